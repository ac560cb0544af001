"""Short-period P waves of one event, cut from its records."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capkit.catalog import run_tasks
from capkit.core import (
    Band,
    Dropped,
    EventData,
    InputError,
    Record,
    Remark,
    Remarks,
    Station,
    grouped,
)
from capkit.signal import bandpass, cosine_taper, noise_rms, slide
from capkit.source import ray_direction
from cluster.reasons import NOT_CALIBRATED, TOO_NEAR, low_rate, too_far
from cluster.records import ClusterEvent, EventFiles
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
_REACH = 120  # how far the true P may be from the model's, at the least
_SHORTEST = LEAD + 30
_LOCAL_HZ = 4.0
#: Mean square of the weights of SS, DS and DD over double couples of all orientations.
MEAN_SQUARE_WEIGHTS = np.array([1 / 5, 1 / 5, 1 / 15])


class Passband(NamedTuple):
    band: Band
    motion: Literal["displacement", "velocity"]

    @classmethod
    def of(cls, band: Band) -> "Passband":
        """In a local band, displacement would be swamped by the noise at its lower corner."""
        return cls(band, "velocity" if band[1] > _LOCAL_HZ else "displacement")

    @property
    def is_local(self) -> bool:
        return self.band[1] > _LOCAL_HZ


@dataclass(frozen=True, eq=False)
class PWaves:
    """Arrays run over traces. `records` start LEAD + `reach` samples before the model's P."""

    event: ClusterEvent
    dt: float
    remarks: Remarks
    gain_known: bool
    may_point_down: bool  # most verticals are geophones of unstated direction
    stations: NDArray[np.str_]
    components: NDArray[np.str_]
    distances_km: Floats
    azimuths_deg: Floats
    takeoffs_deg: Floats
    records: Floats  # ground motion in m or m/s, or counts
    noise: Floats  # rms
    levels: Floats  # rms from the window's end to the early coda of S; NaN if that is noise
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
    def reach(self) -> int:
        return (self.records.shape[1] - WINDOW) // 2

    @property
    def depth_km(self) -> float:
        return self.event.origin.depth_km or 0.0

    def at_depth(self, depth_km: float) -> "PWaves":
        """The same records, still cut about the times that the catalog's depth gave."""
        origin = replace(self.event.origin, depth_km=depth_km)
        return replace(self, event=replace(self.event, origin=origin))

    @property
    def path_km(self) -> float:
        """The usual distance from the hypocenter."""
        return float(np.median(np.hypot(self.distances_km, self.depth_km)))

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
        first = self.reach + delays.clip(-self.reach, self.reach)
        return np.take_along_axis(self.records, first[:, None] + np.arange(WINDOW), axis=1)

    def synthetics(self, tensor: Floats) -> Floats:
        """[trace, WINDOW + 2 HALF_LAGS]"""
        return np.einsum("nk,nkt->nt", self.projections @ tensor, self.terms)

    def sliding_energy(self) -> Floats:
        """[trace, delay], of the tapered window."""
        return slide(self.records**2, self.tapers**2)

    def onset_clarity(self) -> Floats:
        """[trace, delay]: near 1 where a window follows quiet, and small at later arrivals."""
        energy = self.sliding_energy()
        running = np.cumsum(self.records**2, axis=1)[:, : energy.shape[1]]
        before = running - np.pad(running, ((0, 0), (40, 0)))[:, : energy.shape[1]]
        return energy / (energy + 6 * np.maximum.accumulate(before, axis=1) + 1e-300)


def read_p_waves(
    sources: Sequence[EventFiles],
    model: Model,
    passband: Passband,
    max_distance_km: float,
    workers: int | None = None,
    wanted: Collection[str] | None = None,
) -> list[PWaves | str]:
    """For each event its records, or why it has none. `wanted` names the stations of use."""
    log.info("Reading %d events", len(sources))
    cut = partial(
        _read, model=model, passband=passband, max_distance_km=max_distance_km, wanted=wanted
    )
    by_name = {task.event.name: waves for task, waves in run_tasks(cut, sources, workers)}
    found = [by_name[source.event.name] for source in sources]
    if not any(isinstance(waves, PWaves) for waves in found):
        raise InputError(f"No event is usable. {sources[0].event.name}: {found[0]}")
    return [each if isinstance(each, PWaves) else str(each) for each in found]


def _read(source: EventFiles, **how: Any) -> PWaves | str:
    try:
        return cut_event(source.event, source.read(), **how)
    except InputError as error:
        return str(error)


def cut_event(
    event: ClusterEvent, data: EventData, model: Model, passband: Passband, max_distance_km: float,
    wanted: Collection[str] | None = None,
) -> PWaves | str:  # fmt: skip
    """Still without synthetics."""
    if event.origin.depth_km is None:
        return "It has no depth to start from. Give depth_km."
    band = passband.band
    remarks, dt = data.remarks + Remarks(), 1 / (SAMPLES_A_PERIOD * band[1])
    distances = [min(station.distance_km, max_distance_km) for station in data.stations] or [0.0]
    depth = buried_km(event.origin.depth_km, model, band)
    arrivals, rows = first_arrivals(model, depth, distances), []
    # Errors of the origin time and the model do not shrink with the period.
    reach = max(_REACH, round(min(0.2 + 0.15 * float(np.median(arrivals.p_time_s)), 3.0) / dt))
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
                filtered = _filter(record, p_s, s_s, passband, reach)
                rows.append((station.name, component, *path, *filtered, taper))
    if not rows:
        return "No station has a usable P wave" + _main_causes(remarks.dropped, data)
    columns = [np.array(column) for column in zip(*rows, strict=True)]
    unset = np.zeros(len(rows))
    sensors = (
        data.units is not None,
        2 * sum(s.may_point_down for s in data.stations) > len(distances),
    )
    return PWaves(event, dt, remarks, *sensors, *columns, unset, unset)  # type: ignore[call-arg]


def _main_causes(dropped: Sequence[Dropped], data: EventData) -> str:
    """The reasons that cost the most stations their P wave."""
    # A station that was read with a vertical did not lose its P wave in the reading.
    had_p = {station.name for station in data.stations if "Z" in station.records}
    harmless = {drop for drop in data.remarks.dropped if drop.station in had_p}
    by_code = grouped(
        (drop for drop in dropped if drop not in harmless),
        lambda drop: drop.reason if drop.reason.code == "other" else drop.reason.code,
    )
    causes = [(len({drop.station for drop in own}), own[0]) for own in by_code.values()]
    return "".join(
        f"; {drop.station}{f' and {count - 1} more' * (count > 1)}: {drop.reason}"
        for count, drop in sorted(causes, key=lambda cause: -cause[0])[:3]
    )


def depth_step_km(band: Band) -> float:
    """Of the synthetics. P waves barely feel so small a change (Tan 2006, section 2.4)."""
    return min(0.5, round(2 / band[1], 3))


def buried_km(depth_km: float, model: Model, band: Band) -> float:
    """A catalog may put an event above the model's ground."""
    return max(depth_km, model.solid_top_km + depth_step_km(band))


def _station_fault(
    station: Station, max_distance_km: float, length: int, wanted: Collection[str] | None
) -> Remark | None:
    if wanted is not None and station.name not in wanted:
        return NOT_CALIBRATED
    if station.distance_km > max_distance_km:
        return too_far(max_distance_km)
    return TOO_NEAR if length < _SHORTEST else None


def _filter(
    record: Record, p_s: float, s_s: float, passband: Passband, reach: int
) -> tuple[Floats, float, float]:
    """The stretch around P, the noise before it, and the level of what follows."""
    band, motion = passband
    dt, later = 1 / (SAMPLES_A_PERIOD * band[1]), 1.5 * (s_s - p_s)
    ends = -680 - reach, max(280 + reach, 1.1 * later / dt + WINDOW)
    first, last = (max(int((p_s + n * dt - record.start_s) / record.dt), 0) for n in ends)
    raw, start_s = record.data[first:last], record.start_s + first * record.dt
    edges = cosine_taper(len(raw), min(len(raw) // 8, round(40 * dt / record.dt)), len(raw) // 20)
    filtered = bandpass(
        (raw - raw.mean()) * edges, record.dt, band, (motion == "velocity") - record.derivative
    )
    before = int((p_s - start_s) / dt)
    # A record that starts late gives what noise it has.
    settled, clear = min(100, before // 2), min(reach // 2, before // 4)
    noise = noise_rms(filtered.cut(settled * dt, dt, before - settled - clear), "ignore")
    coda = filtered.cut(p_s + (WINDOW - LEAD) * dt - start_s, 4 * dt, int(later / dt / 4))
    power = np.mean(coda**2) - noise**2
    level = np.sqrt(power) if power > noise**2 and p_s + later < record.end_s else np.nan
    return filtered.cut(p_s - (LEAD + reach) * dt - start_s, dt, WINDOW + 2 * reach), noise, level
