"""How well a double couple explains first motions and the sizes of P and S.

A station's logarithms of P and S share its gain and its site. Their difference, the S/P ratio of
Hardebeck and Shearer (2003), is free of both; their mean says how the whole varies between
stations. Each has its own level, trend with distance and scatter, which are integrated out. So
stations of unequal gain only weaken the means.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from capkit.direct.measuring import USERS_CONFIDENCE, Reading
from capkit.direct.rays import Paths, Rays
from greens.support import Floats

_NODE_WIDTH = 0.1  # of the peak radiation: each ray is a few degrees off on its own
_REVERSED = 0.02  # the share of stations that are wired the wrong way
_SCATTERED_P, _SCATTERED_S = 0.12, 0.2  # what arrives at a node, as radiation
#: Before the data are seen: the scatter of natural logarithms, and how many data that is worth.
_SCATTER, _SCATTER_COUNT = 0.35, 4.0
_RATIO_LEVEL, _FREE_LEVEL, _TREND = 0.6, 100.0, 1.0  # the errors (1σ) of levels and of trends
#: Neighbouring rays share their errors, so no number of stations is worth more than this many.
_MOST_AMPLITUDES, _MOST_SIGNS = 100.0, 60.0


class _Group(NamedTuple):
    """Data of one kind: `shares` of log P and log S at some stations."""

    members: NDArray[np.int64]
    shares: tuple[float, float]
    bounds: Floats  # 1 where the truth may be larger than measured, -1 smaller
    smoother: Floats  # from residuals to their level and trend


class Likelihood:
    def __init__(
        self, readings: Sequence[Reading], odds: Floats, rays: Rays, paths: Paths, hertz: float,
        s_signs: bool,
    ) -> None:  # fmt: skip
        self.rows = rays.rows.astype(np.float32)
        self.up = _REVERSED + (1 - 2 * _REVERSED) * special.expit(odds)
        self.s_signs = [
            (wave, i, r.station.polarities[phase])
            for i, r in enumerate(readings)
            for wave, phase in ((1, "SV"), (2, "SH"))
            if s_signs and phase in r.station.polarities
        ]
        on_z = np.array([r.s_on_vertical for r in readings])
        p_loss, s_loss = (np.exp(-np.pi * hertz * t) for t in (paths.p_t_star_s, paths.s_t_star_s))
        self.p_gain = paths.p_on_z * p_loss
        self.s_gain = paths.sh_on_t * s_loss * np.where(on_z, paths.sv_on_z / paths.sh_on_t, 1)
        self.sv_share = np.where(on_z, 1, paths.sv_on_r / paths.sh_on_t)
        self.sh_share = np.where(on_z, 0.25, 1)  # scattering puts some SH on a vertical
        self.log_p = np.log([r.p.value for r in readings] / self.p_gain)
        self.log_s = np.log([r.s.value if r.s else 1.0 for r in readings] / self.s_gain)
        has_s = np.array([r.s is not None for r in readings])
        p_hidden = np.array([not r.p.clear for r in readings])
        s_hidden = np.array([not (r.s and r.s.clear) for r in readings])
        both, trend = has_s & ~(p_hidden & s_hidden), np.log(paths.length_km)
        ratio_bounds, mean_bounds = 1.0 * p_hidden - s_hidden, -1.0 * (p_hidden | s_hidden)
        kinds = [
            (both & ~on_z, (-1.0, 1.0), ratio_bounds, _RATIO_LEVEL),
            (both & on_z, (-1.0, 1.0), ratio_bounds, 1.5 * _RATIO_LEVEL),
            (both & ~on_z, (0.5, 0.5), mean_bounds, _FREE_LEVEL),
            (both & on_z, (0.5, 0.5), mean_bounds, _FREE_LEVEL),
            (~has_s, (1.0, 0.0), -1.0 * p_hidden, _FREE_LEVEL),
        ]
        self.groups = [
            _Group(np.flatnonzero(own), shares, bounds[own], _smoother(trend[own], level))
            for own, shares, bounds, level in kinds
            if own.any()
        ]

    def radiation(self, tensors: Floats, draws: NDArray[np.int64]) -> Floats:
        """[wave, source, station], each source along the rays of its own draw."""
        found = np.empty((len(tensors), *self.rows.shape[1:3]), np.float32)
        for draw in np.unique(draws):
            own = draws == draw
            found[own] = np.tensordot(tensors[own].astype(np.float32), self.rows[draw], (1, 2))
        return found.swapaxes(0, 1)

    def residuals(self, radiation: Floats) -> tuple[Floats, Floats]:
        """The logarithms of measured over predicted P and S, up to the size of the source."""
        p, sv, sh = radiation
        s_power = (self.sv_share * sv) ** 2 + (self.sh_share * sh) ** 2 + _SCATTERED_S**2
        return self.log_p - 0.5 * np.log(p**2 + _SCATTERED_P**2), self.log_s - 0.5 * np.log(s_power)

    def of_signs(self, radiation: Floats) -> Floats:
        """After Brillinger et al. (1980), with each pick's own confidence."""
        up = 0.5 + 0.5 * np.tanh(radiation[0] / _NODE_WIDTH)
        total = np.log(up * self.up + (1 - up) * (1 - self.up)).sum(axis=1)
        for wave, i, sign in self.s_signs:
            agreement = np.tanh(sign * radiation[wave, :, i] / _NODE_WIDTH)
            total += np.log(0.5 + (USERS_CONFIDENCE - 0.5) * agreement)
        return total / max(1.0, np.abs(2 * self.up - 1).sum() / _MOST_SIGNS)

    def __call__(self, tensors: Floats, draws: NDArray[np.int64]) -> Floats:
        """The logarithm of the likelihood of each source."""
        radiation = self.radiation(tensors, draws)
        total, (p, s) = self.of_signs(radiation), self.residuals(radiation)
        for members, shares, bounds, smoother in self.groups:
            misses = shares[0] * p[:, members] + shares[1] * s[:, members]
            for _ in range(2 * bool(bounds.any())):  # a bound that holds is no misfit
                smooth = misses @ smoother
                misses = np.where(bounds * (misses - smooth) < 0, smooth, misses)
            squares = (misses * (misses - misses @ smoother)).sum(axis=1)
            worth = 1 / (1 + len(members) / _MOST_AMPLITUDES)
            count = worth * max(len(members) - 0.5 * np.abs(bounds).sum() - 1, 0)
            spread = _SCATTER_COUNT * _SCATTER**2 + worth * squares
            total -= 0.5 * (_SCATTER_COUNT + count) * np.log(spread)
        return total


def _smoother(log_lengths: Floats, level: float) -> Floats:
    design = np.column_stack([np.ones(len(log_lengths)), log_lengths - log_lengths.mean()])
    prior = np.diag((_SCATTER / np.array([level, _TREND])) ** 2)
    return design @ np.linalg.solve(design.T @ design + prior, design.T)
