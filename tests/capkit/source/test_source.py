import numpy as np
import pytest
from obspy.imaging.beachball import MomentTensor, aux_plane, mt2plane

from capkit.core import destination, path_between
from capkit.source import (
    Mechanism,
    best_double_couple,
    kagan_angle,
    lune_coordinates,
    random_sources,
    scalar_moment,
    slide_spectrum,
    source_grid,
    source_shares,
    tensor_from_angles,
    to_matrix,
    to_use,
    triangle_spectrum,
)

RNG = np.random.default_rng(0)


def test_tensor_of_gcaps_mt_carmel_solution():
    expected = [0.753, -0.626, -0.137, -0.776, 0.066, 0.023]
    np.testing.assert_allclose(Mechanism(296, 83, 6).tensor(), expected, atol=0.02)


@pytest.mark.parametrize("angles", RNG.uniform([0, 5, -175], [360, 85, 175], (20, 3)).tolist())
def test_planes_agree_with_obspy(angles):
    mechanism = Mechanism(*angles)
    np.testing.assert_allclose(mechanism.auxiliary(), aux_plane(*angles), atol=1e-6)
    np.testing.assert_allclose(
        best_double_couple(mechanism.tensor()).tensor(), mechanism.tensor(), atol=1e-9
    )
    plane = mt2plane(MomentTensor(to_use(mechanism.tensor()), 0))
    np.testing.assert_allclose(
        Mechanism(plane.strike, plane.dip, plane.rake).tensor(), mechanism.tensor(), atol=1e-6
    )


@pytest.mark.parametrize(
    ("other", "angle"),
    [((25, 90, 0), 25), ((90, 90, 180), 0), ((0, 90, 180), 90), ((0, 70, 0), 20)],
)
def test_kagan_angle(other, angle):
    assert kagan_angle((0, 90, 0), other) == pytest.approx(angle, abs=1e-4)


def test_lune_coordinates_and_shares():
    tensor = tensor_from_angles(40, 50, 60, -12, 35)
    assert scalar_moment(tensor) == pytest.approx(1)
    np.testing.assert_allclose(lune_coordinates(tensor), (-12, 35))
    np.testing.assert_allclose(source_shares([1, 0, 0, 1, 0, 1]), [100, 0, 0], atol=1e-9)
    np.testing.assert_allclose(source_shares([2, 0, 0, -1, 0, -1]), [0, 100, 0], atol=1e-9)


@pytest.mark.parametrize("kind", ["dc", "deviatoric", "full", "force"])
def test_a_grid_with_its_negatives_covers_its_space(kind):
    """Cells of equal volume are long near the lune's poles, hence the full tensor's bound."""
    grid, probes = (
        source_grid(kind, 15.0).T.astype(float),
        random_sources(kind, 200, np.random.default_rng(1)),
    )
    if kind != "force":
        grid, probes = (to_matrix(each).reshape(-1, 9) / np.sqrt(2) for each in (grid, probes))
    assert np.degrees(np.arccos(np.abs(probes @ grid.T).max(axis=1).clip(max=1))).max() < (
        36 if kind == "full" else 21
    )


def test_the_full_grid_is_uniform():
    """Uniform on the five-sphere: the second moments are a sixth of the identity."""
    points = source_grid("full", 15.0).T * np.sqrt([0.5, 1, 1, 0.5, 1, 0.5])
    np.testing.assert_allclose(points.T @ points / len(points), np.eye(6) / 6, atol=0.012)


def test_time_functions_are_what_they_say():
    time, frequency = 0.01 * np.arange(8000), np.fft.rfftfreq(8000, 0.01)
    triangle = np.fft.irfft(triangle_spectrum(frequency, 4)) / 0.01
    np.testing.assert_allclose(triangle, np.interp(time, [0, 2, 4], [0, 0.5, 0]), atol=0.002)
    force = np.cumsum(np.fft.irfft(slide_spectrum(frequency, 20)))
    np.testing.assert_allclose(force, np.sin(2 * np.pi * time / 20) * (time < 20), atol=0.005)


@pytest.mark.parametrize("start", [(34, -117), (-18, 179.9), (78, 15)])
def test_destination_inverts_the_path(start):
    path = path_between(start, destination(start, 70, 400))
    assert (path.distance_km, path.azimuth_deg) == pytest.approx((400, 70), abs=1e-3)
