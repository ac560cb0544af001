"""Source durations from energy ratios, and stress drops: Tan (2006), eqs. 2.6 to 2.9."""

import logging
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from capkit.catalog.executor import run_tasks
from capkit.errors import InputError, NoSolutionError
from capkit.event import Band, Remarks, Station
from capkit.io.frames import Table
from capkit.records.filtering import bandpass, cosine_taper
from capkit.records.picking import pick_p
from capkit.source.tensor import moment_from_magnitude
from capkit.source.time_function import source_duration_s, triangle_spectrum
from cluster.catalog import ClusterEvent, EventFiles, find_records, read_events
from cluster.p_waves import MEAN_SQUARE_WEIGHTS
from cluster.settings import DurationSettings
from cluster.terms import event_and_station_terms
from greens.arrays import Floats
from greens.components import moment_weights
from greens.generator import compute_greens
from greens.models import Model, load_model
from greens.rays import first_arrivals

log = logging.getLogger(__name__)

_TRIALS = np.geomspace(0.04, 2.0, 24)  # durations, in periods of the low band's upper corner
_BEFORE, _AFTER = 0.6, 2.6  # the window about P, likewise
_DEPTH_STEP_KM, _DISTANCE_STEP_KM = 2.0, 2.0  # the shape of a spectrum changes slowly
_FEWEST_STATIONS = 4
#: Eq. 2.9 in SI units: MPa for N·m/s³.
STRESS_DROP_FACTOR = 1.84e-16


@dataclass(frozen=True, eq=False)
class Durations:
    """`table` has a row for each event; `measurements` one for each event and station."""

    table: pd.DataFrame = field(repr=False)
    measurements: pd.DataFrame = field(repr=False)
    station_terms_s: dict[str, float]
    warnings: list[str]


class _Ratio(NamedTuple):
    station: str
    distance_km: float
    azimuth_deg: float
    high_band: Band
    ratio: float


def measure_durations(
    catalog: Table,
    data: str | Path,
    model: Model | str | Path,
    *,
    stations: str | Path | None = None,
    units: str | None = None,
    picks: str | Path | None = None,
    workers: int | None = None,
    **settings: Any,
) -> Durations:
    """The triangle whose synthetic has the record's ratio of high- to low-frequency P energy.

    With a mechanism in the catalog, stations near P nodes are left out. With mw, there is a
    stress drop.
    """
    chosen, model = DurationSettings.checked(**settings), load_model(model)
    if chosen.high_band[0] < chosen.band[1]:
        raise InputError("The high band overlaps the low one. Start it at the other's end.")
    events = read_events(catalog)
    sources = find_records(events, data, stations=stations, units=units, picks=picks)
    log.info("Reading %d events", len(events))
    reader = partial(_record_ratios, model=model, settings=chosen)
    read = {task.event.name: found for task, found in run_tasks(reader, sources, workers)}
    found = [each if isinstance(each := read[e.name], tuple) else ([], Remarks()) for e in events]
    if not any(ratios for ratios, _ in found):
        first = read[events[0].name]
        cause = "; ".join(map(str, first[1].dropped[:3])) if isinstance(first, tuple) else first
        raise NoSolutionError(f"No event has a usable P wave. {events[0].name}: {cause}")

    log.info("Computing Green's functions")
    synthetics = _Synthetics(model, events, [r for ratios, _ in found for r in ratios], chosen)
    measured, notes = _measure(events, found, synthetics, chosen)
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
    said = [
        *notes,
        *dict.fromkeys(warning for _, remarks in found for warning in remarks.warnings),
    ]
    by_name = {str(name): round(term, 4) for name, term in terms.items()}
    return Durations(pd.DataFrame(table), measured.round(4), by_name, said)


def _measure(
    events: list[ClusterEvent],
    found: list[tuple[list[_Ratio], Remarks]],
    synthetics: "_Synthetics",
    settings: DurationSettings,
) -> tuple[pd.DataFrame, list[str]]:
    """Each record's duration, where eq. 2.6 gives 1.

    Sites and Q change a ratio as much as a small event's duration does. But the smallest events
    are nearly impulses, so what their ratios depart from the synthetics' is the path's doing.
    """
    rows, curves, trials = [], [], _TRIALS / settings.band[1]
    for event, (ratios, remarks) in zip(events, found, strict=True):
        usual = np.nan if event.size is None else source_duration_s(event.size)
        for ratio in ratios:
            if (curve := synthetics.log_ratios(event, ratio)) is None:
                remarks.drop(ratio.station, "near a P node")
                continue
            curves.append(np.log(ratio.ratio) - curve)
            brief = usual if usual * ratio.high_band[1] < 0.8 else np.nan
            rows.append(
                (
                    event.name,
                    ratio.station,
                    ratio.distance_km,
                    brief,
                    np.interp(usual, trials, curves[-1]),
                )
            )
    table = pd.DataFrame(rows, columns=["event_id", "station", "distance_km", "usual_s", "excess"])
    smallest = table[table["usual_s"] <= table["usual_s"].quantile(0.5)].groupby("station")[
        "excess"
    ]
    paths = smallest.median()[smallest.count() >= 3]
    if settings.reference == "smallest" and len(paths) >= _FEWEST_STATIONS:
        excess = table["station"].map(paths)
        note = "Each path was calibrated with the smallest events, taken to have usual durations."
    else:
        excess = pd.Series(0.0, table.index)
        note = "The model alone stands for the paths, so its Q and the sites bias all durations."
    table["duration_s"] = [
        np.interp(e, curve, trials) for e, curve in zip(excess, curves, strict=True)
    ]
    for event, (_, remarks) in zip(events, found, strict=True):
        for station in table.loc[(table["event_id"] == event.name) & excess.isna(), "station"]:
            remarks.drop(station, "too few small events to calibrate its path")
    return table.drop(columns=["usual_s", "excess"]).dropna(), [note]


def _summary(event: ClusterEvent, own: pd.DataFrame, settings: DurationSettings) -> dict[str, Any]:
    shortest, longest = _TRIALS[[0, -1]] / settings.band[1]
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


def _window(s_minus_p: float, band: Band, step: float) -> Floats:
    count = int((_BEFORE / band[1] + min(_AFTER / band[1], s_minus_p)) / step)
    return cosine_taper(count, count // 10, count // 5)


def _record_ratios(
    source: EventFiles, model: Model, settings: DurationSettings
) -> tuple[list[_Ratio], Remarks] | str:
    try:
        data = source.read()
    except InputError as error:
        return str(error)
    ratios, depth = [], _depth_km(source.event, model)
    distances = [min(s.distance_km, settings.max_distance_km) for s in data.stations] or [0.0]
    p_times, s_times = np.array(first_arrivals(model, depth, distances))[:2, 0]
    for station, p_s, s_s in zip(data.stations, p_times, s_times, strict=False):
        found = _record_ratio(station, p_s, s_s, settings)
        if isinstance(found, str):
            data.remarks.drop(station.name, found)
        else:
            ratios.append(found)
    return ratios, data.remarks


def _record_ratio(
    station: Station, p_s: float, s_s: float, settings: DurationSettings
) -> _Ratio | str:
    record, low = station.records.get("Z"), settings.band
    if station.distance_km > settings.max_distance_km:
        return f"beyond {settings.max_distance_km:g} km"
    if record is None or s_s - p_s < 2 / low[1]:
        return "no vertical, or S follows P too closely"
    high = settings.high_band[0], min(settings.high_band[1], round(0.25 / record.dt, 3))
    if high[1] < 2 * high[0]:
        return f"too few samples a second for {2 * high[0]:g} Hz"
    onset = station.p_pick_s or pick_p(station, p_s, s_s)
    if onset is None or not record.start_s + 10 / low[1] < onset < record.end_s - _AFTER / low[1]:
        return "no clear P onset after enough noise"
    energies = []
    for band in (high, low):
        step = 0.125 / band[1]
        taper = _window(s_s - p_s, low, step)
        filtered = bandpass(record.data, record.dt, band, -record.derivative)
        signal, noise = (
            (
                (filtered.cut(onset - lead / low[1] - record.start_s, step, len(taper)) * taper)
                ** 2
            ).sum()
            for lead in (_BEFORE, 2 * _BEFORE + _AFTER)
        )
        if signal <= max(settings.min_snr**2, 1) * noise:
            return f"noisy: signal-to-noise under {settings.min_snr:g}"
        energies.append(step * (signal - noise))
    return _Ratio(
        station.name, station.distance_km, station.azimuth_deg, high, energies[0] / energies[1]
    )


def _depth_km(event: ClusterEvent, model: Model) -> float:
    depth = 8.0 if event.origin.depth_km is None else event.origin.depth_km
    return max(_DEPTH_STEP_KM * round(depth / _DEPTH_STEP_KM), model.solid_top_km + 1)


class _Synthetics:
    """The energies of the fundamental P waves, for every trial duration."""

    def __init__(
        self,
        model: Model,
        events: list[ClusterEvent],
        ratios: list[_Ratio],
        settings: DurationSettings,
    ) -> None:
        self.model, self.low = model, settings.band
        self.depths = sorted({_depth_km(event, model) for event in events})
        self.distances = sorted({self._distance(ratio) for ratio in ratios})
        highest = 1.5 * max(ratio.high_band[1] for ratio in ratios)
        latest = first_arrivals(model, self.depths, self.distances).p_time_s.max()
        self.functions = compute_greens(
            model,
            self.depths,
            self.distances,
            dt=0.375 / highest,
            duration_s=0.03 * latest + 8 / self.low[1],
            accuracy=0.1,  # of the waveform; a ratio of energies errs far less
        )
        self.cache: dict[tuple[int, int, Band], Floats] = {}

    def log_ratios(self, event: ClusterEvent, ratio: _Ratio) -> Floats | None:
        """The synthetic's, falling with each trial duration; None near a node."""
        place = (
            self.depths.index(_depth_km(event, self.model)),
            self.distances.index(self._distance(ratio)),
        )
        high, low = (self._energies(*place, band) for band in (ratio.high_band, self.low))
        mixing = usual = np.diag(MEAN_SQUARE_WEIGHTS)
        if event.mechanism:
            weights = (moment_weights(ratio.azimuth_deg) @ event.mechanism.tensor())[:3]
            mixing = np.outer(weights, weights)
        if np.vdot(low[0], mixing) < 0.15 * np.vdot(low[0], usual):
            return None
        curve = np.minimum.accumulate(
            (high * mixing).sum(axis=(1, 2)) / (low * mixing).sum(axis=(1, 2))
        )
        return np.log(curve)

    @staticmethod
    def _distance(ratio: _Ratio) -> float:
        return _DISTANCE_STEP_KM * max(round(ratio.distance_km / _DISTANCE_STEP_KM), 1)

    def _energies(self, d: int, r: int, band: Band) -> Floats:
        """[duration, term, term]"""
        if (d, r, band) not in self.cache:
            functions, step = self.functions, 0.125 / band[1]
            p_s, s_s = (times[d, r] for times in functions.arrivals[:2])
            taper = _window(s_s - p_s, self.low, step)
            lead = np.zeros((3, round(2 * _BEFORE / self.low[1] / functions.dt)))
            traces = np.hstack([lead, 1e15 * functions.data[d, r, :3]])
            first_s = (
                p_s - _BEFORE / self.low[1] - functions.start_s[d, r] + lead.shape[1] * functions.dt
            )
            durations = _TRIALS[:, None, None] / self.low[1]
            filtered = bandpass(
                np.tile(traces, (len(_TRIALS), 1, 1)),
                functions.dt,
                band,
                -1,
                lambda frequency: triangle_spectrum(frequency, durations),
            )
            windows = filtered.cut(first_s, step, len(taper)) * taper
            self.cache[d, r, band] = step * windows @ windows.swapaxes(1, 2)
        return self.cache[d, r, band]
