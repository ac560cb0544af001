"""Teleseismic test data from another code."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import obspy

from capkit.core import Origin
from capkit.io import sac_trace
from capkit.signal import bandpass
from greens import Model
from greens.models import KM_A_DEGREE
from greens.sphere import ShearRays
from upper_mantle import Source, synthesize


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


def against_reference(depth):
    """For each window, correlations and relative errors of amplitude [distance, component]."""
    reference, model, source = sphere_reference(depth)
    degrees, times = reference["distances_deg"], reference["time_s"]
    stream = synthesize(
        model, source, distances_deg=degrees, azimuth_deg=50, duration_s=3600, gaussian_sigma_s=6
    )
    ours = np.array([trace.data[1:] for trace in stream]).reshape(len(degrees), 3, -1)
    pair = [
        bandpass(x, 2.0, (0.01, 0.083)).cut(0, 2, len(times))
        for x in (ours, reference["velocity_zrt"])
    ]
    rays = ShearRays.of(model, depth)
    s, sss = (np.array([rays.branches(legs, arc).times_s[0] for arc in degrees]) for legs in (1, 3))
    ends, found = {"S to the surface waves' end": degrees * 111.2 / 3.4, "S to SSS": sss + 100}, {}
    for label, end in ends.items():
        a, b = (x * ((times > s[:, None] - 100) & (times < end[:, None]))[:, None] for x in pair)
        sizes = np.linalg.norm(a, axis=-1), np.linalg.norm(b, axis=-1)
        found[label] = (a * b).sum(axis=-1) / (sizes[0] * sizes[1]), np.abs(sizes[0] / sizes[1] - 1)
    return found
