"""PAC06 (Tan 2006, Table 4.2), and the models around it."""

from dataclasses import dataclass, fields
from itertools import pairwise

import numpy as np

from capkit.core import InputError
from greens.support import Floats

_CRUST_KM, _GRADIENT_END_KM = 6.0, 303.0
_LID_ANISOTROPY, _LVZ_ANISOTROPY = 0.20, 0.12  # Vsh - Vsv in km/s


@dataclass(frozen=True, kw_only=True)
class Family:
    """An oceanic upper mantle with a few parameters. The defaults give PAC06 (Tan 2006).

    A fast lid lies over a low-velocity zone. Speeds are those of SH waves, in km/s at 1 Hz.

    Attributes
    ----------
    lid_base_km, lid_vs
        The depth of the lid's base in km, and the lid's speed.
    g_jump
        The drop in speed at the lid's base, in km/s.
    lvz_depth_km, lvz_vs
        The depth of the lowest speed in km, and that speed.
    gradient
        The rise in speed from there to 303 km, in km/s per 100 km. With None, the speed at 303 km
        stays at PAC06's 4.64 km/s.
    depth_410_km, depth_520_km, depth_660_km
        The depths of the three discontinuities, in km.
    jump_410, jump_520, jump_660
        Their jumps in speed about a fixed mean, in km/s.
    anisotropy_depth_km
        The depth down to which SH is faster than SV, in km.
    q_scale
        The factor on the mantle's Q above the 410 km discontinuity.
    """

    lid_base_km: float = 66.0
    lid_vs: float = 4.78
    g_jump: float = 0.27  # the drop at the lid's base
    lvz_depth_km: float = 163.0
    lvz_vs: float = 4.34
    #: In km/s per 100 km, from the minimum to 303 km. None ends it at PAC06's 4.64.
    gradient: float | None = None
    depth_410_km: float = 406.0
    jump_410: float = 0.16
    depth_520_km: float = 516.0
    jump_520: float = 0.06
    depth_660_km: float = 651.0
    jump_660: float = 0.47
    anisotropy_depth_km: float = 303.0  # where Vsh > Vsv ends
    q_scale: float = 1.0  # of the mantle above the 410

    @classmethod
    def names(cls) -> list[str]:
        """The names of the parameters, which `search` can vary."""
        return [field.name for field in fields(cls)]

    def sh_nodes(self) -> Floats:
        """The model for SH, as rows like those of `greens.Model`, down to 900 km.

        The thesis gives no Vp, density or Qp, so those are assumed.
        """
        order = [_CRUST_KM, self.lid_base_km, self.lvz_depth_km, _GRADIENT_END_KM]
        order += [self.depth_410_km, self.depth_520_km, self.depth_660_km, 736.0]
        if any(a >= b for a, b in pairwise(order)) or self.anisotropy_depth_km <= self.lid_base_km:
            raise InputError(
                "Depths must increase: 6 km, lid_base_km, lvz_depth_km, 303 km, the three "
                "discontinuities, 736 km; and anisotropy_depth_km lies under the lid."
            )
        rise = (self.gradient or 0) * (_GRADIENT_END_KM - self.lvz_depth_km) / 100
        end_vs, q = 4.64 if self.gradient is None else self.lvz_vs + rise, self.q_scale
        rows = np.array(
            [  # depth, Vp, Vs, density, Qs
                (0.0, 2.0, 1.0, 2.0, 20),
                (0.2, 2.0, 1.0, 2.0, 20),
                (0.2, 6.0, 3.2, 2.8, 20),
                (_CRUST_KM, 6.0, 3.2, 2.8, 20),
                (_CRUST_KM, 8.2, self.lid_vs, 3.35, 160 * q),
                (self.lid_base_km, 8.2, self.lid_vs, 3.35, 160 * q),
                (self.lid_base_km, 7.95, self.lid_vs - self.g_jump, 3.35, 100 * q),
                (self.lvz_depth_km, 7.85, self.lvz_vs, 3.37, 100 * q),
                (_GRADIENT_END_KM, 8.45, end_vs, 3.48, 120 * q),
                (self.depth_410_km, 8.9, 4.94 - self.jump_410 / 2, 3.55, 160 * q),
                (self.depth_410_km, 9.2, 4.94 + self.jump_410 / 2, 3.73, 180),
                (self.depth_520_km, 9.6, 5.25 - self.jump_520 / 2, 3.86, 180),
                (self.depth_520_km, 9.7, 5.25 + self.jump_520 / 2, 3.9, 180),
                (self.depth_660_km, 10.2, 5.775 - self.jump_660 / 2, 4.0, 180),
                (self.depth_660_km, 10.8, 5.775 + self.jump_660 / 2, 4.38, 310),
                (736.0, 11.0, 6.22, 4.43, 310),
                (900.0, 11.28, 6.33, 4.52, 310),
            ]
        )
        return np.insert(rows, 4, 2.25 * rows[:, 4], axis=1)

    def sv_nodes(self) -> Floats:
        """The model for P-SV, likewise.

        Under the lid, Vsh - Vsv keeps PAC06's shape, stretched to `anisotropy_depth_km`.
        """
        nodes = self.sh_nodes()
        share = (Family.lvz_depth_km - Family.lid_base_km) / (_GRADIENT_END_KM - Family.lid_base_km)
        knee = round(self.lid_base_km + share * (self.anisotropy_depth_km - self.lid_base_km), 6)
        for depth in {knee, self.anisotropy_depth_km} - set(nodes[:, 0]):
            row = [np.interp(depth, nodes[:, 0], column) for column in nodes.T]
            nodes = np.insert(nodes, np.searchsorted(nodes[:, 0], depth), row, axis=0)
        knots = [self.lid_base_km, knee, self.anisotropy_depth_km]
        nodes[4:, 2] -= np.interp(nodes[4:, 0], knots, [_LID_ANISOTROPY, _LVZ_ANISOTROPY, 0])
        return nodes
