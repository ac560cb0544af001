"""Moment tensors: six numbers, north-east-down, ordered NN, NE, ND, EE, ED, DD."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from greens.support import Floats

_ROWS, _COLUMNS = np.triu_indices(3)
_FROM_SIX = np.array([[0, 1, 2], [1, 3, 4], [2, 4, 5]])


class Mechanism(NamedTuple):
    """A fault plane and its slip direction, in the convention of Aki and Richards.

    Attributes
    ----------
    strike
        Degrees clockwise from north, with the plane dipping to the right.
    dip
        Degrees down from the horizontal, from 0 to 90.
    rake
        The hanging wall's slip, in degrees from the strike: 90 is a thrust, and -90 a normal fault.

    Examples
    --------
    >>> import capkit
    >>> print(capkit.Mechanism(strike=0, dip=30, rake=90).auxiliary())
    180/60/90
    """

    strike: float
    dip: float
    rake: float

    def __str__(self) -> str:
        return f"{round(self.strike) % 360}/{round(self.dip)}/{round(self.rake)}"

    def tensor(self, moment: float = 1.0) -> Floats:
        """The moment tensor (NN, NE, ND, EE, ED, DD) for a scalar `moment`, both in N·m."""
        return moment * tensor_from_angles(*self)

    def auxiliary(self) -> "Mechanism":
        """The other nodal plane."""
        normal, slip = fault_vectors(*self)
        return Mechanism(*angles_from_vectors(slip, normal).tolist())


def to_matrix(tensor: ArrayLike) -> Floats:
    return np.asarray(tensor, dtype=float)[..., _FROM_SIX]


def from_matrix(matrix: Floats) -> Floats:
    return matrix[..., _ROWS, _COLUMNS]


def to_use(tensor: ArrayLike) -> Floats:
    """The order of QuakeML and Global CMT: rr, tt, pp, rt, rp, tp (up, south, east)."""
    nn, ne, nd, ee, ed, dd = np.asarray(tensor, dtype=float)
    return np.array([dd, nn, ee, nd, -ed, -ne])


def from_use(elements: ArrayLike) -> Floats:
    """The inverse of `to_use`."""
    rr, tt, pp, rt, rp, tp = np.asarray(elements, dtype=float)
    return np.array([tt, -tp, rt, pp, -rp, rr])


def scalar_moment(tensor: ArrayLike) -> Floats:
    """|M| / √2 (Silver and Jordan 1982)."""
    return np.sqrt(0.5 * (to_matrix(tensor) ** 2).sum(axis=(-2, -1)))


def magnitude_from_moment(moment: float) -> float:
    return float(2 / 3 * (np.log10(moment) - 9.1))


def moment_from_magnitude(mw: float) -> float:
    return float(10 ** (1.5 * mw + 9.1))


def fault_vectors(strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> tuple[Floats, Floats]:
    """Unit normal and slip, [..., NED]: Aki and Richards (2002), eq. 4.88."""
    phi, delta, lam = np.radians(np.broadcast_arrays(strike, dip, rake))
    normal = [-np.sin(delta) * np.sin(phi), np.sin(delta) * np.cos(phi), -np.cos(delta)]
    slip = [
        np.cos(lam) * np.cos(phi) + np.cos(delta) * np.sin(lam) * np.sin(phi),
        np.cos(lam) * np.sin(phi) - np.cos(delta) * np.sin(lam) * np.cos(phi),
        -np.sin(lam) * np.sin(delta),
    ]
    return np.stack(normal, axis=-1), np.stack(slip, axis=-1)


def tensor_from_angles(
    strike: ArrayLike,
    dip: ArrayLike,
    rake: ArrayLike,
    lune_longitude: ArrayLike = 0.0,
    lune_latitude: ArrayLike = 0.0,
) -> Floats:
    """A tensor of unit moment; off the lune's centre it has CLVD and isotropic parts.

    The eigenvalues are those of Tape and Tape (2015), eq. 7.
    """
    normal, slip = fault_vectors(strike, dip, rake)
    gamma, delta = np.radians(lune_longitude)[..., None], np.radians(lune_latitude)[..., None]

    def dyad(a: Floats, b: Floats) -> Floats:
        return a[..., _ROWS] * b[..., _COLUMNS]

    null = np.cross(normal, slip)
    identity = (_ROWS == _COLUMNS).astype(float)
    couple = dyad(normal, slip) + dyad(slip, normal)
    clvd = (3 * dyad(null, null) - identity) / np.sqrt(3)
    deviatoric = np.cos(gamma) * couple + np.sin(gamma) * clvd
    return np.cos(delta) * deviatoric + np.sin(delta) * np.sqrt(2 / 3) * identity


def principal_axes(tensor: ArrayLike) -> Floats:
    """[..., NED, (P, null, T)], right-handed."""
    axes = np.linalg.eigh(to_matrix(tensor))[1]
    axes[..., 1] = np.cross(axes[..., 2], axes[..., 0])
    return axes


def best_double_couple(tensor: ArrayLike) -> Mechanism:
    """The double couple with the same axes. As in CAP, its plane with a rake within ±90°."""
    return Mechanism(*min(nodal_planes(tensor).tolist(), key=lambda plane: abs(plane[2])))


def nodal_planes(tensors: ArrayLike) -> Floats:
    """[..., plane, (strike, dip, rake)] of the double couples with the same axes."""
    pressure, _, tension = np.moveaxis(principal_axes(tensors), -1, 0)
    normal = np.stack([tension + pressure, tension - pressure], axis=-2) / np.sqrt(2)
    return angles_from_vectors(normal, normal[..., ::-1, :])


def trend_and_plunge(axes: Floats) -> Floats:
    """[..., (trend, plunge)] in degrees of axes [..., NED], taken pointing down."""
    north, east, down = np.moveaxis(axes * np.where(axes[..., 2:] < 0, -1, 1), -1, 0)
    trend = np.degrees(np.arctan2(east, north)) % 360
    return np.stack([trend, np.degrees(np.arctan2(down, np.hypot(north, east)))], axis=-1)


def axis_angle(first: Floats, second: Floats) -> Floats:
    """Degrees between unit axes [..., NED], which have no sign."""
    return np.degrees(np.arccos(np.abs((first * second).sum(axis=-1)).clip(max=1)))


def ray_direction(takeoff_deg: ArrayLike, azimuth_deg: ArrayLike) -> Floats:
    """[..., NED]"""
    takeoff, azimuth = np.radians(np.broadcast_arrays(takeoff_deg, azimuth_deg))
    out = np.sin(takeoff)
    return np.stack([out * np.cos(azimuth), out * np.sin(azimuth), np.cos(takeoff)], axis=-1)


def kagan_angle(first: ArrayLike, second: ArrayLike) -> Floats:
    """Measure how far two mechanisms differ, as the least rotation between their axes (Kagan 1991).

    Parameters
    ----------
    first, second
        Each is a strike, dip and rake in degrees, a moment tensor (NN, NE, ND, EE, ED, DD) in any
        unit, or an array with either along its last axis.

    Returns
    -------
    numpy.ndarray
        The angle in degrees, from 0 to 120. Two single mechanisms give a single number.

    Examples
    --------
    >>> import capkit
    >>> print(f"{capkit.kagan_angle((0, 90, 0), (30, 90, 0)):.1f}")
    30.0
    """

    def axes(source: ArrayLike) -> Floats:
        values = np.asarray(source, dtype=float)
        if values.shape[-1] == 3:
            values = tensor_from_angles(*np.moveaxis(values, -1, 0))
        return principal_axes(values)

    return angle_between_axes(axes(first), axes(second))


def angle_between_axes(first: Floats, second: Floats) -> Floats:
    """The Kagan angle, from `principal_axes`."""
    cosines = np.einsum("...ij,...ij->...j", first, second)
    half_turns = np.array([[1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    trace = (cosines @ half_turns.T).max(axis=-1)
    return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))


def turned(sources: Floats, vectors: Floats, force: bool = False) -> Floats:
    """Sources [..., element], turned about vectors [..., NED] by their lengths in radians."""
    angle = np.linalg.norm(vectors, axis=-1)[..., None, None]
    cross = np.cross(np.eye(3), vectors[..., None, :])
    turn = np.eye(3) + np.sinc(angle / np.pi) * cross  # Rodrigues' formula
    turn += 0.5 * np.sinc(angle / (2 * np.pi)) ** 2 * cross @ cross
    if force:
        return np.concatenate([(turn @ sources[..., :3, None])[..., 0], sources[..., 3:]], axis=-1)
    return from_matrix(turn @ to_matrix(sources) @ turn.swapaxes(-1, -2))


def lune_coordinates(tensor: ArrayLike) -> tuple[Floats, Floats]:
    """Longitude (±30°, CLVD) and latitude (±90°, isotropic): Tape and Tape (2012), eq. 21."""
    nn, ne, nd, ee, ed, dd = np.moveaxis(np.asarray(tensor, dtype=float), -1, 0)
    mean = (nn + ee + dd) / 3
    nn, ee, dd = nn - mean, ee - mean, dd - mean
    # The deviatoric part's invariants give the same angles as the eigenvalues, far faster.
    size = np.sqrt(nn**2 + ee**2 + dd**2 + 2 * (ne**2 + nd**2 + ed**2))
    determinant = nn * (ee * dd - ed**2) - ne * (ne * dd - ed * nd) + nd * (ne * ed - ee * nd)
    skew = (-3 * np.sqrt(6) * determinant / np.maximum(size**3, 1e-300)).clip(-1, 1)
    return np.degrees(np.arcsin(skew)) / 3, np.degrees(np.arctan2(np.sqrt(3) * mean, size))


def source_shares(tensor: ArrayLike) -> Floats:
    """[..., (ISO, CLVD, DC)] in percent; sizes add to 100 (Vavryčuk 2015, eqs. 6 to 10)."""
    low, middle, high = np.moveaxis(np.linalg.eigvalsh(to_matrix(tensor)), -1, 0)
    skew = high + low - 2 * middle
    parts = np.stack([(low + middle + high) / 3, 2 / 3 * skew, (high - low - abs(skew)) / 2], -1)
    return 100 * parts / np.abs(parts).sum(axis=-1, keepdims=True)


def angles_from_vectors(normal: Floats, slip: Floats, overturned: bool = False) -> Floats:
    """[..., (strike, dip, rake)]. With `overturned`, a downward normal gives a dip over 90°."""
    if not overturned:
        sign = np.where(normal[..., 2:] > 0, -1, 1)
        normal, slip = sign * normal, sign * slip
    strike = np.degrees(np.arctan2(-normal[..., 0], normal[..., 1])) % 360
    dip = np.degrees(np.arccos(np.clip(-normal[..., 2], -1, 1)))
    along, up_dip = ((slip * fault_vectors(strike, dip, rake)[1]).sum(axis=-1) for rake in (0, 90))
    return np.stack([strike, dip, np.degrees(np.arctan2(up_dip, along))], axis=-1)
