"""The inner loops of the search, vectorised across a block of sources.

A source enters a segment through at most four weights. For each lag its correlation with the
record is a dot product of those weights with a row of a table. The largest and the smallest over
the lags serve M and -M. Each value carries its lag in its last eight bits, so that one max and
one min track the lag too.
"""

import numpy as np

from capkit.search.lanes import ROWS, gather_columns, larger, smaller
from greens.support import Integers, Singles, inline, kernel, stage

BLOCK = 128
LAGS_A_PASS = 4
#: A row of the energy table: the factor that undoes the score's normalisation, then the
#: products 00, 01, 11, 02, 12, 22, 03, 13, 23, 33.
ENERGY_ROW = 11
# Offsets in the scratch array; being constants, they prove to LLVM that rows do not overlap.
_A0, _A1, _A2, _A3, _HIGH, _LOW, _SOURCES = (row * BLOCK for row in range(7))
_COLUMNS = _SOURCES + 6 * BLOCK
_SCRATCH = _COLUMNS + ENERGY_ROW * BLOCK


@inline
def _tagged(value: np.float32, lag: int) -> np.float32:
    return np.int32((np.float32(value).view(np.int32) & np.int32(-256)) | np.int32(lag)).view(
        np.float32
    )


@inline
def _score(work: Singles, j: int, row: tuple[np.float32, ...], terms: int) -> np.float32:
    value = row[0] * work[_A0 + j] + row[1] * work[_A1 + j]
    if terms > 2:
        value += row[2] * work[_A2 + j]
    if terms > 3:
        value += row[3] * work[_A3 + j]
    return value


@inline
def _row(scores: Singles, lag: int) -> tuple[np.float32, ...]:
    return scores[lag, 0], scores[lag, 1], scores[lag, 2], scores[lag, 3]


@inline
def _scan_lags(work: Singles, scores: Singles, n_lags: int, terms: int) -> None:
    row = _row(scores, 0)
    for j in range(BLOCK):
        work[_HIGH + j] = work[_LOW + j] = _tagged(_score(work, j, row, terms), 0)
    last = n_lags - 1
    for lag0 in range(1, n_lags, LAGS_A_PASS):
        lag1, lag2, lag3 = min(lag0 + 1, last), min(lag0 + 2, last), min(lag0 + 3, last)
        row0, row1 = _row(scores, lag0), _row(scores, lag1)
        row2, row3 = _row(scores, lag2), _row(scores, lag3)
        for j in range(BLOCK):
            a = _tagged(_score(work, j, row0, terms), lag0)
            b = _tagged(_score(work, j, row1, terms), lag1)
            c = _tagged(_score(work, j, row2, terms), lag2)
            d = _tagged(_score(work, j, row3, terms), lag3)
            work[_HIGH + j] = larger(larger(larger(a, b), larger(c, d)), work[_HIGH + j])
            work[_LOW + j] = smaller(smaller(smaller(a, b), smaller(c, d)), work[_LOW + j])


@inline
def _column(work: Singles, column: int, j: int) -> np.float32:
    return work[_COLUMNS + column * BLOCK + j]


@inline
def _add_chosen(work: Singles, table: Singles, chosen: int, sums: Singles, terms: int) -> None:
    """Add the correlation and the synthetic's energy at each source's chosen lag."""
    sign = np.float32(1 if chosen == _HIGH else -1)
    first = 0 if chosen == _HIGH else 2 * BLOCK
    for j in range(0, BLOCK, ROWS):
        gather_columns(work, chosen + j, table, ENERGY_ROW, _COLUMNS + j, BLOCK)
        if terms > 3:  # the row's last eight columns
            gather_columns(work, chosen + j, table[3:], ENERGY_ROW, _COLUMNS + 3 * BLOCK + j, BLOCK)
    for j in range(BLOCK):
        a0, a1, a2, a3 = work[_A0 + j], work[_A1 + j], work[_A2 + j], work[_A3 + j]
        energy = a0 * (a0 * _column(work, 1, j) + a1 * _column(work, 2, j))
        energy += a1 * a1 * _column(work, 3, j)
        if terms > 2:
            mixed = a0 * _column(work, 4, j) + a1 * _column(work, 5, j)
            energy += a2 * (mixed + a2 * _column(work, 6, j))
        if terms > 3:
            mixed = a0 * _column(work, 7, j) + a1 * _column(work, 8, j) + a2 * _column(work, 9, j)
            energy += a3 * (mixed + a3 * _column(work, 10, j))
        sums[first + j] += sign * work[chosen + j] * _column(work, 0, j)
        sums[first + BLOCK + j] += energy


@inline
def _add_segment(
    work: Singles, scores: Singles, energies: Singles, n_lags: int, sums: Singles, terms: int
) -> None:
    _scan_lags(work, scores, n_lags, terms)
    _add_chosen(work, energies, _HIGH, sums, terms)
    _add_chosen(work, energies, _LOW, sums, terms)


@stage
def _project(work: Singles, projection: Singles, terms: int) -> None:
    for term in range(terms):
        p0, p1, p2 = projection[term, 0], projection[term, 1], projection[term, 2]
        p3, p4, p5 = projection[term, 3], projection[term, 4], projection[term, 5]
        target = work[term * BLOCK : (term + 1) * BLOCK]
        for j in range(BLOCK):
            m = _SOURCES + j
            first = p0 * work[m] + p1 * work[m + BLOCK] + p2 * work[m + 2 * BLOCK]
            second = p3 * work[m + 3 * BLOCK] + p4 * work[m + 4 * BLOCK] + p5 * work[m + 5 * BLOCK]
            target[j] = first + second


@kernel
def correlate_sources(
    sources: Singles,
    first: int,
    projections: Singles,
    scores: Singles,
    energies: Singles,
    n_lags: Integers,
    n_terms: Integers,
    slots: Integers,
    sums: Singles,
) -> None:
    """Fill sums[block, slot, (correlation, energy) of M then of -M × BLOCK].

    The blocks hold sources[:, first:], padded with zeros. Segment g adds to slots[g].
    """
    work = np.zeros(_SCRATCH, dtype=np.float32)
    for block in range(len(sums)):
        start = first + block * BLOCK
        count = min(BLOCK, sources.shape[1] - start)
        for element in range(6):
            line, target = sources[element, start:], work[_SOURCES + element * BLOCK :]
            for j in range(count):
                target[j] = line[j]
            for j in range(count, BLOCK):
                target[j] = 0
        for slot in range(sums.shape[1]):
            total = sums[block, slot]
            for j in range(4 * BLOCK):
                total[j] = 0
        for g in range(len(slots)):
            _project(work, projections[g], n_terms[g])
            total = sums[block, slots[g]]
            if n_terms[g] <= 2:
                _add_segment(work, scores[g], energies[g], n_lags[g], total, 2)
            elif n_terms[g] == 3:
                _add_segment(work, scores[g], energies[g], n_lags[g], total, 3)
            else:
                _add_segment(work, scores[g], energies[g], n_lags[g], total, 4)


@kernel
def least_misfits(
    sums: Singles,
    data_energy: Singles,
    weights: Singles,
    factors: Singles,
    best_misfit: Singles,
    best_node: Integers,
) -> None:
    """For each row of slot weights, the least misfit with the size in closed form.

    A node is 2 × BLOCK × block + BLOCK × (0 for M, 1 for -M) + j. factors[block], if there are
    any, multiply the misfits of a block's nodes.
    """
    work = np.empty(6 * BLOCK, dtype=np.float32)
    for block in range(len(sums)):
        for trial in range(len(weights)):
            total = np.float32(0)
            for j in range(4 * BLOCK):
                work[j] = 0
            for slot in range(sums.shape[1]):
                weight, line = weights[trial, slot], sums[block, slot]
                total += weight * data_energy[slot]
                if weight != 0:
                    for j in range(4 * BLOCK):
                        work[j] += weight * line[j]
            for j in range(BLOCK):
                work[4 * BLOCK + j] = total - _explained(work[j], work[BLOCK + j])
                work[5 * BLOCK + j] = total - _explained(work[2 * BLOCK + j], work[3 * BLOCK + j])
            if len(factors):
                line = factors[block]
                for j in range(2 * BLOCK):
                    work[4 * BLOCK + j] = (
                        larger(work[4 * BLOCK + j], np.float32(1e-7) * total) * line[j]
                    )
            best, improves = best_misfit[trial], False
            for j in range(2 * BLOCK):
                improves |= work[4 * BLOCK + j] < best
            if improves:
                for j in range(2 * BLOCK):
                    if work[4 * BLOCK + j] < best:
                        best = work[4 * BLOCK + j]
                        best_node[trial] = 2 * BLOCK * block + j
                best_misfit[trial] = best


@inline
def _explained(correlation: np.float32, energy: np.float32) -> np.float32:
    positive = larger(correlation, np.float32(0))
    return positive * positive / larger(energy, np.float32(1e-30))
