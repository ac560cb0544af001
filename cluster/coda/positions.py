"""The positions that best fit distances between pairs, and any linear constraints."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.csgraph import shortest_path

from greens.support import Floats, Integers

_TAILS = 4.0  # of Student's distribution, so that one wrong pair bends little


@dataclass(frozen=True, eq=False)
class Network:
    """Unknowns are [event, (three coordinates in m, origin-time shift in ms)].

    `design` and `observed` are rows of unit variance.
    """

    count: int
    first: Integers
    second: Integers
    distances: Floats
    errors: Floats
    is_bound: NDArray[np.bool_]
    worth: float  # of a pair: an event's own faults recur in all its pairs
    design: sparse.csr_array
    observed: Floats

    def scaled_map(self) -> Floats:
        """A start: classical scaling of the shortest paths through the measured pairs."""
        known = ~self.is_bound
        ends = np.array([self.first, self.second], np.int32)  # SciPy 1.13 takes no wider ones
        links = self.distances[known] + 1e-3, tuple(ends[:, known])
        paths = shortest_path(sparse.csr_array(links, shape=(self.count,) * 2), directed=False)
        paths[np.isinf(paths)] = 2 * self.distances.max(initial=1.0)
        centring = np.eye(self.count) - 1 / self.count
        values, vectors = np.linalg.eigh(-0.5 * centring @ paths**2 @ centring)
        places = (vectors * np.sqrt(values.clip(0)))[:, ::-1][:, :3]
        return np.pad(places, ((0, 0), (0, 3 - places.shape[1])))

    def linearised(self, unknowns: Floats) -> tuple[float, Floats, Floats]:
        """χ², the normal matrix and the downhill side."""
        apart = unknowns[self.first, :3] - unknowns[self.second, :3]
        lengths = np.linalg.norm(apart, axis=1) + 1e-9
        active = ~self.is_bound | (lengths < self.distances)
        slopes = apart / (lengths * self.errors)[:, None] * active[:, None]
        columns = 4 * np.column_stack([self.first, self.second])[..., None] + np.arange(3)
        rows = np.repeat(np.arange(len(lengths)), 6)
        entries = np.hstack([slopes, -slopes]).ravel(), (rows, columns.ravel())
        design = sparse.vstack(
            [sparse.csr_array(entries, shape=(len(lengths), unknowns.size)), self.design]
        )
        residuals = np.append(
            (self.distances - lengths) / self.errors * active,
            self.observed - self.design @ unknowns.ravel(),
        )
        worth = np.append(np.full(len(lengths), self.worth), np.ones(len(self.observed)))
        weighted = design.T * (worth * (_TAILS + 1) / (_TAILS + residuals**2))
        chi_square = float(worth @ np.log1p(residuals**2 / _TAILS)) * (_TAILS + 1)
        return chi_square, (weighted @ design).toarray(), weighted @ residuals

    def solve(self, start: Floats) -> tuple[float, Floats]:
        """Levenberg and Marquardt's iteration. Returns χ² and the unknowns."""
        unknowns, damping = np.pad(start, ((0, 0), (0, 1))), 1e-2
        chi_square, matrix, downhill = self.linearised(unknowns)
        for _ in range(80):
            ridge = damping * (np.diag(matrix) + 1e-3 * np.diag(matrix).mean() + 1e-12)
            step = linalg.cho_solve(linalg.cho_factor(matrix + np.diag(ridge)), downhill)
            moved = unknowns + step.reshape(-1, 4)
            trial = self.linearised(moved)
            if trial[0] >= chi_square:
                damping *= 8
                continue
            gain, unknowns, damping = chi_square - trial[0], moved, max(damping / 5, 1e-9)
            chi_square, matrix, downhill = trial
            if gain < 1e-3:
                break
        return chi_square, unknowns

    def errors_m(self, unknowns: Floats, rigid_is_free: bool) -> Floats:
        """Standard errors about the centroid; with `rigid_is_free`, of the shape alone."""
        places = unknowns[:, :3] - unknowns[:, :3].mean(axis=0)
        size = max(float(np.abs(places).max()), float(np.median(self.errors)))
        # A flat cluster's thickness is of second order in the distances, so it needs a bound.
        bound = np.eye(unknowns.size) / (size if rigid_is_free else 1e4) ** 2
        covariance = np.linalg.inv(self.linearised(unknowns)[1] + bound)
        moves = [np.tile(np.eye(4)[axis], (self.count, 1)) for axis in range(3)]
        if rigid_is_free:
            moves += [np.pad(np.cross(axis, places), ((0, 0), (0, 1))) for axis in np.eye(3)]
        basis = linalg.orth(np.transpose([move.ravel() for move in moves]))
        covariance -= basis @ (basis.T @ covariance)
        covariance -= (covariance @ basis) @ basis.T
        return np.sqrt(np.diag(covariance).clip(0)).reshape(-1, 4)[:, :3]
