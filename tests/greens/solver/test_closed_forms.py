"""Against exact solutions and symmetries."""

import numpy as np
import pytest
from helpers import gaussian, relative_error, tensor_matrix

import greens

VP, VS, DENSITY = 6.0, 3.5, 2.7
UNIFORM = greens.Model.from_layers([[0, VP, VS, DENSITY, 1e7, 1e7]])
TENSOR = np.array([1.0, -0.7, 0.5, -0.2, 0.9, 0.4]) * 1e15
FORCE = np.array([0.6, -1.0, 0.8]) * 1e12
AZIMUTH = 37.0


def to_zrt(ned):
    cos, sin = np.cos(np.radians(AZIMUTH)), np.sin(np.radians(AZIMUTH))
    return np.array([[0, 0, -1], [cos, sin, 0], [-sin, cos, 0]]) @ ned


def stokes(offset_m, time, sigma):
    """Whole-space tensor [i, j, time] for a Gaussian force: Aki and Richards (2002), eq. 4.23."""
    vp, vs, density = 1e3 * VP, 1e3 * VS, 1e3 * DENSITY
    r = np.linalg.norm(offset_m)
    outer, unit = np.outer(offset_m, offset_m)[..., None] / r**2, np.eye(3)[..., None]

    def pulse(t):
        return np.exp(-0.5 * (t / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))

    delay = np.linspace(r / vp, r / vs, 2000)
    near = np.trapezoid(delay * pulse(time[:, None] - delay), delay)
    return (
        (3 * outer - unit) * near / r**3
        + outer * pulse(time - r / vp) / (vp**2 * r)
        - (outer - unit) * pulse(time - r / vs) / (vs**2 * r)
    ) / (4 * np.pi * density)


@pytest.mark.parametrize("accuracy", [0.01, 0.001])
@pytest.mark.parametrize("source", ["moment", "force"])
@pytest.mark.parametrize(("distance", "receiver"), [(8, 55), (6, 67), (0, 52), (9, 60), (1, 60.2)])
def test_whole_space_before_the_first_reflection(source, distance, receiver, accuracy):
    dt, sigma, depth = 0.04, 0.15, 60.0
    functions = greens.compute_greens(
        UNIFORM, depth, distance, dt=dt, start_s=-2, duration_s=8,
        receiver_depth_km=receiver, source=source, accuracy=accuracy,
    )  # fmt: skip
    time = -2 + dt * np.arange(200)
    north, east = np.cos(np.radians(AZIMUTH)), np.sin(np.radians(AZIMUTH))
    offset = 1e3 * np.array([distance * north, distance * east, receiver - depth])
    if source == "force":
        exact = np.einsum("ijt,j->it", stokes(offset, time, sigma), FORCE)
    else:  # a moment tensor is the force's derivative with respect to the source's position
        steps = 0.5 * np.eye(3)
        slope = [stokes(offset - s, time, sigma) - stokes(offset + s, time, sigma) for s in steps]
        exact = np.einsum("kijt,jk->it", np.array(slope), tensor_matrix(TENSOR))
    found = functions.seismograms(FORCE if source == "force" else TENSOR, AZIMUTH)[0, 0]
    assert relative_error(gaussian(found, sigma, dt), to_zrt(exact)) < accuracy


def okada_strike_slip(x, y, depth):
    """Surface offset of a unit-potency vertical point fault: Okada (1985), eqs. 8 and 11."""
    r = np.sqrt(x**2 + y**2 + depth**2)
    share = VS**2 / (VP**2 - VS**2)
    bend = (3 * r + depth) / (r**3 * (r + depth) ** 3)
    i1 = share * y * (1 / (r * (r + depth) ** 2) - x**2 * bend)
    i2 = share * x * (1 / (r * (r + depth) ** 2) - y**2 * bend)
    i4 = -share * x * y * (2 * r + depth) / (r**3 * (r + depth) ** 2)
    return -(3 * x * y * np.array([x, y, depth]) / r**5 + np.array([i1, i2, i4])) / (2 * np.pi)


@pytest.mark.parametrize(("depth", "distance"), [(5, 3), (5, 40), (0.1, 2), (30, 10)])
def test_static_offset_of_a_fault(depth, distance):
    moment = 1e17
    # Okada's x is north, the strike; his y is west; his slip is left-lateral, as is Mne > 0.
    north, east = np.cos(np.radians(AZIMUTH)), np.sin(np.radians(AZIMUTH))
    x, y, z = okada_strike_slip(1e3 * distance * north, -1e3 * distance * east, 1e3 * depth)
    exact = to_zrt(np.array([x, -y, -z])) * moment / (1e9 * DENSITY * VS**2)
    found = greens.static_offsets(UNIFORM, depth, distance, [0, moment, 0, 0, 0, 0], AZIMUTH)[0]
    assert relative_error(found, exact) < 0.001


def test_seismograms_settle_on_the_static_offset_of_an_explosion():
    depth, distance, moment, dt = 4.0, 6.0, 1e16, 0.1
    explosion = moment * np.array([1, 0, 0, 1, 0, 1])
    # Mogi (1958), with the volume change M / (λ + 2μ)
    poisson = (VP**2 - 2 * VS**2) / (2 * (VP**2 - VS**2))
    scale = (1 - poisson) / np.pi * moment / (1e9 * DENSITY * VP**2)
    exact = scale * 1e3 * np.array([depth, distance, 0]) / (1e3 * np.hypot(depth, distance)) ** 3
    functions = greens.compute_greens(UNIFORM, depth, distance, dt=dt, start_s=-5, duration_s=100)
    settled = gaussian(functions.seismograms(explosion, 0)[0, 0], 0.3, dt).sum(axis=-1) * dt
    assert relative_error(settled, exact) < 0.01
    static = greens.static_offsets(UNIFORM, depth, distance, explosion, 0)[0]
    assert relative_error(static, exact) < 0.001


def test_static_offset_under_a_surface_load():
    """Boussinesq's solution, with source and receiver both on the surface."""
    mu, poisson = 1e9 * DENSITY * VS**2, (VP**2 - 2 * VS**2) / (2 * (VP**2 - VS**2))
    exact = -1e12 / (4 * np.pi * mu * 5e3) * np.array([2 * (1 - poisson), 1 - 2 * poisson, 0])
    found = greens.static_offsets(UNIFORM, 0, 5, [0, 0, 1e12], 0)[0]
    assert relative_error(found, exact) < 0.001


def test_reciprocity_across_layers():
    def tensor(source_km, receiver_km):
        return greens.compute_greens(
            "gil7", source_km, 20, dt=0.2, start_s=0, duration_s=40,
            receiver_depth_km=receiver_km, source="force",
        ).data[0, 0]  # fmt: skip

    zv, zh, rv, rh, th = tensor(0.5, 19)
    assert relative_error(tensor(19, 0.5), np.array([zv, rv, zh, rh, th])) < 1e-3


def test_a_source_on_an_interface_belongs_to_the_layer_below():
    data = greens.compute_greens(
        "socal", [16 - 1e-4, 16, 16 + 1e-4], 50, dt=0.25, start_s=0, duration_s=50
    ).data
    assert relative_error(data[1], data[2]) < 1e-3
    assert relative_error(data[1], data[0]) > 0.02


def test_depths_together_equal_depths_alone():
    options = {"dt": 0.25, "start_s": 0, "duration_s": 50, "receiver_depth_km": 4}
    depths = np.random.default_rng(1).permutation(np.linspace(1, 39, 20))
    together = greens.compute_greens("socal", depths, [10, 80], **options).data
    for i in (0, 7, 19):
        alone = greens.compute_greens("socal", depths[i], [10, 80], **options).data
        assert relative_error(together[i], alone[0]) < 1e-3
