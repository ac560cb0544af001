"""Short-period P waves of one event, beside their fundamental synthetics."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capkit.catalog import run_tasks
from capkit.core import Band, InputError, Record, Remark, Remarks, Station
from capkit.forward import Layered, Synthesizer
from capkit.signal import STOP_RATIO, bandpass, cosine_taper, noise_rms, slide
from capkit.source import ray_direction, source_duration_s
from cluster.reasons import NOT_CALIBRATED, TOO_NEAR, low_rate, too_far
from cluster.records import ClusterEvent, EventFiles
from greens.library import Library, cached_library
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats, Integers

log = logging.getLogger(__name__)

# Times, in twentieths of the band's shortest period.
SAMPLES_A_PERIOD = 20
#: The window holds the direct wave. What comes later says more of the crust than of the source.
LEAD, WINDOW = 16, 84
#: A window's own shift. Half a cycle is 10 at the least and about 16 as a rule, so that no shift
#: can turn a polarity over.
HALF_LAGS = 6
REACH = 120  # how far the true P may be from the model's
_SHORTEST = LEAD + 30
_DEPTH_STEP_KM = 0.5  # P waves feel depth only weakly (Tan 2006, section 2.4)
#: Mean square of the weights of SS, DS and DD over double couples of all orientations.
MEAN_SQUARE_WEIGHTS = np.array([1 / 5, 1 / 5, 1 / 15])


@dataclass(frozen=True, eq=False)
class PWaves:
    """Arrays run over traces. `records` start LEAD + REACH samples before the model's P."""

    event: ClusterEvent
    dt: float
    remarks: Remarks
    stations: NDArray[np.str_]
    components: NDArray[np.str_]
    distances_km: Floats
    azimuths_deg: Floats
    takeoffs_deg: Floats
    records: Floats  # displacement in m
    noise: Floats  # rms
    tapers: Floats
    #: [trace, (SS, DS, DD), WINDOW + 2 HALF_LAGS] for one MOMENT_UNIT, and [trace, term, element].
    terms: Floats
    projections: Floats

    def __len__(self) -> int:
        return len(self.stations)

    def where(self, kept: NDArray[np.bool_]) -> "PWaves":
        values: dict[str, Any] = {name: getattr(self, name) for name in self.__dataclass_fields__}
        return PWaves(**values | {n: v[kept] for n, v in values.items() if hasattr(v, "shape")})

    def drop(self, faulty: NDArray[np.bool_], reason: Remark) -> "PWaves":
        remarks = self.remarks + Remarks()
        for station in dict.fromkeys(self.stations[faulty].tolist()):
            own = self.stations == station
            part = "" if faulty[own].all() else ", ".join(self.components[own & faulty])
            remarks.drop(station, reason, part)
        return replace(self.where(~faulty), remarks=remarks)

    @property
    def unshifted(self) -> Floats:
        return self.terms[..., HALF_LAGS:-HALF_LAGS]

    @property
    def rays(self) -> Floats:
        return ray_direction(self.takeoffs_deg, self.azimuths_deg)

    @cached_property
    def usual_energy(self) -> Floats:
        """Of a unit source of average orientation."""
        return ((self.unshifted * self.tapers[:, None]) ** 2).sum(axis=-1) @ MEAN_SQUARE_WEIGHTS

    @property
    def noise_energy(self) -> Floats:
        return self.noise**2 * (self.tapers**2).sum(axis=1)

    def windows(self, delays: Integers) -> Floats:
        """Untapered, for P waves that come this many samples after the model's."""
        first = REACH + delays.clip(-REACH, REACH)
        return np.take_along_axis(self.records, first[:, None] + np.arange(WINDOW), axis=1)

    def synthetics(self, tensor: Floats) -> Floats:
        """[trace, WINDOW + 2 HALF_LAGS]"""
        return np.einsum("nk,nkt->nt", self.projections @ tensor, self.terms)

    def onset_clarity(self) -> Floats:
        """[trace, delay]: near 1 where a window follows quiet, and small at later arrivals."""
        energy = slide(self.records**2, self.tapers**2)
        running = np.cumsum(self.records**2, axis=1)[:, : energy.shape[1]]
        before = running - np.pad(running, ((0, 0), (40, 0)))[:, : energy.shape[1]]
        return energy / (energy + 6 * np.maximum.accumulate(before, axis=1) + 1e-300)


def read_p_waves(
    sources: Sequence[EventFiles],
    model: Model,
    band: Band,
    max_distance_km: float,
    source_duration: float | None,
    workers: int | None = None,
    wanted: Collection[str] | None = None,
) -> list[PWaves | str]:
    """For each event its P waves, or why it has none. `wanted` names the stations of use."""
    log.info("Reading %d events", len(sources))
    cut = partial(_cut, model=model, band=band, max_distance_km=max_distance_km, wanted=wanted)
    by_name = {task.event.name: waves for task, waves in run_tasks(cut, sources, workers)}
    found = [by_name[source.event.name] for source in sources]
    read = [waves for waves in found if isinstance(waves, PWaves)]
    if not read:
        raise InputError(f"No event is usable. {sources[0].event.name}: {found[0]}")
    reach = max(waves.distances_km.max() for waves in read)
    depths = sorted({_depth_km(waves.event, model) for waves in read})
    end_s = first_arrivals(model, depths, reach).p_time_s.max() + 3 * WINDOW * read[0].dt
    library = cached_library(model, STOP_RATIO * band[1], reach, end_s, surface_waves=False)
    library.extend(depths)
    return [
        _with_synthetics(each, library, band, source_duration)
        if isinstance(each, PWaves)
        else str(each)
        for each in found
    ]


def _depth_km(event: ClusterEvent, model: Model) -> float:
    depth = _DEPTH_STEP_KM * round((event.origin.depth_km or 0.0) / _DEPTH_STEP_KM)
    return max(depth, model.solid_top_km + _DEPTH_STEP_KM)


def _cut(
    source: EventFiles,
    model: Model,
    band: Band,
    max_distance_km: float,
    wanted: Collection[str] | None,
) -> PWaves | str:
    if source.event.origin.depth_km is None:
        return "It has no depth, which P waves cannot supply. Give depth_km."
    try:
        data = source.read()
    except InputError as error:
        return str(error)
    remarks, dt = data.remarks, 1 / (SAMPLES_A_PERIOD * band[1])
    distances = [min(station.distance_km, max_distance_km) for station in data.stations] or [0.0]
    arrivals = first_arrivals(model, _depth_km(source.event, model), distances)
    rows = []
    for station, p_s, s_s, takeoff in zip(data.stations, *np.array(arrivals)[:3, 0], strict=False):
        length = min(WINDOW, LEAD + 6 + int((s_s - p_s) / dt))
        if fault := _station_fault(station, max_distance_km, length, wanted):
            remarks.drop(station.name, fault)
            continue
        taper = np.pad(cosine_taper(length, LEAD // 2, length // 4), (0, WINDOW - length))
        for component in sorted(set("ZR") & set(station.records), reverse=True):
            record = station.records[component]
            if record.dt > 0.25 / band[1]:
                remarks.drop(station.name, low_rate(band[1]), component)
            elif record.start_s > p_s - 60 * dt or record.end_s < p_s + (length + 20) * dt:
                reason = Remark("not_covered", "the record does not cover the P wave")
                remarks.drop(station.name, reason, component)
            else:
                path = station.distance_km, station.azimuth_deg, takeoff
                rows.append((station.name, component, *path, *_filter(record, p_s, band), taper))
    if not rows:
        return "No station has a usable P wave" + "".join(f"; {d}" for d in remarks.dropped[:3])
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    unset = np.zeros(len(rows))
    return PWaves(source.event, dt, remarks, *columns, unset, unset)  # type: ignore[call-arg]


def _station_fault(
    station: Station, max_distance_km: float, length: int, wanted: Collection[str] | None
) -> Remark | None:
    if wanted is not None and station.name not in wanted:
        return NOT_CALIBRATED
    if station.distance_km > max_distance_km:
        return too_far(max_distance_km)
    return TOO_NEAR if length < _SHORTEST else None


def _filter(record: Record, p_s: float, band: Band) -> tuple[Floats, float]:
    """The stretch around P, and the noise before it."""
    dt = 1 / (SAMPLES_A_PERIOD * band[1])
    first, last = (max(int((p_s + n * dt - record.start_s) / record.dt), 0) for n in (-800, 400))
    raw, start_s = record.data[first:last], record.start_s + first * record.dt
    edges = cosine_taper(len(raw), min(len(raw) // 8, round(40 * dt / record.dt)), len(raw) // 20)
    filtered = bandpass((raw - raw.mean()) * edges, record.dt, band, -record.derivative)
    quiet = filtered.cut(100 * dt, dt, max(int((p_s - start_s) / dt) - 160, 0))
    noise = noise_rms(quiet, "ignore") if len(quiet) > 40 else 0.0
    return filtered.cut(p_s - (LEAD + REACH) * dt - start_s, dt, WINDOW + 2 * REACH), noise


def _with_synthetics(
    waves: PWaves, library: Library, band: Band, source_duration: float | None
) -> PWaves:
    if source_duration is None:
        source_duration = source_duration_s(waves.event.size or 3.0)
    source = Layered(library)
    sources = dict.fromkeys(waves.stations.tolist(), source)
    synthesizer = Synthesizer(sources, "dc", {"p": band}, "displacement", source_duration)
    distances, column = np.unique(waves.distances_km, return_inverse=True)
    functions = library.greens(_depth_km(waves.event, library.model), distances)
    rows = np.array([source.terms("dc", component, 0.0)[0] for component in waves.components])
    first_s = functions.arrivals.p_time_s - functions.start_s - (LEAD + HALF_LAGS) * waves.dt
    end = int((first_s.max() + 3 * WINDOW * waves.dt) / functions.dt)  # the rest comes too late
    early = replace(functions, data=functions.data[0, column[:, None], rows, :end])
    terms = synthesizer.filtered(early, "p").cut(
        first_s[0, column], waves.dt, WINDOW + 2 * HALF_LAGS
    )
    return replace(waves, terms=terms, projections=source.terms("dc", "Z", waves.azimuths_deg)[1])
