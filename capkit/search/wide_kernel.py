"""The search's inner loops for segments of up to six terms, as 3-D Green's functions have.

It is the method of `kernel.py`, in a file of its own so that a layered run never compiles it.
"""

import numpy as np

from capkit.search.kernel import BLOCK
from capkit.search.lanes import larger, smaller
from greens.support import Integers, Singles, inline, kernel

WIDE_TERMS = 6
_ROW = 1 + WIDE_TERMS * (WIDE_TERMS + 1) // 2  # the normalisation, then 00, 01, 11, 02, ...
_HIGH, _LOW = WIDE_TERMS * BLOCK, (WIDE_TERMS + 1) * BLOCK  # in the scratch, after the weights


@inline
def _scan_lags(work: Singles, scores: Singles, n_lags: int) -> None:
    for j in range(BLOCK):
        work[_HIGH + j], work[_LOW + j] = -1e30, 1e30
    for lag in range(n_lags):
        s0, s1, s2 = scores[lag, 0], scores[lag, 1], scores[lag, 2]
        s3, s4, s5 = scores[lag, 3], scores[lag, 4], scores[lag, 5]
        for j in range(BLOCK):
            value = s0 * work[j] + s1 * work[BLOCK + j] + s2 * work[2 * BLOCK + j]
            value += s3 * work[3 * BLOCK + j] + s4 * work[4 * BLOCK + j] + s5 * work[5 * BLOCK + j]
            bits = (np.float32(value).view(np.int32) & np.int32(-256)) | np.int32(lag)
            tagged = np.int32(bits).view(np.float32)
            work[_HIGH + j] = larger(tagged, work[_HIGH + j])
            work[_LOW + j] = smaller(tagged, work[_LOW + j])


@inline
def _add_chosen(work: Singles, table: Singles, chosen: int, sums: Singles) -> None:
    """Add the correlation and the synthetic's energy at each source's chosen lag."""
    sign = np.float32(1 if chosen == _HIGH else -1)
    first = 0 if chosen == _HIGH else 2 * BLOCK
    for j in range(BLOCK):
        # Unsigned, so that numba does not test each index for wrapping around.
        row = np.uint64((np.float32(work[chosen + j]).view(np.int32) & 255) * _ROW)
        energy = np.float32(0)
        for a in range(WIDE_TERMS):
            mixed = np.float32(0)
            for b in range(a + 1):
                mixed += work[b * BLOCK + j] * table[row + np.uint64(1 + a * (a + 1) // 2 + b)]
            energy += work[a * BLOCK + j] * mixed
        sums[first + j] += sign * work[chosen + j] * table[row]
        sums[first + BLOCK + j] += energy


@kernel
def correlate_wide(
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
    """As `correlate_sources`, for tables that are six terms wide."""
    work = np.zeros(_LOW + BLOCK, dtype=np.float32)
    for block in range(len(sums)):
        start = first + block * BLOCK
        count = min(BLOCK, sources.shape[1] - start)
        for slot in range(sums.shape[1]):
            for j in range(4 * BLOCK):
                sums[block, slot, j] = 0
        for g in range(len(slots)):
            for j in range(_HIGH):
                work[j] = 0
            for term in range(n_terms[g]):
                target = work[term * BLOCK :]
                for element in range(6):
                    weight, line = projections[g, term, element], sources[element, start:]
                    for j in range(count):
                        target[j] += weight * line[j]
            _scan_lags(work, scores[g], n_lags[g])
            _add_chosen(work, energies[g], _HIGH, sums[block, slots[g]])
            _add_chosen(work, energies[g], _LOW, sums[block, slots[g]])
