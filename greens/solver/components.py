"""The fundamental functions, and how a source weighs them.

In the station's frame (r away from the source, t clockwise from r, z down) a tensor splits into
    SS = (Mrr - Mtt)/2 on Z and R, Mrt on T        DS = Mrz on Z and R, Mtz on T
    DD = (2 Mzz - Mrr - Mtt)/6                     EX = (Mrr + Mtt + Mzz)/3
and a force into V = Fz (down), and H = Fr on Z and R, Ft on T.
"""

import numpy as np
from numpy.typing import ArrayLike

from greens.support import Floats

MOMENT_COMPONENTS = ("ZSS", "ZDS", "ZDD", "ZEX", "RSS", "RDS", "RDD", "REX", "TSS", "TDS")
FORCE_COMPONENTS = ("ZV", "ZH", "RV", "RH", "TH")

# Each function from the kernel's integrals (docs/greens.md). Z changes sign, to point up.
MOMENT_FROM_INTEGRALS = np.array(
    [
        [0, 0, 0, 0, 0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 0, -1, 0, 0, 0, 0],
        [-2, 1, 0, 0, 0, 0, 0, 0, 0, 0],
        [-1, -1, 0, 0, 0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, -0.5, 0, 0, 0.5],
        [0, 0, 0.5, 0, 0, 0, 0, 0, -0.5, 0],
        [0, 0, 0, -2, 1, 0, 0, 0, 0, 0],
        [0, 0, 0, -1, -1, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0, -0.5, 0, 0, -0.5],
        [0, 0, 0.5, 0, 0, 0, 0, 0, 0.5, 0],
    ]
)
FORCE_FROM_INTEGRALS = np.array(
    [
        [-1, 0, 0, 0, 0],
        [0, 0, 0, -1, 0],
        [0, 0, -1, 0, 0],
        [0, 0.5, 0, 0, -0.5],
        [0, 0.5, 0, 0, 0.5],
    ]
)


def moment_weights(azimuth_deg: ArrayLike) -> Floats:
    """[..., function, (NN, NE, ND, EE, ED, DD)]: each function's weight for each element."""
    azimuth = np.radians(np.asarray(azimuth_deg, dtype=float))
    cos, sin, cos2, sin2 = (f(n * azimuth) for n in (1, 2) for f in (np.cos, np.sin))
    zero, one = np.zeros_like(cos), np.ones_like(cos)
    in_plane = [
        [cos2 / 2, sin2, zero, -cos2 / 2, zero, zero],
        [zero, zero, cos, zero, sin, zero],
        [-one / 6, zero, zero, -one / 6, zero, one / 3],
        [one / 3, zero, zero, one / 3, zero, one / 3],
    ]
    transverse = [
        [-sin2 / 2, cos2, zero, sin2 / 2, zero, zero],
        [zero, zero, -sin, zero, cos, zero],
    ]
    return np.moveaxis(np.array(2 * in_plane + transverse), (0, 1), (-2, -1))


def force_weights(azimuth_deg: ArrayLike) -> Floats:
    """[..., function, (N, E, D)]: each function's weight for each element of a force."""
    azimuth = np.radians(np.asarray(azimuth_deg, dtype=float))
    cos, sin = np.cos(azimuth), np.sin(azimuth)
    zero, one = np.zeros_like(cos), np.ones_like(cos)
    rows = 2 * [[zero, zero, one], [cos, sin, zero]] + [[-sin, cos, zero]]
    return np.moveaxis(np.array(rows), (0, 1), (-2, -1))


def zrt_weights(source_ned: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """[..., (Z, R, T), function] for a tensor of six elements or a force of three."""
    source = np.asarray(source_ned, dtype=float)
    force = len(source) == 3
    weights = (force_weights if force else moment_weights)(azimuth_deg) @ source
    names = FORCE_COMPONENTS if force else MOMENT_COMPONENTS
    belongs = np.array([[name[0] == axis for name in names] for axis in "ZRT"])
    return belongs * weights[..., None, :]
