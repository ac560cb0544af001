"""The joint χ² of waveforms and P times over epicenters: Tan (2006), eqs. 3.10 and 3.11."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from capkit.core import wrap_deg
from capkit.forward import Earth
from capkit.location.epicenters import EpicenterTables, paths_from
from capkit.location.ties import Tie
from capkit.search import TRIAL_WEIGHTS, Evidence, Space, Tables, evaluate, neighbours, scan_each
from greens.models import KM_A_DEGREE
from greens.solver import first_arrivals
from greens.support import Floats, parallel_map


@dataclass(frozen=True, eq=False)
class EpicenterGrid:
    latitudes: Floats
    longitudes: Floats  # may run past ±180
    step_km: float

    @classmethod
    def around(cls, centre: tuple[float, float], step_km: float, steps: int) -> "EpicenterGrid":
        offsets = step_km / KM_A_DEGREE * np.arange(-steps, steps + 1)
        squeeze = max(math.cos(math.radians(centre[0])), 0.02)
        return cls((centre[0] + offsets).clip(-90, 90), centre[1] + offsets / squeeze, step_km)

    @property
    def half_width_km(self) -> float:
        return self.step_km * (len(self.latitudes) // 2)

    @cached_property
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
    origin_offset_s: Floats  # how much of that shift the picks did not ask for
    sources: Floats
    freedom: float  # the number of independent data in the waveforms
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
    evidence: Evidence,
    space: Space,
    ties: Sequence[Tie],
    grid: EpicenterGrid,
    depths_km: Sequence[float],
    rung_km: float,
    unexplained: dict[str, float],
    sources: Floats | None = None,
    origin_offsets_s: Sequence[float] = (0.0,),
) -> EpicenterScan:
    """Try every epicenter, depth and trial weight with the space's grid, or with `sources`.

    The origin time is the one that the picks give, plus each of `origin_offsets_s`. `unexplained`
    is the share of each wave's energy that even free shifts leave.
    """
    tables = EpicenterTables(
        evidence.segments, evidence.synthesizer, grid.points, depths_km, rung_km
    )
    nodes = (
        space.grid(evidence.kind)
        if sources is None
        else np.ascontiguousarray(sources.T, dtype=np.float32)
    )
    balance, freedom, fixed = evidence.balance, evidence.freedom, evidence.settings.pnl_weight
    adapts = fixed is None and balance.has_both
    trials = TRIAL_WEIGHTS if adapts else np.array([1.0 if fixed is None else fixed])
    weights = np.column_stack([trials**2, np.ones(len(trials))])

    predicted = predicted_p_times(ties, evidence.earth, grid.points, depths_km)
    times, origins = travel_time_fit(ties, predicted, np.array(origin_offsets_s))
    names = [tie.station.name for tie in ties]
    owners = [names.index(segment.station.name) for segment in evidence.segments]
    widths = np.array(
        [ties[i].tolerances_s[s.kind.name] for i, s in zip(owners, evidence.segments, strict=True)]
    )
    follows = np.array([not ties[i].aligned_on_pick for i in owners])
    cut_for = np.array([segment.timing.p_s for segment in evidence.segments])

    # Were all shifts within the tolerance free, χ² would be flat over several km. A shift at
    # the tolerance costs χ² = 2 instead, priced in the variance of the segment's kind of wave.
    left = (
        np.array([unexplained[segment.wave] for segment in evidence.segments]) * tables.data_energy
    )
    variance = balance.variances(left)[balance.slots] * sum(balance.freedom) / freedom
    stiffness = variance / (tables.data_energy * np.maximum(widths, 0.1) ** 2)

    def tables_at(depth: int, offset: int) -> list[Tables]:
        arrival = origins[depth, offset, :, None] + predicted[depth][:, owners]
        return tables.at_depth(depth, follows * (arrival - cut_for), widths, stiffness)

    def best_at(task: tuple[int, int]) -> tuple[Floats, Floats]:
        penalty = space.penalty(evidence, depths_km[task[0]])
        found, values = scan_each(tables_at(*task), nodes, balance.slots, weights, penalty)
        return found.astype(np.float32), values

    found = parallel_map(best_at, np.ndindex(times.shape[:2]))
    best_sources = np.reshape([s for s, _ in found], (*times.shape, len(trials), 6))
    misfits = np.reshape([v for _, v in found], (*times.shape, len(trials))).clip(1e-30)
    totals = freedom * np.log(misfits) + times[..., None]

    chosen = 0
    if adapts:
        remembered, residuals, extra = cache(tables_at), [], []
        for t, weight in enumerate(trials):
            d, o, p = np.unravel_index(totals[..., t].argmin(), times.shape)
            source = best_sources[d, o, p, t]
            residuals.append(
                evaluate(remembered(d, o)[p], source, balance.weights(weight)).segment_misfits
            )
            extra.append(times[d, o, p] + evidence.first_motions(depths_km[d]).chi_square(source))
        curve = balance.curve(np.array(residuals), np.array(extra))
        chosen = int(np.abs(np.log(trials / curve.implied[curve.chosen])).argmin())
    depth, point = np.indices((len(depths_km), tables.n_points), sparse=True)
    best = depth, totals[..., chosen].argmin(axis=1), point
    return EpicenterScan(
        grid,
        depths_km,
        misfits[..., chosen][best] * tables.amplitude**2,
        times[best],
        origins[best],
        np.array(origin_offsets_s)[best[1]],
        best_sources[..., chosen, :][best].astype(float),
        freedom,
        float(trials[chosen]),
    )


def promising_sources(coarse: EpicenterScan, evidence: Evidence) -> Floats:
    """The best sources of a coarse scan, and finer steps around the very best."""
    order = np.argsort(coarse.chi_square, axis=None)[:200]
    leaders = coarse.sources.reshape(-1, 6)[order]
    steps = () if evidence.settings.mechanism else (2.0, 6.0)
    near = [neighbours(leaders[:1], evidence.kind, step)[0] for step in steps]
    return np.vstack([np.unique(leaders, axis=0), *near])


def predicted_p_times(
    ties: Sequence[Tie], earth: Earth, points: Floats, depths_km: Sequence[float]
) -> Floats:
    """[depth, point, station], corrections included."""
    times = []
    for tie in ties:
        distances = paths_from(points, tie.station.latitude, tie.station.longitude)[0]
        model = earth.to(tie.station)
        rays = first_arrivals(model, np.add(depths_km, earth.offset_km(model)), distances)
        times.append(rays.p_time_s + tie.p_correction_s)
    return np.stack(times, axis=-1)


def travel_time_fit(
    ties: Sequence[Tie], predicted: Floats, offsets_s: Floats
) -> tuple[Floats, Floats]:
    """χ² of the P picks and the origin time, each [depth, offset, point].

    Past two sigma a residual counts in proportion (Huber), so one bad pick cannot drag the event.
    """
    picked = [i for i, tie in enumerate(ties) if tie.pick_s is not None]
    residuals = np.array([ties[i].pick_s for i in picked]) - predicted[..., picked]
    sigma, trust = np.array([ties[i].pick_sigma_s for i in picked]), np.ones(residuals.shape)
    for _ in range(12):
        mean = (trust * residuals / sigma**2).sum(axis=-1) / (
            (trust / sigma**2).sum(axis=-1) + 1e-30
        )
        trust = 2 / np.maximum(np.abs(residuals - mean[..., None]) / sigma, 2)
    origins = mean[:, None] + offsets_s[:, None]
    scaled = np.abs(residuals[:, None] - origins[..., None]) / sigma
    return np.where(scaled < 2, scaled**2, 4 * scaled - 4).sum(axis=-1), origins
