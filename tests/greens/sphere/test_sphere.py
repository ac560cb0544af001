"""Whole-Earth synthetics and rays, against QSSP, TauP and each other."""

import numpy as np
import pytest
from obspy.taup import TauPyModel
from sections import against_reference

import greens
from capkit.signal import bandpass
from greens.sphere import ShearRays, Sphere
from upper_mantle import Family, load_earth


@pytest.mark.parametrize("depth", [17, 216])
def test_sections_match_another_code_with_no_shift(depth):
    for correlation, amplitude_error in against_reference(depth).values():
        assert (correlation >= [0.95, 0.95, 0.99]).all()
        assert (amplitude_error <= [0.1, 0.1, 0.05]).all()


@pytest.mark.parametrize("depth", [10, 216, 600])
def test_ray_times_match_taup(depth):
    rays, taup = ShearRays.of(load_earth("prem").sh, depth), TauPyModel("prem")
    for legs, arc in [(1, 35), (1, 90), (2, 75), (3, 80), (3, 95), (4, 95)]:
        theirs = [arrival.time for arrival in taup.get_travel_times(depth, arc, ["S" * legs])]
        ours = rays.branches(legs, arc)
        assert theirs
        for time in ours.times_s[ours.turning_km > 230]:
            assert np.abs(np.array(theirs) - time).min() < 0.3
        assert ours.times_s[0] == pytest.approx(min(theirs), abs=0.3)


def test_a_shared_deep_stack_and_several_depths_change_nothing():
    model, other = (load_earth(Family(lid_base_km=base)).sh for base in (50, 90))
    sphere = Sphere.of(model, [70, 80, 90], 8.0, 2900, 0.04)
    together = sphere.sh_spectra(model, [20, 300, 20], sphere.sh_below(other, 350))
    apart = [sphere.sh_spectra(model, depth)[i] for i, depth in enumerate([20, 300, 20])]
    together, apart = sphere.seismograms(together), sphere.seismograms(np.array(apart))
    assert np.abs(together - apart).max() < 0.01 * np.abs(apart).max()


@pytest.mark.parametrize("depth", [0, 66, 700])
def test_sh_alone_equals_t_of_the_full_algebra(depth):
    model = load_earth("pac06").sh
    sphere = Sphere.of(model, [30, 100], 10.0, 3200, 0.03)
    alone, full = (
        bandpass(sphere.seismograms(x), 10.0, (0.01, 0.02)).data[:, 0]
        for x in (sphere.sh_spectra(model, depth), sphere.all_spectra(model, depth)[:, 8:])
    )
    # The full T also holds the P-SV near field, which falls with distance.
    assert (
        np.abs(alone - full).max(axis=-1) < np.array([0.15, 0.05]) * np.abs(full).max(axis=-1)
    ).all()


def test_a_model_with_no_core_is_refused():
    model = greens.load_model("socal")
    with pytest.raises(greens.InputError, match="no core"):
        Sphere.of(model, [70], 8.0, 2900, 0.04).sh_spectra(model, 10)
