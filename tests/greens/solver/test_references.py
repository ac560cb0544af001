"""Against synthetics from another code (PyGRT 0.18)."""

import numpy as np
import pytest
from helpers import DATA, gaussian, relative_error

import greens

CASES = (
    "basin_low_velocity_zone",
    "borehole",
    "crust_near_field",
    "crust_regional",
    "crust_short_period",
    "mantle_source",
    "ocean_bottom",
)


@pytest.mark.parametrize("case", CASES)
def test_each_component_matches_within_one_percent(case):
    reference = np.load(DATA / f"flat_{case}.npz")
    time = reference["time_s"]
    dt = time[1] - time[0]
    functions = greens.compute_greens(
        greens.Model.from_layers(reference["layers"]),
        reference["source_depth_km"],
        reference["distances_km"],
        dt=dt,
        start_s=time[0],
        duration_s=(len(time) + 20) * dt,
        receiver_depth_km=reference["receiver_depth_km"],
    )
    impulse = functions.seismograms(reference["moment_tensor_ned"], reference["azimuth_deg"])[0]
    velocity = gaussian(impulse, reference["gaussian_sigma_s"], dt)[..., : len(time)]
    assert relative_error(velocity, reference["velocity_zrt"], axis=-1).max() < 0.01
