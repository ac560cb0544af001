"""Source durations from energy ratios, and stress drops: Tan (2006), eqs. 2.6 to 2.9."""

import logging
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.catalog import run_tasks
from capkit.core import (
    InputError,
    Listed,
    NoSolutionError,
    Remark,
    Remarks,
    grouped,
    suggesting,
)
from capkit.io import Table, with_table_warnings
from capkit.source import moment_from_magnitude
from cluster.findings import STRESS_DROP_FACTOR
from cluster.records import ClusterEvent, find_records, read_events
from cluster.settings import DurationSettings
from cluster.statistics.energy_ratios import (
    Ratio,
    record_ratios,
    synthetic_curves,
    trial_durations_s,
)
from cluster.terms import event_and_station_terms
from greens.models import Model, load_model

log = logging.getLogger(__name__)

_FEWEST_STATIONS = 4


@dataclass(frozen=True, eq=False)
class Durations:
    """`table` has a row for each event; `measurements` one for each event and station."""

    table: pd.DataFrame = field(repr=False)
    measurements: pd.DataFrame = field(repr=False)
    station_terms_s: dict[str, float]
    warnings: list[Remark]

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw duration against size, if any was measured."""
        from cluster.plots import plot_durations

        measured = self.table.dropna(subset="duration_s")
        path = Path(folder) / f"durations.{file_format}"
        return [plot_durations(measured, path)] if len(measured) else []


@suggesting
@with_table_warnings
def measure_durations(
    catalog: Table, data: str | Path, model: Model | str | Path, *,
    stations: Any = None, units: str | None = None, picks: str | Path | None = None,
    workers: int | None = None, band: Listed = (0.5, 2.0), high_band: Listed = (2.0, 20.0),
    max_distance_km: float = 100.0, reference: str = "smallest", min_snr: float = 3.0,
) -> Durations:  # fmt: skip
    """The triangle whose synthetic has the record's ratio of high- to low-frequency P energy.

    With a mechanism in the catalog, stations near P nodes are left out. With mw, there is a
    stress drop.
    """
    chosen, model = DurationSettings.among(locals()), load_model(model)
    if chosen.high_band[0] < chosen.band[1]:
        raise InputError("The high band overlaps the low one. Start it at the other's end.")
    events = read_events(catalog)
    sources = find_records(events, data, stations=stations, units=units, picks=picks)
    log.info("Reading %d events", len(events))
    reader = partial(record_ratios, model=model, settings=chosen)
    read = {task.event.name: found for task, found in run_tasks(reader, sources, workers)}
    found = [each if isinstance(each := read[e.name], tuple) else ([], Remarks()) for e in events]
    if not any(ratios for ratios, _ in found):
        first = read[events[0].name]
        cause = "; ".join(map(str, first[1].dropped[:3])) if isinstance(first, tuple) else first
        raise NoSolutionError(f"No event has a usable P wave. {events[0].name}: {cause}")

    measured, caveat = _measure(found, model, chosen)
    _, terms = event_and_station_terms(
        measured["duration_s"], measured["event_id"], measured["station"]
    )
    # A term from one or two events would only absorb their directivity.
    terms = terms.where(measured["station"].value_counts() >= 3, 0.0)
    measured["corrected_s"] = measured["duration_s"] - measured["station"].map(terms)
    table = [
        event.row()
        | _summary(event, measured[measured["event_id"] == event.name], chosen)
        | ({} if isinstance(read[event.name], tuple) else {"reason": str(read[event.name])})
        | {"dropped": " | ".join(map(str, remarks.dropped))}
        for event, (_, remarks) in zip(events, found, strict=True)
    ]
    said = [caveat, *dict.fromkeys(warning for _, remarks in found for warning in remarks.warnings)]
    by_name = {str(name): round(term, 4) for name, term in terms.items()}
    return Durations(pd.DataFrame(table), measured.round(4), by_name, said)


def _measure(
    found: list[tuple[list[Ratio], Remarks]], model: Model, settings: DurationSettings
) -> tuple[pd.DataFrame, Remark]:
    """Each record's duration, where eq. 2.6 gives 1.

    Sites and Q change a ratio as much as a small event's duration does. But the smallest events
    are nearly impulses, so their records stand for the paths better than synthetics can.
    """
    ratios = [ratio for own, _ in found for ratio in own]
    brief = [(r.event.size or 0.0, r.station, r.curve) for r in ratios if r.curve is not None]
    middle = np.median([size for size, *_ in brief] or [0])
    smallest = grouped([each for each in brief if each[0] <= middle], lambda each: each[1])
    paths = {
        name: np.median([curve for *_, curve in own], axis=0)
        for name, own in smallest.items()
        if len(own) >= 3
    }
    if settings.reference == "smallest" and len(paths) >= _FEWEST_STATIONS:
        for own, remarks in found:
            for name in (ratio.station for ratio in own if ratio.station not in paths):
                remarks.drop(name, "too few small events to calibrate its path", code="few_events")
        ratios = [ratio for ratio in ratios if ratio.station in paths]
        curves = [paths[ratio.station] for ratio in ratios]
        text = "The smallest events stand for the paths, and were taken to have usual durations."
        caveat = Remark("paths_from_events", text)
    else:
        log.info("Computing Green's functions")
        curves = synthetic_curves(ratios, model, settings)
        text = "The model alone stands for the paths, so its Q and the sites bias all durations."
        caveat = Remark("paths_from_model", text)
    trials = trial_durations_s(settings)
    rows = []
    for ratio, curve in zip(ratios, curves, strict=True):
        duration = np.interp(-ratio.log_ratio, np.maximum.accumulate(-curve), trials)
        rows.append((ratio.event.name, ratio.station, ratio.distance_km, duration))
    return pd.DataFrame(rows, columns=["event_id", "station", "distance_km", "duration_s"]), caveat


def _summary(event: ClusterEvent, own: pd.DataFrame, settings: DurationSettings) -> dict[str, Any]:
    shortest, longest = trial_durations_s(settings)[[0, -1]]
    names = ("duration_s", "duration_error_s", "stress_drop_mpa")
    row = {"mw": event.mw} | dict.fromkeys(names, np.nan) | {"n_stations": len(own), "reason": ""}
    if len(own) < _FEWEST_STATIONS:
        return row | {"reason": f"fewer than {_FEWEST_STATIONS} usable stations"}
    duration = float(own["corrected_s"].median())
    if (own["duration_s"] <= shortest).mean() >= 0.5 or duration <= shortest:
        return row | {"reason": f"shorter than these bands resolve ({shortest:.2g} s)"}
    if (own["duration_s"] >= longest).mean() >= 0.5:
        return row | {"reason": f"longer than these bands resolve ({longest:.2g} s)"}
    error = 1.86 * float((own["corrected_s"] - duration).abs().median()) / np.sqrt(len(own))
    row |= {"duration_s": round(duration, 4), "duration_error_s": round(error, 4)}
    if event.mw is not None:
        drop = STRESS_DROP_FACTOR * moment_from_magnitude(event.mw) / duration**3
        row["stress_drop_mpa"] = float(f"{drop:.3g}")
    return row
