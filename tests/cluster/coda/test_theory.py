"""The coda formulas and the simulators, against closed forms."""

import numpy as np
import pytest
from helpers import relative_error, tensor_matrix
from scipy import fft, special
from simulators.acoustic import simulate_acoustic
from simulators.elastic import SOURCE_WIDTH, simulate_elastic

from capkit.signal import band_response
from cluster.coda.settings import CodaSettings
from cluster.coda.simulators.foldy import STRENGTH, simulate_foldy
from cluster.coda.simulators.media import gaussian_medium, ricker
from cluster.coda.theory import published_variance, radiation_of

A, B = 6000.0, 3400.0


def radiation(**settings):
    return radiation_of(CodaSettings(vp=A / 1e3, vs=B / 1e3, **settings))


def test_the_double_couple_follows_the_corrected_coefficients():
    below = 7 * (2 / A**6 + 3 / B**6)
    level, null = (6 / A**8 + 8 / B**8) / below, (2 / A**8 + 5 / B**8) / below
    found = radiation()
    assert found.metric / level == pytest.approx(np.diag([1, 1, null / level]), abs=1e-9)
    assert found.variances.mean() / (level + null) == pytest.approx(0.5)
    assert published_variance(CodaSettings(vp=6, vs=3.4), found) * below * B**8 == pytest.approx(
        7 + 6 * (B / A) ** 8
    )


def test_force_explosion_and_sound():
    below = 5 * (1 / A**4 + 2 / B**4)  # Snieder and Vrijlandt (2005), eq. 51
    across, along = (1 / A**6 + 4 / B**6) / below, (3 / A**6 + 2 / B**6) / below
    assert radiation(force=(5, 0, 0)).metric / across == pytest.approx(
        np.diag([along / across, 1, 1]), abs=1e-9
    )
    assert radiation(moment_tensor=(1, 0, 0, 1, 0, 1)).metric * 3 * A**2 == pytest.approx(
        np.eye(3), abs=1e-9
    )
    phase = np.linspace(0.1, 5, 20)
    assert radiation(source="acoustic-2d").coherence(phase * A) == pytest.approx(
        special.j0(phase), abs=1e-3
    )
    assert radiation(source="explosion").coherence(phase * A) == pytest.approx(
        np.sinc(phase / np.pi), abs=1e-3
    )


def test_the_random_medium_has_its_correlation_length():
    field = gaussian_medium((400, 400), 6, np.random.default_rng(0))
    assert np.mean(field * np.roll(field, 6, 0)) == pytest.approx(np.exp(-1), abs=0.05)


def line_source(distance, speed, frequency):
    """Of -∇² - k², for NumPy's sign of time."""
    return np.append(0, -0.25j * special.hankel2(0, 2 * np.pi * frequency[1:] * distance / speed))


def test_acoustic_differences_match_the_line_source():
    dt, source, receiver = 0.002, np.array([[2513.0, 3071]]), np.array([[3790.0, 2466]])
    wavelet = ricker(np.arange(600) * dt - 0.3, 5)
    found = simulate_acoustic(np.full((150, 150), 3000.0), 40, dt, wavelet, source, receiver)[0, 0]
    green = line_source(np.linalg.norm(source - receiver), 3000, fft.rfftfreq(8192, dt))
    assert relative_error(found, fft.irfft(fft.rfft(wavelet, 8192) * green)[:600]) < 0.02


def test_foldy_matches_the_series_of_two_scatterers():
    points = np.array([[0.0, 0], [900, 300], [700, -500], [2000, 100]])  # source, two, receiver
    dt, band, frequency = 0.004, (10, 40), fft.rfftfreq(8192, 0.004)
    found = simulate_foldy(points[1:3], points[:1], points[3:], 3000, band, dt, 600)[0, 0]

    def g(i, j):
        return -line_source(np.linalg.norm(points[i] - points[j]), 3000, frequency)

    a = np.conj(STRENGTH)
    scattered = a * (g(3, 1) * g(1, 0) + g(3, 2) * g(2, 0)) + a**2 * g(1, 2) * (
        g(3, 1) * g(2, 0) + g(3, 2) * g(1, 0)
    )
    whole = g(0, 3) + scattered / (1 - (a * g(1, 2)) ** 2)
    assert (
        relative_error(found, fft.irfft(whole * band_response(frequency, band))[:600] / dt) < 0.01
    )
    assert STRENGTH.imag == -(abs(STRENGTH) ** 2) / 4  # the optical theorem


def test_elastic_differences_match_the_whole_space():
    """Aki and Richards (2002), eq. 4.29, with its near field."""
    cell, dt, density, vp, vs, width = 50.0, 0.002, 2600.0, 5000.0, 3000.0, 0.035
    tensor, source, receiver = (
        np.array([1.0, 2, -1, 0.5, 1.5, -0.7]) * 1e12,
        np.full(3, 34),
        np.array([40, 29, 38]),
    )
    time = dt * np.arange(215)
    rate = np.exp(-0.5 * ((time - 0.14) / width) ** 2)
    medium = np.ones((68,) * 3)
    found = simulate_elastic(
        vp * medium, vs * medium, density, cell, dt, rate, [tensor], source, receiver[None]
    )[0, 0]
    omega, matrix = 2 * np.pi * fft.rfftfreq(2048, dt) + 1e-3, tensor_matrix(tensor)
    for axis in range(3):
        offset = cell * (receiver - source + 0.5 * np.eye(3)[axis])
        r = np.linalg.norm(offset)
        ray = offset / r
        radial, push, trace = (
            (ray @ matrix @ ray) * ray[axis],
            (matrix @ ray)[axis],
            np.trace(matrix) * ray[axis],
        )
        p, s = (
            np.exp(-1j * omega * r / v - 0.5 * (omega * SOURCE_WIDTH * cell / v) ** 2)
            for v in (vp, vs)
        )
        near = (s * (1 + 1j * omega * r / vs) - p * (1 + 1j * omega * r / vp)) / omega**2
        response = (
            (15 * radial - 3 * trace - 6 * push) * near / r**4
            + (6 * radial - trace - 2 * push) * p / (vp * r) ** 2
            - (6 * radial - trace - 3 * push) * s / (vs * r) ** 2
            + 1j * omega * (radial * p / vp**3 - (radial - push) * s / vs**3) / r
        ) / (4 * np.pi * density)
        exact = fft.irfft(response * fft.rfft(rate, 2048) * np.exp(-0.5j * omega * dt))[: len(time)]
        assert relative_error(found[axis], exact) < 0.05
