"""The kernel that correlates one segment with its synthetics, at every depth and lag."""

import numpy as np

from greens.support import Singles, kernel, stage


@stage
def _add_sliding(sums: Singles, trace: Singles, window: Singles) -> None:
    """The lags are the inner loop, which vectorises with no reordering of a sum."""
    for t in range(len(window)):
        weight, ahead = window[t], trace[t:]
        for n in range(len(sums)):
            sums[n] += weight * ahead[n]


@kernel
def fill_tables(
    traces: Singles,
    data: Singles,
    squared: Singles,
    priors: Singles,
    scores: Singles,
    energies: Singles,
) -> None:
    """See `energy_table` and `score_table`, which this equals.

    traces [depth, component, term, time] and data [component, time] hold their weights; the data
    hold the taper twice, and `squared` is the taper's square.
    """
    n_depths, n_components, n_terms, length = traces.shape
    last = len(priors) - 1
    product, sums = np.empty(length, dtype=np.float32), np.empty(last + 1, dtype=np.float32)
    for d in range(n_depths):
        column = 1
        for j in range(n_terms):
            for i in range(j + 1):
                for t in range(length):
                    product[t] = 0
                for c in range(n_components):
                    first, second = traces[d, c, i], traces[d, c, j]
                    for t in range(length):
                        product[t] += first[t] * second[t]
                for n in range(last + 1):
                    sums[n] = 0
                _add_sliding(sums, product, squared)
                for n in range(last + 1):  # a later lag takes earlier samples
                    energies[d, last - n, column] = sums[n] if i == j else 2 * sums[n]
                    energies[d, last - n, 0] += sums[n] if i == j else 0
                column += 1
        for n in range(last + 1):
            energies[d, n, 0] = np.sqrt(energies[d, n, 0]) + 1e-30
        for j in range(n_terms):
            for n in range(last + 1):
                sums[n] = 0
            for c in range(n_components):
                _add_sliding(sums, traces[d, c, j], data[c])
            for n in range(last + 1):
                scores[d, n, j] = sums[last - n] * priors[n] / energies[d, n, 0]
