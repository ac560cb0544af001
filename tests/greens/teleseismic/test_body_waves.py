"""Teleseismic P and SH, against the sum over harmonic degree, TauP and a closed form."""

import numpy as np
import pytest
from obspy.taup import TauPyModel

import greens
from capkit.signal import bandpass
from greens.models import KM_A_DEGREE
from greens.sphere import Sphere
from greens.teleseismic import body_wave_greens, depth_phase_delays, mantle_ray
from greens.teleseismic.mantle import whole_earth


def test_times_and_depth_phases_against_taup():
    model = TauPyModel("ak135")
    for depth, degrees in ((12, 32), (119, 61), (550, 80)):
        names = ["P", "S", "PcP", "ScS", "pP", "sP", "sS"]
        times = {a.name: a.time for a in model.get_travel_times(depth, degrees, names)[::-1]}
        for phase in names[:4]:
            ours = mantle_ray(phase, depth, degrees * KM_A_DEGREE).time_s[0]
            assert ours == pytest.approx(times[phase], abs=1.0)
        for phase, delay in depth_phase_delays(whole_earth(), depth, degrees * KM_A_DEGREE).items():
            assert delay == pytest.approx(times[phase] - times[phase[1]], rel=0.04)


def test_the_sea_echoes_with_its_two_way_time():
    rock = (0, 6.5, 3.7, 2.9, 600, 300)
    sea, land = (
        greens.Model.from_layers(rows) for rows in ([(4.5, 1.5, 0, 1, 1e4, 1), rock], [rock])
    )
    found = body_wave_greens(
        sea, [land], 24.5, 6000, shear=False, max_frequency_hz=2, duration_s=60
    )
    pulses, first = np.cumsum(found.data[0, 0, 3]), found.start_s - found.arrivals.p_time_s
    floor = depth_phase_delays(sea, 24.5, 6000)["pP"]
    echoes = np.interp(
        floor + 6 * np.arange(4), first[0, 0] + found.dt * np.arange(len(pulses)), pulses
    )
    assert (np.sign(echoes) == [-1, -1, 1, -1]).all() and np.abs(echoes).min() > 0.1 * pulses.max()


@pytest.mark.parametrize("depth", [15.0, 180.0])
def test_waveforms_against_the_sum_over_degrees(depth):
    model, degrees = whole_earth(), np.array([45.0, 65.0])
    sphere = Sphere.of(model, degrees, 4.0, 1450, 0.07)
    exact = sphere.seismograms(sphere.all_spectra(model, depth))
    for shear, rows in ((False, slice(0, 4)), (True, slice(8, 10))):
        found = body_wave_greens(
            model,
            [model] * 2,
            depth,
            degrees * KM_A_DEGREE,
            shear=shear,
            max_frequency_hz=0.07,
            duration_s=300,
        )
        for i, onset in enumerate(found.arrivals[shear][0]):
            ours, theirs = (
                bandpass(data, dt, (0.012, 0.035)).cut(onset - 10 - start, 1.0, 95)
                for data, dt, start in (
                    (found.data[0, i], found.dt, found.start_s[0, i]),
                    (exact[i, rows], 4.0, 0),
                )
            )
            size = np.linalg.norm(ours) / np.linalg.norm(theirs)
            assert np.vdot(ours, theirs) / np.vdot(theirs, theirs) / size > 0.98
            assert size == pytest.approx(1, abs=0.15)
