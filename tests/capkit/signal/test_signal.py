"""Filters, correlation and picking, against SciPy and closed forms."""

import numpy as np
import pytest
from scipy import signal

from capkit.signal import (
    HighPass,
    band_response,
    bandpass,
    change_point,
    correlate,
    noise_rms,
    octave_nodes,
    octave_powers,
    peak,
    resample,
    slide,
)

BAND = 0.05, 0.2


@pytest.mark.parametrize("poles", [2, 4])
def test_a_high_pass_is_scipys_butterworth(poles):
    hertz = np.geomspace(0.003, 1, 40)
    _, expected = signal.freqs(*signal.butter(poles, 0.03, "high", analog=True), hertz)
    assert HighPass(poles, 0.03, True)(hertz) == pytest.approx(expected)
    assert HighPass(poles, 0.03, False)(hertz) == pytest.approx(np.abs(expected) ** 2)


def test_the_band_pass_halves_the_power_at_its_corners():
    gains = np.abs(band_response(np.array([0.005, *BAND, 0.1]), BAND))
    assert gains == pytest.approx([0, 0.5**0.5, 0.5**0.5, 1], abs=0.01)


def test_the_band_pass_puts_next_to_nothing_ahead_of_a_pulse():
    found = bandpass(np.eye(1, 2000, 1000)[0], 0.2, BAND).cut(0, 0.2, 2000)
    assert np.abs(found[:975]).max() < 0.01 * np.abs(found).max()


def test_differentiating_a_sine_multiplies_it_by_its_angular_frequency():
    sine = np.sin(2 * np.pi * 0.1 * np.arange(0, 600, 0.2))
    plain, rate = (bandpass(sine, 0.2, BAND, n).cut(200, 0.2, 1000).std() for n in (0, 1))
    assert rate / plain == pytest.approx(0.2 * np.pi, rel=0.01)


def test_resampling_keeps_a_slow_wave_and_does_not_alias_a_fast_one():
    time, new = np.arange(0, 400, 0.1), 100.3 + np.arange(200)
    found = resample(np.sin(0.3 * time) + np.sin(2 * np.pi * 0.9 * time), 0.1, 100.3, 1.0, 200)
    assert found == pytest.approx(np.sin(0.3 * new), abs=0.01)


def test_correlation_finds_a_scaled_copy_where_it_lies():
    trace = np.random.default_rng(0).standard_normal(300)
    window = trace[70:120]
    assert slide(trace, window) == pytest.approx(np.correlate(trace, window), abs=1e-4)
    found = correlate(trace, 7 * window, np.hanning(50))
    assert found.argmax() == 70 and found.max() == pytest.approx(1, abs=1e-5)


def test_a_peak_between_samples_is_that_of_the_parabola():
    assert peak(5 - (np.arange(9.0) - 3.3) ** 2) == pytest.approx((3.3, 5))


def test_a_sine_falls_in_its_own_octave():
    band = 0.025, 0.2
    powers = octave_powers(np.sin(2 * np.pi * 0.05 * np.arange(0, 800, 0.5)), 0.5, band)
    assert octave_nodes(band)[powers.argmax()] == pytest.approx(0.05)
    assert powers.max() > 0.9 * powers.sum()


def test_noise_has_its_rms_and_a_louder_stretch_its_start():
    noise = np.random.default_rng(1).standard_normal(4000)
    assert noise_rms(3 * noise) == pytest.approx(3, rel=0.05) and noise_rms(noise[:0]) == 0
    assert change_point(noise * np.where(np.arange(4000) < 2500, 1, 8)) == pytest.approx(
        2500, abs=5
    )
