"""When each station's waves are expected."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from capkit.core import Station
from greens.models import Model
from greens.solver import Arrivals


class Timing(NamedTuple):
    """When a station's waves are expected, in seconds after the origin."""

    p_s: float  # the pick, or the model's time plus the other stations' usual delay
    s_s: float
    surface_end_s: float
    path_km: float  # from the hypocenter
    models: Sequence[Model] = ()  # the one in use on this path, then others that may hold there


def expected_timings(
    stations: Sequence[Station],
    candidates: Sequence[Sequence[Model]],
    arrivals: Arrivals,
    depth_km: float,
    margin_km: float = 0.0,
) -> list[Timing]:
    """`depth_km` counts from the solid surface.

    A pick is ignored if neither the model nor an epicenter `margin_km` away can explain it.
    """
    models = [own[0] for own in candidates]
    distances = np.array([station.distance_km for station in stations])
    p_times, s_times = arrivals.p_time_s[0], arrivals.s_time_s[0]
    picks = np.array([np.nan if s.p_pick_s is None else s.p_pick_s for s in stations])
    delays = picks - p_times
    usual = float(np.nanmedian(delays)) if np.isfinite(delays).any() else 0.0
    plausible = np.abs(delays - usual) < 4 + 0.03 * distances + margin_km / 3
    delays = np.where(plausible, delays, usual)
    crusts = np.array([m.at(m.solid_top_km + np.arange(0.25, 15, 0.5))[:, 2] for m in models])
    slowest_group = 0.83 / np.mean(1 / crusts, axis=1)
    paths = np.hypot(distances, [depth_km])
    ends = np.maximum(paths / slowest_group, s_times)
    return [
        Timing(float(p), float(s), float(end), float(path), own)
        for p, s, end, path, own in zip(
            p_times + delays, s_times + delays, ends + delays, paths, candidates, strict=True
        )
    ]
