"""The joint χ² of waveforms and P times over epicenters: Tan (2006), eqs. 3.10 and 3.11."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capkit.event import Station
from capkit.geodesy import KM_A_DEGREE, wrap_deg
from capkit.search.depths import DepthSearch
from capkit.search.epicenters import EpicenterTables, paths_from
from capkit.search.mechanisms import Penalty, evaluate, neighbours, scan
from capkit.search.weighting import TRIAL_WEIGHTS
from greens.jit import parallel_map
from greens.models import Model
from greens.rays import first_arrivals

Floats = NDArray[np.float64]


class TimedPick(NamedTuple):
    station: Station
    time_s: float  # less the path's correction
    sigma_s: float


@dataclass(frozen=True, eq=False)
class EpicenterGrid:
    latitudes: Floats
    longitudes: Floats  # may run past ±180

    @classmethod
    def around(cls, centre: tuple[float, float], step_km: float, steps: int) -> "EpicenterGrid":
        offsets = step_km / KM_A_DEGREE * np.arange(-steps, steps + 1)
        squeeze = max(math.cos(math.radians(centre[0])), 0.02)
        return cls((centre[0] + offsets).clip(-90, 90), centre[1] + offsets / squeeze)

    @property
    def points(self) -> Floats:
        """[point, (latitude, longitude)], latitude changing fastest."""
        longitude, latitude = np.meshgrid(self.longitudes, self.latitudes, indexing="ij")
        return np.column_stack([latitude.ravel(), wrap_deg(longitude.ravel())])

    def offsets_km(self, origin: tuple[float, float]) -> Floats:
        """[point, (north, east)]"""
        north, east = (self.points - origin).T
        return KM_A_DEGREE * np.column_stack(
            [north, wrap_deg(east) * math.cos(math.radians(origin[0]))]
        )


@dataclass(frozen=True, eq=False)
class EpicenterScan:
    """Arrays are [depth, point], at the chosen weight."""

    grid: EpicenterGrid
    depths_km: Sequence[float]
    waveform_misfit: Floats  # in the records' own units
    time_chi_square: Floats
    origin_shift_s: Floats
    sources: Floats
    freedom: float
    pnl_weight: float

    @property
    def chi_square(self) -> Floats:
        """Above the best, with the waveforms' σ² estimated from their own misfit."""
        total = self.freedom * np.log(self.waveform_misfit) + self.time_chi_square
        return total - total.min()

    @property
    def best(self) -> tuple[int, int]:
        depth, point = np.unravel_index(self.chi_square.argmin(), self.chi_square.shape)
        return int(depth), int(point)

    @property
    def epicenter(self) -> tuple[float, float]:
        latitude, longitude = self.grid.points[self.best[1]]
        return float(latitude), float(longitude)

    @property
    def surface(self) -> Floats:
        """[longitude, latitude], at the best depth of each."""
        return self.chi_square.min(axis=0).reshape(len(self.grid.longitudes), -1)

    @property
    def on_edge(self) -> bool:
        size = len(self.grid.latitudes)
        return any(index in (0, size - 1) for index in divmod(self.best[1], size))


def scan_epicenters(
    search: DepthSearch,
    picks: Sequence[TimedPick],
    grid: EpicenterGrid,
    depths_km: Sequence[float],
    rung_km: float,
    sources: Floats | None = None,
) -> EpicenterScan:
    """Try every epicenter, depth and trial weight with the search's grid, or with `sources`."""
    tables = EpicenterTables(search.segments, search.synthesizer, grid.points, depths_km, rung_km)
    nodes = search.grid if sources is None else np.ascontiguousarray(sources.T, dtype=np.float32)
    balance, freedom = search.balance, sum(search.balance.freedom)
    trials = TRIAL_WEIGHTS if search.adapts else np.array([search.settings.pnl_weight or 1.0])
    weights = np.column_stack([trials**2, np.ones(len(trials))])

    def at_depth(depth: int, part: slice) -> tuple[Floats, Floats]:
        penalty = _remembered(search.penalty(depths_km[depth]))
        found = [
            scan(each, nodes, balance.slots, weights, penalty)
            for each in tables.at_depth(depth)[part]
        ]
        return np.array([s for s, _ in found]), np.array([v for _, v in found])

    middle = tables.n_points // 2
    tasks = [
        (depth, part)
        for depth in range(len(depths_km))
        for part in (slice(middle), slice(middle, None))
    ]
    found = parallel_map(lambda task: at_depth(*task), tasks)
    shape = len(depths_km), tables.n_points, len(trials)
    best_sources = np.concatenate([s for s, _ in found]).reshape(*shape, 6)
    misfits = np.concatenate([v for _, v in found]).reshape(shape).clip(1e-30)
    times, origin_shift = travel_time_fit(picks, search.model, grid.points, depths_km)

    chosen = 0
    if search.adapts:
        totals = (freedom * np.log(misfits) + times[..., None]).reshape(-1, len(trials))
        winners = list(zip(*np.unravel_index(totals.argmin(axis=0), shape[:2]), strict=True))
        by_depth = {depth: tables.at_depth(depth) for depth in {depth for depth, _ in winners}}
        residuals = [
            evaluate(
                by_depth[d][p], best_sources[d, p, t], balance.weights(trials[t])
            ).segment_misfits
            for t, (d, p) in enumerate(winners)
        ]
        extra = [
            times[d, p] + search.first_motions(depths_km[d]).chi_square(best_sources[d, p, t])
            for t, (d, p) in enumerate(winners)
        ]
        curve = balance.curve(np.array(residuals), np.array(extra))
        chosen = int(np.abs(np.log(trials / curve.implied[curve.chosen])).argmin())
    return EpicenterScan(
        grid,
        depths_km,
        misfits[..., chosen] * tables.amplitude**2,
        times,
        origin_shift,
        best_sources[:, :, chosen],
        freedom,
        float(trials[chosen]),
    )


def promising_sources(coarse: EpicenterScan, search: DepthSearch) -> Floats:
    """The best sources of a coarse scan, and finer steps around the very best."""
    order = np.argsort(coarse.chi_square, axis=None)[:200]
    leaders = coarse.sources.reshape(-1, 6)[order]
    near = [neighbours(leaders[:1], search.kind, step, 3)[0] for step in (2.0, 6.0)]
    return np.vstack([np.unique(leaders, axis=0), *near])


def travel_time_fit(
    picks: Sequence[TimedPick], model: Model, points: Floats, depths_km: Sequence[float]
) -> tuple[Floats, Floats]:
    """χ² of the P times and the origin time's shift, each [depth, point].

    Past two sigma a residual counts in proportion (Huber), so one bad pick cannot drag the event.
    """
    if not picks:
        return np.zeros((len(depths_km), len(points))), np.zeros((len(depths_km), len(points)))
    distances = np.array(
        [paths_from(points, p.station.latitude, p.station.longitude)[0] for p in picks]
    )
    predicted = first_arrivals(model, depths_km, distances.T.ravel()).p_time_s
    residuals = [pick.time_s for pick in picks] - predicted.reshape(len(depths_km), len(points), -1)
    sigma, trust = np.array([pick.sigma_s for pick in picks]), np.ones(residuals.shape)
    for _ in range(12):
        shift = (trust * residuals / sigma**2).sum(axis=-1) / (trust / sigma**2).sum(axis=-1)
        scaled = np.abs(residuals - shift[..., None]) / sigma
        trust = 2 / np.maximum(scaled, 2)
    return np.where(scaled < 2, scaled**2, 4 * scaled - 4).sum(axis=-1), shift


def _remembered(penalty: Penalty | None) -> Penalty | None:
    """The same grid comes back at every epicenter, and so do its penalties."""
    if penalty is None:
        return None
    known: dict[bytes, Floats] = {}

    def remembering(sources: Floats) -> Floats:
        key = sources[:4].tobytes()
        if key not in known:
            known[key] = penalty(sources)
        return known[key]

    return remembering
