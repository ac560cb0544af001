"""Correlations of each segment with its fundamental synthetics, made once for all sources."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from capkit.records.windows import Segment
from capkit.search.basis import Basis
from capkit.search.kernel import BLOCK, ENERGY_ROW, correlate_sources

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]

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


def lag_tables(
    segment: Segment, traces: Floats, data: Floats | None = None
) -> tuple[Floats, Floats]:
    """Scores [..., lag, 4] and energy rows [..., lag, ENERGY_ROW] of traces [..., component, term, time].

    A score is the correlation over the square root of the terms' summed energy. That factor does
    not depend on the source, and keeps a lag from winning just by letting more into the window.
    """
    *lead, _, terms, length = traces.shape
    data = segment.data if data is None else data
    n_lags = length - data.shape[1] + 1

    def sliding(window: Floats) -> Floats:
        """[time, lag]: the window at the place of each lag."""
        padded = np.concatenate([np.zeros(n_lags - 1), window, np.zeros(n_lags - 1)])
        return np.ascontiguousarray(sliding_window_view(padded, n_lags))

    scaled = traces * segment.scales[:, None, None]
    correlation = sum(
        scaled[..., c, :, :].reshape(-1, length) @ sliding(window * scale * segment.taper)
        for c, (window, scale) in enumerate(zip(data, segment.scales, strict=True))
    )
    pairs = terms * (terms + 1) // 2
    first, second = _FIRST[:pairs], _SECOND[:pairs]
    products = np.einsum("...cpt,...cpt->...pt", scaled[..., first, :], scaled[..., second, :])
    energy = (products.reshape(-1, length) @ sliding(segment.taper**2)).reshape(
        *lead, pairs, n_lags
    )
    energy = energy.swapaxes(-1, -2) * (segment.dt * np.where(first == second, 1, 2))
    norm = np.sqrt(energy[..., first == second].sum(axis=-1, keepdims=True)) + 1e-300
    scores, rows = np.zeros((*lead, n_lags, 4)), np.zeros((*lead, n_lags, ENERGY_ROW))
    correlation = np.reshape(correlation, (*lead, terms, n_lags)).swapaxes(-1, -2)
    scores[..., :terms] = correlation * segment.dt / norm
    rows[..., :pairs], rows[..., -1:] = energy, norm
    return scores, rows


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
        found = lag_tables(segment, basis.traces / amplitude, segment.data / amplitude)
        scores[:, g, : n_lags[g]], energies[:, g, : n_lags[g]] = found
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
