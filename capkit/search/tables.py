"""Correlations of each segment with its fundamental synthetics, made once for all sources."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capkit.forward import Basis
from capkit.search.kernel import BLOCK, ENERGY_ROW, correlate_sources
from capkit.signal import slide
from capkit.windows import Segment
from greens.support import Floats, Integers, Singles

_SECOND, _FIRST = np.tril_indices(4)  # the kernel's order of products


@dataclass(frozen=True, eq=False)
class Tables:
    """What the kernel needs of every segment, for one position of the source.

    Records are in units of `amplitude`, which makes their energies add up to 1.
    """

    projections: Singles  # [segment, term, element]
    scores: Singles  # [segment, lag, term]
    energies: Singles  # [segment, lag × ENERGY_ROW]
    n_lags: Integers
    n_terms: Integers
    data_energy: Floats  # [segment]
    amplitude: float

    def correlate(
        self, sources: Singles, slots: Integers, first: int = 0, count: int | None = None
    ) -> Singles:
        """The kernel's sums for `count` sources from sources[:, first]; see correlate_sources."""
        count = sources.shape[1] - first if count is None else min(count, sources.shape[1] - first)
        sums = np.empty((-(-count // BLOCK), slots.max() + 1, 4 * BLOCK), dtype=np.float32)
        arrays = self.projections, self.scores, self.energies, self.n_lags, self.n_terms
        correlate_sources(sources, first, *arrays, slots, sums)
        return sums

    def sums(self, sources: Floats, slots: Integers) -> tuple[Floats, Floats]:
        """Correlation and synthetic energy [slot, source] of sources [source, element]."""
        sums = self.correlate(np.ascontiguousarray(sources.T, dtype=np.float32), slots)
        sums = sums.reshape(len(sums), -1, 4, BLOCK)[:, :, :2].transpose(2, 1, 0, 3)
        correlation, energy = sums.reshape(2, sums.shape[1], -1)[..., : len(sources)].astype(float)
        return correlation, energy


def energy_table(segment: Segment, traces: Floats) -> Floats:
    """[..., lag, ENERGY_ROW] of traces [..., component, term, time].

    The first column is the square root of the terms' summed energy. Scores are divided by it: it
    does not depend on the source, and keeps a lag from winning by letting more into the window.
    """
    *lead, _, terms, length = traces.shape
    pairs = terms * (terms + 1) // 2
    first, second = _FIRST[:pairs], _SECOND[:pairs]
    scaled = traces * segment.scales[:, None, None]
    products = np.empty((*lead, pairs, length))
    for pair, (i, j) in enumerate(zip(first, second, strict=True)):
        np.einsum(
            "...ct,...ct->...t", scaled[..., i, :], scaled[..., j, :], out=products[..., pair, :]
        )
    energy = _slide(products, segment.taper**2) * (segment.dt * np.where(first == second, 1, 2))
    rows = np.zeros((*energy.shape[:-1], ENERGY_ROW))
    rows[..., 1 : pairs + 1] = energy
    rows[..., 0] = np.sqrt(energy[..., first == second].sum(axis=-1)) + 1e-300
    return rows


def score_table(segment: Segment, traces: Floats, data: Floats, energies: Floats) -> Floats:
    """[..., lag, 4]: normalised correlations with tapered windows data[component, time]."""
    scores = np.zeros((*energies.shape[:-1], 4))
    for c, (window, scale) in enumerate(zip(data, segment.scales, strict=True)):
        scores[..., : traces.shape[-2]] += _slide(
            traces[..., c, :, :], scale**2 * window * segment.taper
        )
    return scores * (segment.dt / energies[..., :1])


def _slide(traces: Floats, window: Floats) -> Floats:
    """[..., lag, row] of traces [..., row, time]. A later lag takes earlier samples."""
    return slide(traces, window)[..., ::-1].swapaxes(-1, -2)


def stack_tables(data: Floats, terms: Floats, tapers: Floats, projections: Floats) -> Tables:
    """Tables of equally long one-component windows, all at once.

    data and tapers are [window, time], terms [window, term, time and lags], and projections
    [window, term, element]. Weights go into the tapers.
    """
    count, n_terms = terms.shape[:2]
    data_energy = ((data * tapers) ** 2).sum(axis=1)
    amplitude = float(np.sqrt(data_energy.sum()))
    first, second = (index[: n_terms * (n_terms + 1) // 2] for index in (_FIRST, _SECOND))
    squared = (tapers[:, None] / amplitude) ** 2
    energy = _slide(terms[:, first] * terms[:, second], squared) * np.where(first == second, 1, 2)
    rows = np.zeros((*energy.shape[:2], ENERGY_ROW), dtype=np.float32)
    rows[..., 1 : len(first) + 1] = energy
    rows[..., 0] = np.sqrt(energy[..., first == second].sum(axis=-1)) + 1e-30
    scores = np.zeros((*energy.shape[:2], 4), dtype=np.float32)
    scores[..., :n_terms] = _slide(terms, data[:, None] * squared) / rows[..., :1]
    return Tables(
        np.pad(projections, ((0, 0), (0, 4 - n_terms), (0, 0))).astype(np.float32),
        scores,
        rows.reshape(count, -1),
        np.full(count, energy.shape[1]),
        np.full(count, n_terms),
        data_energy / amplitude**2,
        amplitude,
    )


def build_tables(segments: Sequence[Segment], bases: Sequence[Basis]) -> list[Tables]:
    """One set of tables for each depth of the bases."""
    n_depths = len(bases[0].traces)
    n_lags = np.array([2 * segment.half_lags + 1 for segment in segments])
    n_terms = np.array([len(basis.projection) for basis in bases])
    data_energy = np.array([segment.energy for segment in segments])
    amplitude = float(np.sqrt(data_energy.sum()))
    projections = np.zeros((len(segments), 4, 6), dtype=np.float32)
    scores = np.zeros((n_depths, len(segments), n_lags.max(), 4), dtype=np.float32)
    energies = np.zeros((n_depths, len(segments), n_lags.max(), ENERGY_ROW), dtype=np.float32)
    for g, (segment, basis) in enumerate(zip(segments, bases, strict=True)):
        projections[g, : n_terms[g]] = basis.projection
        traces = basis.traces / amplitude
        energies[:, g, : n_lags[g]] = rows = energy_table(segment, traces)
        scores[:, g, : n_lags[g]] = score_table(segment, traces, segment.data / amplitude, rows)
    return [
        Tables(
            projections,
            score,
            energy.reshape(len(segments), -1),
            n_lags,
            np.maximum(n_terms, 2),
            data_energy / amplitude**2,
            amplitude,
        )
        for score, energy in zip(scores, energies, strict=True)
    ]
