"""When each station's waves are expected."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.core import Station
from capkit.signal import bandpass, cosine_taper
from greens.models import Model
from greens.solver import Arrivals
from greens.support import Floats

_ONSET_REACH_S = 25.0
_CLEAR_RISE = 1.2  # the log of a ratio of energies
#: How far a pick may lie from the others' delay: teleseismic, regional, and for each km of path.
_FAR_PICK_S, _PICK_S, _PICK_S_KM = 8, 4, 0.03
#: The slowest surface waves have this share of the mean S speed down to this depth.
_SLOWEST_SHARE, _UPPER_CRUST_KM = 0.83, 15


class Timing(NamedTuple):
    """When a station's waves are expected, in seconds after the origin."""

    p_s: float  # the pick, or the model's time plus the other stations' usual delay
    s_s: float
    surface_end_s: float
    path_km: float  # from the hypocenter
    models: Sequence[Model] = ()  # the one in use on this path, then others that may hold there
    depth_km: float = 0.0  # that the times are for
    deepest_km: float = 0.0  # of the depths that are searched

    def delayed(self, seconds: float) -> "Timing":
        p_s, s_s, end_s = (time + seconds for time in self[:3])
        return self._replace(p_s=p_s, s_s=s_s, surface_end_s=end_s)


def expected_timings(
    stations: Sequence[Station],
    candidates: Sequence[Sequence[Model]],
    arrivals: Arrivals,
    depth_km: float,
    deepest_km: float,
    margin_km: float = 0.0,
    delay_s: float = 0.0,
) -> list[Timing]:
    """`depth_km` counts from the solid surface. With no picks, regional waves are `delay_s` late.

    A pick is ignored if neither the model nor an epicenter `margin_km` away can explain it.
    """
    models = [own[0] for own in candidates]
    distances = np.array([station.distance_km for station in stations])
    p_times, s_times = arrivals.p_time_s[0], arrivals.s_time_s[0]
    picks = np.array([np.nan if s.p_pick_s is None else s.p_pick_s for s in stations])
    delays, far = picks - p_times, np.array([station.is_teleseismic for station in stations])
    usual = np.where(far, 0.0, delay_s)
    for own in (far, ~far):
        if np.isfinite(delays[own]).any():
            usual[own] = np.nanmedian(delays[own])
        elif own is far and far.any():
            usual[far] = _common_onset([s for s in stations if s.is_teleseismic], p_times[far])
    reach = np.where(far, _FAR_PICK_S, _PICK_S + _PICK_S_KM * distances + margin_km / 3)
    delays = np.where(np.abs(delays - usual) < reach, delays, usual)
    crusts = np.array(
        [m.at(m.solid_top_km + np.arange(0.25, _UPPER_CRUST_KM, 0.5))[:, 2] for m in models]
    )
    slowest_group = _SLOWEST_SHARE / np.mean(1 / crusts, axis=1)
    paths = np.hypot(distances, [depth_km])
    ends = np.maximum(paths / slowest_group, s_times)
    return [
        Timing(float(p), float(s), float(end), float(path), own, depth_km, deepest_km)
        for p, s, end, path, own in zip(
            p_times + delays, s_times + delays, ends + delays, paths, candidates, strict=True
        )
    ]


def _common_onset(stations: Sequence[Station], p_times: Floats) -> float:
    """How late teleseismic P is at all stations, from the rise of their stacked short periods.

    A depth that is 100 km off in the catalog makes it 12 s early, which no shift may absorb.
    """
    dt, count, rises = 0.25, round((2 * _ONSET_REACH_S + 25) / 0.25), []
    for station, time in zip(stations, p_times, strict=True):
        record, first = station.records.get("Z"), time - _ONSET_REACH_S - 20
        if record and record.start_s < first and record.end_s > first + dt * count:
            high = min(1.5, 0.3 / record.dt)
            begin = max(int((first - 30 - record.start_s) / record.dt), 0)
            data = record.data[begin : begin + round((dt * count + 40) / record.dt)]
            filtered = bandpass(
                data * cosine_taper(len(data), 20, 20),
                record.dt,
                (high / 3, high),
                1 - record.derivative,
            )
            energy = np.cumsum(
                filtered.cut(first - record.start_s - begin * record.dt, dt, count) ** 2
            )
            before, after = energy[80:-20] - energy[:-100], energy[100:] - energy[80:-20]
            floor = 0.05 * after.max() + 1e-300  # so that a filter's faint precursor is no onset
            rises.append(np.log((4 * after + floor) / (before + floor)))
    stack = np.mean(rises or [np.zeros(1)], axis=0)
    if stack.max() < _CLEAR_RISE:
        return 0.0
    # A depth phase may rise as much as P, but it comes later.
    first_rise = int(np.argmax(stack > 0.6 * stack.max()))
    return dt * (first_rise + int(stack[first_rise : first_rise + 24].argmax())) - _ONSET_REACH_S
