"""Source durations from energy ratios, and stress drops: Tan (2006), eqs. 2.6 to 2.9."""

import logging
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.catalog import run_tasks
from capkit.core import Listed, NoSolutionError, Remark, Remarks, suggesting
from capkit.io import Table, with_table_warnings
from capkit.source import moment_from_magnitude
from cluster.findings import STRESS_DROP_FACTOR
from cluster.records import AnyChannelFiles, ClusterEvent, find_records, read_events
from cluster.settings import DurationSettings
from cluster.statistics.energy_ratios import Plan, Ratio, make_plan, record_ratios
from cluster.statistics.paths import ENOUGH_EVENTS, Paths, from_model, from_small_events
from cluster.terms import event_and_station_terms
from greens.models import Model, load_model

log = logging.getLogger(__name__)

_FEWEST_STATIONS = 4


@dataclass(frozen=True, eq=False)
class Durations:
    """Source durations and stress drops, as `measure_durations` returns them.

    Attributes
    ----------
    table
        A row for each event. It has `duration_s` with its standard error `duration_error_s`, the
        range from `duration_low_s` to `duration_high_s`, and `stress_drop_mpa`. An event without a
        duration has a `reason`.
    measurements
        A row for each event and station. `corrected_s` is its `duration_s` less the station's term.
    station_terms_s
        How much longer than the others each station sees the events, in s.
    warnings, notes
        The doubts, and the choices that were made.
    """

    table: pd.DataFrame = field(repr=False)
    measurements: pd.DataFrame = field(repr=False)
    station_terms_s: dict[str, float]
    warnings: list[Remark]
    notes: list[Remark] = field(default_factory=list)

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
    workers: int | None = None, band: Listed | None = None, high_band: Listed | None = None,
    max_distance_km: float | None = None, reference: str = "smallest", min_snr: float = 3.0,
) -> Durations:  # fmt: skip
    """Measure source durations and stress drops from the frequency content of P waves.

    A record's duration is that of the triangular source whose synthetic has the same ratio of
    energy in a high band to energy in a low band (Tan 2006, eqs. 2.6 to 2.9). The records may be
    counts, if some events are small enough to stand for the sensors' response.

    Parameters
    ----------
    catalog
        The events, as a file or a DataFrame. With the columns strike, dip and rake, stations near
        the nodes of P are left out. With mw, each event also gets a stress drop.
    data
        The records, as for `calibrate`.
    model
        The Earth model, as a name, a file or a `greens.Model`.
    stations, units, picks
        The stations' metadata, the units of the samples and a file of P times, as for
        `capkit.read_event_data`.
    workers
        How many local processes read the records. By default there is one for each core.
    band, high_band
        The corner frequencies of the low and the high band, in Hz. By default they follow the
        events' sizes, and are 0.5-2 Hz and 2-20 Hz for a regional M3.
    max_distance_km
        The greatest distance of a station, in km. By default it is 100 km, or less in high bands.
    reference
        With "smallest", the smallest events stand for the paths in place of synthetics, if enough
        of them are brief. With "model", synthetics are always used.
    min_snr
        The least ratio of signal to noise that a record must have in both bands.

    Returns
    -------
    Durations
        Its `table` has each event's duration in s and its stress drop in MPa.

    Examples
    --------
    The largest event of ``capkit example bigbear`` lasts a few tenths of a second.

    >>> import cluster
    >>> durations = cluster.measure_durations(
    ...     "bigbear/solutions.csv", "bigbear/records", "socal_smooth",
    ...     stations="bigbear/stations.csv", units="nm/s",
    ... )
    >>> print(0.15 < durations.table.set_index("event_id").loc["big01", "duration_s"] < 0.5)
    True
    """
    chosen, model = DurationSettings.among(locals()), load_model(model)
    events = read_events(catalog)
    sources = [
        AnyChannelFiles(**vars(source))
        for source in find_records(events, data, stations=stations, units=units, picks=picks)
    ]
    plan = make_plan(sources, model, chosen)
    log.info("Reading %d events", len(events))
    reader = partial(record_ratios, model=model, plan=plan)
    read = {task.event.name: found for task, found in run_tasks(reader, sources, workers)}
    found = [each if isinstance(each := read[e.name], tuple) else ([], Remarks()) for e in events]
    if not any(ratios for ratios, _ in found):
        first = read[events[0].name]
        cause = "; ".join(map(str, first[1].dropped[:3])) if isinstance(first, tuple) else first
        raise NoSolutionError(f"No event has a usable P wave. {events[0].name}: {cause}")

    ratios = [ratio for own, _ in found for ratio in own]
    paths, said = _paths(ratios, model, plan, chosen.reference)
    remarks_of = {event.name: remarks for event, (_, remarks) in zip(events, found, strict=True)}
    measured = _measure(ratios, paths, plan, remarks_of)
    _, terms = event_and_station_terms(
        measured["duration_s"], measured["event_id"], measured["station"]
    )
    # A term from one or two events would only absorb their directivity.
    terms = terms.where(measured["station"].value_counts() >= 3, 0.0)
    measured["corrected_s"] = measured["duration_s"] - measured["station"].map(terms)
    table = [
        event.row()
        | _summary(event, measured[measured["event_id"] == event.name], plan, paths)
        | ({} if isinstance(read[event.name], tuple) else {"reason": str(read[event.name])})
        | {"dropped": " | ".join(map(str, remarks.dropped))}
        for event, (_, remarks) in zip(events, found, strict=True)
    ]
    said += dict.fromkeys(warning for _, remarks in found for warning in remarks.warnings)
    by_name = {str(name): round(term, 5) for name, term in terms.items()}
    top = max(ratio.high_band[1] for ratio in ratios)
    text = "The bands are {:g}-{:g} Hz and {:g}-{:g} Hz.".format(*plan.band, plan.high_band[0], top)
    return Durations(pd.DataFrame(table), measured.round(5), by_name, said, [Remark("bands", text)])


def _paths(
    ratios: list[Ratio], model: Model, plan: Plan, reference: str
) -> tuple[Paths, list[Remark]]:
    """The smallest events where they serve, and else the model; and what that assumes."""
    said, is_raw = Remarks(), not all(ratio.gain_known for ratio in ratios)
    if reference == "smallest":
        paths = from_small_events(ratios, plan)
        served = {r.station for r, c in zip(ratios, paths.curves, strict=True) if c is not None}
        if len(served) >= _FEWEST_STATIONS:
            text = "The smallest events stand for the paths, and were taken to have usual durations"
            return paths, [Remark("paths_from_events", f"{text}.")]
        if is_raw:
            raise NoSolutionError(
                "The sensors' response is unknown, and no small event with a magnitude stands for "
                f"it at {_FEWEST_STATIONS} stations. Add small events, give responses with "
                "--stations, or use --reference model if the response is flat in velocity."
            )
    text = "The model alone stands for the paths, so its Q and the sites bias all durations."
    said.warn("paths_from_model", text)
    if is_raw:
        text = "The sensors were taken to be flat in velocity. If they lose the low band"
        said.warn("sensors_taken_as_flat", f"{text}, as geophones do, durations are too short.")
    log.info("Computing Green's functions")
    return from_model(ratios, model, plan), said.warnings


def _measure(
    ratios: list[Ratio], paths: Paths, plan: Plan, remarks: dict[str, Remarks]
) -> pd.DataFrame:
    """Each record's duration, where eq. 2.6 gives 1; and the same for the paths' extremes."""
    rows = []
    for ratio, curves in zip(ratios, paths.curves, strict=True):
        if curves is None:
            text = "too few small events to calibrate its path"
            remarks[ratio.event.name].drop(ratio.station, text, code="few_events")
            continue
        rising = np.maximum.accumulate(-curves, axis=1)
        durations = (np.interp(-ratio.log_ratio, curve, plan.trials_s) for curve in rising)
        rows.append(
            (ratio.event.name, ratio.station, ratio.distance_km, *durations, ratio.high_band[1])
        )
    names = ["event_id", "station", "distance_km", "duration_s", "low_s", "high_s", "top_hz"]
    return pd.DataFrame(rows, columns=names)


def _summary(event: ClusterEvent, own: pd.DataFrame, plan: Plan, paths: Paths) -> dict[str, Any]:
    shortest, longest = plan.trials_s[[0, -1]]
    names = ("duration_s", "duration_error_s", "stress_drop_mpa")
    row = {"mw": event.mw} | dict.fromkeys(names, np.nan) | {"n_stations": len(own), "reason": ""}
    row |= dict.fromkeys(("duration_low_s", "duration_high_s"), np.nan)
    if len(own) < _FEWEST_STATIONS:
        return row | {"reason": f"fewer than {_FEWEST_STATIONS} usable stations"}
    if event.name in paths.references and len(paths.references) < ENOUGH_EVENTS:
        return row | {"reason": "it stands for the paths, so its duration is assumed"}
    duration = float(own["corrected_s"].median())
    error = 1.86 * float((own["corrected_s"] - duration).abs().median()) / np.sqrt(len(own))
    less, more = (
        np.hypot((own[name] - own["duration_s"]).median(), 1.645 * error)
        for name in ("low_s", "high_s")
    )
    if (own["duration_s"] >= longest).mean() >= 0.5:
        return row | {"reason": f"longer than these bands resolve ({longest:.2g} s)"}
    # The trials end at the shortest, so records that lie there hide their scatter.
    if (own["low_s"] <= shortest).mean() >= 0.5 or duration - less <= shortest:
        # A triangle under half the shortest period hardly changes the spectrum.
        most = max(duration + more, own["high_s"].quantile(0.75), 0.5 / own["top_hz"].median())
        reason = "shorter than these records resolve; duration_high_s is an upper bound"
        return row | {"reason": reason, "duration_high_s": float(f"{most:.3g}")}
    values = {"duration_s": duration, "duration_error_s": error, "duration_low_s": duration - less}
    if (own["high_s"] >= longest).mean() < 0.5:
        values["duration_high_s"] = duration + more
    row |= {name: float(f"{value:.4g}") for name, value in values.items()}
    if event.mw is not None:
        drop = STRESS_DROP_FACTOR * moment_from_magnitude(event.mw) / duration**3
        row["stress_drop_mpa"] = float(f"{drop:.3g}")
    return row
