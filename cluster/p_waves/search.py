"""One small event's mechanism from its corrected P waves: Tan (2006), eq. 2.4."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from capkit.core import NoSolutionError, Remark, azimuthal_gap_deg
from capkit.forward import MOMENT_UNIT
from capkit.search import Penalty, Tables, neighbours, refine, scan, stack_tables
from capkit.signal import correlate, slide
from capkit.source import axis_angle, principal_axes, source_grid
from cluster.p_waves.waves import HALF_LAGS, MEAN_SQUARE_WEIGHTS, WINDOW, PWaves
from cluster.reasons import too_noisy
from greens.support import Floats, Integers, Singles

_STEP_DEG = 10.0
_MODEL_ERROR = 0.3  # what is left unexplained of a P wave of the usual size, without any noise
_OUTSIZE = 5.0  # no radiation pattern exceeds its average 2.5 times
FEWEST_STATIONS = 5
_REGIONAL_DT = 0.025  # the sampling of a band that ends at 2 Hz


@dataclass(frozen=True, eq=False)
class PFit:
    """The best source for aligned windows. Sizes are in MOMENT_UNIT."""

    waves: PWaves
    factors: Floats
    signed: NDArray[np.bool_]  # False where only the amplitude counts
    windows: Floats
    weights: Floats  # 1/σ of each trace
    offset_s: float  # of the origin time
    tables: Tables
    source: Floats
    misfit: float  # as a share of the data's weighted energy
    #: The best fits half a cycle away, where all polarities turn over.
    rivals: tuple["PFit", ...] = ()
    #: The fits at other depths, each with its share of belief. This one has the rest.
    other_depths: tuple[tuple["PFit", float], ...] = ()
    penalty: Penalty | None = None  # for what other events' codas say
    at_bound: bool = False  # its place lies at the edge of those tried, so it may lie beyond

    @property
    def slots(self) -> Integers:
        return np.unique(self.waves.stations, return_inverse=True)[1]

    @property
    def n_stations(self) -> int:
        return len(set(self.waves.stations))

    @property
    def n_polarities(self) -> int:
        return len(set(self.waves.stations[self.signed]))

    @property
    def gap_deg(self) -> float:
        return azimuthal_gap_deg(self.waves.azimuths_deg.tolist())

    def at_each_depth(self) -> list[tuple["PFit", float]]:
        """This fit and those at other depths, each with its share of belief."""
        return [(self, 1 - sum(share for _, share in self.other_depths)), *self.other_depths]

    def shifted(self) -> tuple[Floats, Floats, Floats]:
        """Tapered records, the synthetics of unit size at their best lags, and correlations."""
        synthetics = self.factors[:, None] * self.waves.synthetics(self.source)
        correlations = correlate(synthetics, self.windows, self.waves.tapers)
        signs = np.where(self.signed | (correlations.max(1) > -correlations.min(1)), 1, -1)[:, None]
        correlations *= signs
        first = correlations.argmax(axis=1)[:, None]
        chosen = signs * np.take_along_axis(synthetics, first + np.arange(WINDOW), axis=1)
        tapers = self.waves.tapers
        return self.windows * tapers, chosen * tapers, correlations.max(axis=1)

    def moment_nm(self) -> float:
        """From energies, as the factors are: least squares would fall with the correlation."""
        data, synthetics, _ = self.shifted()
        signal = ((data**2).sum(axis=1) - self.waves.noise_energy) @ self.weights**2
        synthetic = (synthetics**2).sum(axis=1) @ self.weights**2
        return MOMENT_UNIT * float(np.sqrt(max(signal, 1e-300) / synthetic))

    def with_factors(self, factors: Floats) -> "PFit":
        """The same windows and weights, solved again."""
        scaled = self.tables.projections * (factors / self.factors)[:, None, None]
        tables = replace(self.tables, projections=scaled.astype(np.float32))
        return replace(self, factors=factors, tables=tables).refined()

    def refined(self) -> "PFit":
        best = refine(
            self.tables, self.source[None], "dc", _STEP_DEG, np.ones(len(self.waves)), self.penalty
        )
        return replace(self, source=best.source, misfit=float(best.segment_misfits.sum()))

    def solve_reweighted(self, counts: Floats) -> Floats:
        """The best source for each row of counts [trial, station]."""
        near = np.vstack([neighbours(self.source[None], "dc", step, 3)[0] for step in (1.5, 4.0)])
        nodes: Singles = np.hstack([near.T, source_grid("dc", _STEP_DEG)], dtype=np.float32)
        return scan(self.tables, np.ascontiguousarray(nodes), self.slots, counts, self.penalty)[0]


def axis_errors(tensors: Floats, truth: Floats) -> Floats:
    """[..., (P, T)]: degrees between the axes."""
    found, known = (principal_axes(each).swapaxes(-1, -2)[..., ::2, :] for each in (tensors, truth))
    return axis_angle(found, known)


def fit_p_waves(
    waves: PWaves, factors: Floats, delays_s: Floats, signed: NDArray[np.bool_], min_snr: float,
    vp: float,
) -> PFit:  # fmt: skip
    """`factors`, `delays_s` and `signed` are each trace's calibration; `vp` is at the source."""
    delays = np.round(delays_s / waves.dt).astype(int)
    common, moveout, at_bound = _align(waves, delays, signed, vp)
    delays += common + moveout
    energy = ((waves.windows(delays) * waves.tapers) ** 2).sum(axis=1)
    usual = factors**2 * waves.usual_energy
    apparent = np.maximum(energy - waves.noise_energy, 0) / usual
    # Judged by the signal to be expected, a quiet trace on a node stays: it says much.
    clear = usual / (waves.noise_energy + 1e-300)
    expected = usual * 1.5 * np.median(apparent[clear >= np.median(clear)])
    noisy, outsize = expected < min_snr**2 * waves.noise_energy, energy > _OUTSIZE**2 * expected
    waves = waves.drop(noisy, too_noisy(min_snr))
    waves = waves.drop(outsize[~noisy], Remark("outsize", "far larger than any mechanism allows"))
    kept = ~noisy & ~outsize
    factors, delays, expected, signed = factors[kept], delays[kept], expected[kept], signed[kept]
    if (count := len(set(waves.stations[signed]))) < FEWEST_STATIONS:
        error = NoSolutionError(f"Only {count} calibrated stations stand above the noise.")
        error.remarks = waves.remarks
        raise error
    weights = 1 / np.sqrt(_MODEL_ERROR**2 * expected + waves.noise_energy)
    tapers = waves.tapers * weights[:, None]
    projections = waves.projections * factors[:, None, None]

    def fit_at(step: int) -> PFit:
        windows = waves.windows(delays + step)
        tables = stack_tables(windows, waves.terms, tapers, projections)
        tables.scores[~signed, 1::2] *= -1  # the search takes the best lag, and so either sign
        slots = np.zeros(len(waves), dtype=np.int64)
        sources, misfits = scan(tables, source_grid("dc", _STEP_DEG), slots, np.ones((1, 1)))
        offset = (common + step) * waves.dt
        return PFit(
            waves, factors, signed, windows, weights, offset, tables, sources[0], misfits[0]
        )

    half = _half_cycle(waves)
    best, *rivals = sorted(map(fit_at, (0, -half, half)), key=lambda fit: fit.misfit)
    return replace(best.refined(), rivals=tuple(rivals), at_bound=at_bound)


def _align(
    waves: PWaves, delays: Integers, signed: NDArray[np.bool_], vp: float
) -> tuple[int, Integers, bool]:
    """The samples by which errors of origin time and of the hypocenter delay each trace.

    They maximise the share of the records that any source could explain, whatever its polarity.
    The last value says whether that takes the greatest error of the epicenter that is tried.
    """
    terms = waves.unshifted * np.sqrt(MEAN_SQUARE_WEIGHTS)[:, None] * waves.tapers[:, None]
    gram = terms @ terms.swapaxes(1, 2)
    # Damping keeps the weak terms from mimicking a shift.
    gram += 0.2 * np.trace(gram, axis1=1, axis2=2)[:, None, None] * np.eye(3)
    products = slide(waves.records[:, None], terms * waves.tapers[:, None])
    explained = (products * np.linalg.solve(gram, products)).sum(axis=1)
    energy = waves.sliding_energy() + 4 * waves.noise_energy[:, None]
    share = explained / (energy + 1e-300) * waves.onset_clarity() * signed[:, None]

    (moves, prior), reach = _mislocations(), waves.reach
    shrunk = min(waves.dt / _REGIONAL_DT, 1.0)  # the steps must stay a fraction of a wavelength
    moveouts = np.round(-shrunk * moves @ waves.rays.T / (vp * waves.dt)).astype(int)
    padded = np.pad(share, ((0, 0), (4 * reach, 4 * reach))).astype(np.float32)
    stretches = np.lib.stride_tricks.sliding_window_view(padded, 2 * reach + 1, axis=1)
    first = (4 * reach + delays + moveouts).clip(0, 8 * reach)
    stack = sum(stretches[trace, first[:, trace]] for trace in range(len(waves)))
    move, common = np.unravel_index(np.argmax(stack * prior[:, None]), np.shape(stack))
    return int(common) - reach, moveouts[move], bool(np.abs(moves[move, :2]).max() == moves.max())


@cache
def _mislocations() -> tuple[Floats, Floats]:
    """Trial errors of the hypocenter in km at 2 Hz, and a slight preference for the small ones."""
    level, down = np.arange(-2.5, 2.6, 0.5), np.arange(-2.0, 2.1, 1.0)
    moves = np.stack(np.meshgrid(level, level, down), axis=-1).reshape(-1, 3)
    return moves, 1 - 0.01 * (moves**2).sum(axis=1)


def _half_cycle(waves: PWaves) -> int:
    """In samples, at the synthetics' dominant frequency."""
    terms = waves.unshifted / np.sqrt(waves.usual_energy)[:, None, None]
    return max(
        round(np.pi * np.sqrt((terms**2).sum() / (np.diff(terms) ** 2).sum())), 2 * HALF_LAGS
    )
