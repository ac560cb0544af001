"""The motion inside flat layers when a plane wave comes up from below (Haskell 1960, 1962).

Fields go as exp(iω(t - p x)), with z down. Teleseismic rays are steep, so every wave propagates,
and plain products of matrices lose nothing. Attenuation is left to the ray's t*.
"""

from typing import NamedTuple

import numpy as np

from greens.support import Complexes, Floats


class Motion(NamedTuple):
    """[depth, slowness, axis, frequency]; the axes are x and z for P, and y for SH.

    The incident wave carries unit energy flux, and passes each depth at time zero.
    """

    displacement: Complexes
    slope: Complexes  # its derivative in z, over -iω


def plane_wave(
    layers: Floats, slowness: Floats, omegas: Complexes, depths: Floats, shear: bool
) -> Motion:
    """`layers` rows are the top, Vp, Vs and density; the last is the half-space. P, or else SH."""
    sea, layers = layers[layers[:, 2] == 0], layers[layers[:, 2] > 0]
    vertical, waves = (_sh_waves if shear else _psv_waves)(layers, slowness)
    half = vertical.shape[-1] // 2  # the waves that go up come first
    top = np.zeros((len(slowness), 2 * half, half, len(omegas)), dtype=complex)
    top[:, range(half), range(half)] = 1  # each displacement alone, free of traction
    if len(sea) and not shear:  # the sea's pressure bears on the floor
        eta = np.sqrt(sea[0, 1] ** -2 - slowness**2)[:, None]
        phase = omegas * eta * layers[0, 0]
        top[:, 1, 1], top[:, 3, 1] = np.cos(phase), -1j * sea[0, 3] * np.sin(phase) / eta

    def mixed(matrices: Floats, amplitudes: Complexes) -> Complexes:
        flat = amplitudes.reshape(*amplitudes.shape[:2], -1)
        return (
            (matrices @ flat.view(float))
            .view(complex)
            .reshape(len(flat), -1, *amplitudes.shape[2:])
        )

    def carried(layer: int, km: float) -> Complexes:
        return np.exp(-1j * km * vertical[layer][..., None] * omegas)

    thickness = np.diff(layers[:, 0])
    at_tops = [mixed(np.linalg.inv(waves[0]), top)]
    for i, onward in enumerate(np.linalg.solve(waves[1:], waves[:-1])):
        at_tops.append(mixed(onward, at_tops[-1] * carried(i, thickness[i])[:, :, None]))
    up = at_tops[-1]  # the mix of the top's solutions that brings only the incident wave up
    mix = 1 / up[:, 0]
    if not shear:
        determinant = up[:, 0, 0] * up[:, 1, 1] - up[:, 0, 1] * up[:, 1, 0]
        mix = np.stack([up[:, 1, 1], -up[:, 1, 0]], axis=1) / determinant[:, None]
    speed = layers[-1, 2 if shear else 1]
    mix /= np.sqrt(layers[-1, 3] * speed**2 * -vertical[-1, :, 0])[:, None, None]

    found = []
    for depth in depths:
        i = int(np.searchsorted(layers[:, 0], depth + 1e-9, side="right")) - 1
        inside = depth - layers[i, 0]
        rise_s = inside * vertical[i, :, 0] - thickness[i:] @ vertical[i:-1, :, 0]
        amplitudes = (at_tops[i] * mix[:, None]).sum(axis=2) * carried(i, inside)
        amplitudes *= np.exp(1j * rise_s[:, None, None] * omegas)
        shapes = waves[i, :, :half]
        found.append((mixed(shapes, amplitudes), mixed(shapes * vertical[i][:, None], amplitudes)))
    return Motion(*np.swapaxes(found, 0, 1))


def _psv_waves(layers: Floats, p: Floats) -> tuple[Floats, Floats]:
    """Vertical slownesses [layer, p, wave], and [layer, p, (ux, uz, τxz, τzz), wave].

    The waves are P up, S up, P down and S down. Tractions are divided by -iω.
    """
    vp, vs, density = (layers[:, column, None, None] for column in (1, 2, 3))
    is_p, sense = np.array([True, False, True, False]), np.array([-1, -1, 1, 1])
    speed, p = np.where(is_p, vp, vs), p[:, None]
    eta = sense * np.sqrt(speed**-2 - p**2)
    ux, uz = speed * np.where(is_p, p, eta), speed * np.where(is_p, eta, -p)
    mu = density * vs**2
    normal = (density * vp**2 - 2 * mu) * p * ux + density * vp**2 * eta * uz
    return eta, np.stack([ux, uz, mu * (eta * ux + p * uz), normal], axis=-2)


def _sh_waves(layers: Floats, p: Floats) -> tuple[Floats, Floats]:
    """Likewise, with (uy, τyz) and the waves up and down."""
    vs, density = layers[:, 2, None, None], layers[:, 3, None, None]
    eta = np.array([-1, 1]) * np.sqrt(vs**-2 - p[:, None] ** 2)
    return eta, np.stack([np.ones_like(eta), density * vs**2 * eta], axis=-2)
