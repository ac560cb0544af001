"""A session's present step, arranged as the page shows it."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from capkit.core import KindUsed, Station, WindowFit, grouped, weight_column
from capkit.output import Result
from capkit.plots import station_map, trace_path
from capkit.review.choices import BANDS, LABELS, MODELS
from capkit.review.saving import turn_deg
from capkit.review.session import Session, Step
from capkit.windows import KINDS

_map = lru_cache(maxsize=4)(station_map)


class Cell(NamedTuple):
    """One window. It is `used` if it is in the fit; one that is on may still be unusable."""

    column: int | None
    label: str
    on: bool
    used: bool
    record: str
    synthetic: str
    text: str


class Row(NamedTuple):
    station: Station
    on: bool
    text: str
    cells: list[Cell | None]


def view_of(session: Session) -> dict[str, Any]:
    step, first, stations = session.step, session.history[0], session.inputs.event.stations
    result, choices = step.result, step.choices
    spans = [(w.wave, w.dt * len(w.data)) for fit in result.stations for w in fit.windows]
    longest = {wave: max(own)[1] for wave, own in grouped(spans, lambda span: span[0]).items()}
    read = {station.name for station in stations}
    reach_km = max(
        s.distance_km for s in stations if choices.is_on(s.name) or first.choices.is_on(s.name)
    )
    waves = {f"{kind.wave}_band" for kind in result.kinds}
    unfit = {"pnl_band", "pnl_shift_s", "surface_shift_s"} if result.direct else set()
    return {
        "session": session,
        "step": step,
        "result": result,
        "rows": [_row(station, step, session.automatic, longest) for station in stations],
        "unread": [d for d in session.inputs.event.remarks.dropped if d.station not in read],
        "map": _map(result.latitude, result.longitude, reach_km),
        "reach_km": reach_km,
        "moves": _moves(session.automatic, result) if len(session.history) > 1 else [],
        "changes": choices.changes_from(first.choices),
        "fields": {
            name: label
            for name, label in LABELS.items()
            if (name in waves or name not in BANDS) and name not in {"source", *unfit}
        },
        "models": MODELS,
    }


def usable_columns(station: Station, result: Result) -> set[int]:
    found = (_column(station, kind, component) for kind, component in result.columns)
    return {column for column in found if column is not None}


def _column(station: Station, kind: KindUsed, component: str) -> int | None:
    is_far = any(each.name == kind.name and each.is_teleseismic for each in KINDS)
    applies = component in station.records and is_far == station.is_teleseismic
    return weight_column(kind.name, component) if applies else None


def _row(station: Station, step: Step, automatic: Result, longest: dict[str, float]) -> Row:
    name, result = station.name, step.result
    fit = next((each for each in result.stations if each.station == name), None)
    windows = {(w.kind, w.component): w for w in fit.windows} if fit else {}
    traces: dict[tuple[str, str], Any] = {
        key: (w.dt, w.data, w.synthetic) for key, w in windows.items()
    }
    waves = {kind.name: kind.wave for kind in result.kinds}
    traces = {
        key[1:]: own for key, own in step.predictions.items() if key[0] == name and key[1] in waves
    } | traces
    # A station's windows of one wave share a scale, which windows that are off do not set.
    peaks = {
        wave: max(
            np.abs(traces[key][1:]).max() for key in [k for k in keys if k in windows] or keys
        )
        for wave, keys in grouped(traces, lambda key: waves[key[0]]).items()
    }
    drops = [d for each in (result, automatic) for d in each.dropped if d.station == name]
    drops = [drop for drop in drops if drop.reason.code not in ("zero_weight", "distrusted")]
    is_on, cells = step.choices.is_on(name), list[Cell | None]()
    for kind, component in result.columns:
        key, label = (kind.name, component), f"{kind.label} {component}"
        column, paths = _column(station, kind, component), ["", ""]
        if column is None and key not in traces:
            cells.append(None)
            continue
        if key in traces:
            dt, *pair = traces[key]
            share = min(dt * len(pair[0]) / longest.get(kind.wave, 1e-9), 1.0)
            paths = [trace_path(trace, peaks[kind.wave], share) for trace in pair]
        on = is_on and (name, column) not in step.choices.off
        why = next((str(d.reason) for d in drops if label in d.part.split(", ")), "")
        text = _numbers(windows[key]) if key in windows and on else why or ("" if on else "off")
        cells.append(Cell(column, label, on, on and key in windows, paths[0], paths[1], text))
    reason = next((str(drop.reason) for drop in drops if not drop.part), "")
    text = reason or ("" if is_on else "off")
    if fit and is_on:
        text = f"fit {fit.variance_reduction:.0f}%" + (f"; was {reason}" if reason else "")
    return Row(station, is_on, text, cells)


def _numbers(window: WindowFit) -> str:
    shift = f"{window.shift_s:+.1f} s" + " (limit)" * window.shift_at_limit
    return f"{shift}, {100 * window.correlation:.0f}%"


def _moves(before: Result, after: Result) -> list[str]:
    turn = turn_deg(before, after)
    said = [] if turn is None else [f"turned {turn:.0f}°"]
    said.append(f"depth {round(after.depth_km - before.depth_km, 1) + 0.0:+.1f} km")
    if before.mw is not None and after.mw is not None:
        said.append(f"Mw {round(after.mw - before.mw, 2) + 0.0:+.2f}")
    return said
