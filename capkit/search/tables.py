"""Correlations of each segment with its fundamental synthetics, made once for all sources."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from capkit.forward import Basis
from capkit.search.kernel import BLOCK, ENERGY_ROW, correlate_sources
from capkit.search.sliding import fill_tables
from capkit.search.wide_kernel import WIDE_TERMS, correlate_wide
from capkit.signal import slide
from capkit.windows import Segment
from greens.support import Floats, Integers, Singles

_SECOND, _FIRST = np.tril_indices(WIDE_TERMS)  # the kernels' order of products


def _widths(terms: int) -> tuple[int, int]:
    """Of a row of scores and a row of energies, in the kernel that takes this many terms."""
    return (4, ENERGY_ROW) if terms <= 4 else (WIDE_TERMS, 1 + len(_FIRST))


@dataclass(frozen=True, eq=False)
class Tables:
    """What the kernel needs of every segment, for one position of the source.

    Records are in units of `amplitude`, which makes their energies add up to 1.
    """

    projections: Singles  # [segment, term, element]
    scores: Singles  # [segment, lag, term]
    energies: Singles  # [segment, lag × row]; see ENERGY_ROW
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
        kernel = correlate_wide if self.scores.shape[-1] == WIDE_TERMS else correlate_sources
        kernel(sources, first, *arrays, slots, sums)
        return sums

    def sums(self, sources: Floats, slots: Integers) -> tuple[Floats, Floats]:
        """Correlation and synthetic energy [slot, source] of sources [source, element]."""
        sums = self.correlate(np.ascontiguousarray(sources.T, dtype=np.float32), slots)
        sums = sums.reshape(len(sums), -1, 4, BLOCK)[:, :, :2].transpose(2, 1, 0, 3)
        correlation, energy = sums.reshape(2, sums.shape[1], -1)[..., : len(sources)].astype(float)
        return correlation, energy

    def normal_matrix(self, weights: Floats) -> Floats:
        """[element, element]: the synthetics' weighted energy is source @ this @ source."""
        every, (terms, row) = np.arange(len(weights)), _widths(self.scores.shape[-1])
        middle = self.energies.reshape(len(every), -1, row)[every, self.n_lags // 2, 1:]
        products = np.zeros((len(every), terms, terms))
        products[:, _FIRST[: row - 1], _SECOND[: row - 1]] = 0.5 * middle * weights[:, None]
        halves = (self.projections.swapaxes(1, 2) @ products @ self.projections).sum(axis=0)
        return halves + halves.T


def energy_table(segment: Segment, traces: Floats) -> Floats:
    """[..., lag, row] of traces [..., component, term, time].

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
    rows = np.zeros((*energy.shape[:-1], _widths(terms)[1]))
    rows[..., 1 : pairs + 1] = energy
    rows[..., 0] = np.sqrt(energy[..., first == second].sum(axis=-1)) + 1e-300
    return rows


def score_table(segment: Segment, traces: Floats, data: Floats, energies: Floats) -> Floats:
    """[..., lag, term]: normalised correlations with tapered windows data[component, time]."""
    scores = np.zeros((*energies.shape[:-1], _widths(traces.shape[-2])[0]))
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


class Correlated(NamedTuple):
    """One segment at one depth, in units that make the segment's energy 1."""

    projection: Floats  # [term, element]
    scores: Singles  # [lag, term]
    energies: Singles  # [lag, row]


def correlate_segment(segment: Segment, basis: Basis) -> list[Correlated]:
    """For each depth of the basis."""
    scales = segment.scales * math.sqrt(segment.dt / segment.energy)
    traces = basis.traces * scales[:, None, None].astype(np.float32)
    windows = segment.data * scales[:, None] * segment.taper, segment.taper**2, segment.lag_priors
    scores, energies = (
        np.zeros((len(traces), len(segment.lag_priors), width), dtype=np.float32)
        for width in _widths(traces.shape[2])
    )
    data, squared, priors = (each.astype(np.float32) for each in windows)
    fill_tables(traces, data, squared, priors, scores, energies)
    return [Correlated(basis.projection, *each) for each in zip(scores, energies, strict=True)]


def build_tables(segments: Sequence[Segment], parts: Sequence[Correlated]) -> Tables:
    """The tables of one depth, from each segment's part."""
    n_lags = np.array([len(part.scores) for part in parts])
    n_terms = np.array([len(part.projection) for part in parts])
    data_energy = np.array([segment.energy for segment in segments])
    shares = data_energy / data_energy.sum()
    terms, row = _widths(n_terms.max())
    projections = np.zeros((len(parts), terms, 6), dtype=np.float32)
    scores = np.zeros((len(parts), n_lags.max(), terms), dtype=np.float32)
    energies = np.zeros((len(parts), n_lags.max(), row), dtype=np.float32)
    for g, part in enumerate(parts):
        projections[g, : n_terms[g]] = part.projection
        # A narrow row is the start of a wide one, so the two kinds of segment can be mixed.
        scores[g, : n_lags[g], : part.scores.shape[1]] = part.scores
        energies[g, : n_lags[g], : part.energies.shape[1]] = part.energies
    root = np.sqrt(shares, dtype=np.float32)[:, None, None]
    scores *= root
    energies *= root ** np.array([1] + [2] * (row - 1), dtype=np.float32)
    rows, amplitude = energies.reshape(len(parts), -1), float(np.sqrt(data_energy.sum()))
    return Tables(projections, scores, rows, n_lags, np.maximum(n_terms, 2), shares, amplitude)
