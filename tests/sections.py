"""Teleseismic test data from another code."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy

from capkit.event import Origin
from capkit.io.sac_writer import sac_trace
from greens import Model
from greens.sphere import KM_A_DEGREE
from upper_mantle import Source


def sphere_reference(depth):
    """Its arrays, its model, and its source with a triangle of the Gaussian's variance."""
    reference = np.load(Path(__file__).parent / "data" / f"sphere_depth_{depth}.npz")
    origin = Origin(
        datetime(2000, 1, depth % 28, tzinfo=UTC), None, None, depth, name=f"depth{depth}"
    )
    duration = 2 * np.sqrt(6) * float(reference["gaussian_sigma_s"])
    source = Source(origin, tuple(reference["moment_tensor_ned"]), duration)
    return reference, Model.whole_earth(reference["nodes"], "reference"), source


def noisy_reference(depth, noise=0.01, seed=0, late_s=0.0, farther_km=0.0):
    """The reference's traces with white noise of this share of each one's peak, and the source."""
    reference, _, source = sphere_reference(depth)
    rng, stream = np.random.default_rng(seed), obspy.Stream()
    time, azimuth = obspy.UTCDateTime(source.origin.time), float(reference["azimuth_deg"])
    for arc, traces in zip(reference["distances_deg"], reference["velocity_zrt"], strict=True):
        headers = {"dist": arc * KM_A_DEGREE + farther_km, "az": azimuth, "baz": azimuth + 180}
        for component, data in zip("ZRT", traces, strict=True):
            rough = data + rng.normal(0, noise * np.abs(data).max(), len(data))
            stream += sac_trace(
                rough, f"SY.D{arc:.0f}", component, time, 2 + late_s, 2.0, "m/s", headers
            )
    return stream, source
