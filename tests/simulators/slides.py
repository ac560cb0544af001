"""Synthetic landslides, for tests and figures."""

from collections.abc import Callable, Sequence
from datetime import UTC, datetime

import numpy as np
from scipy import fft

from capkit.core import EventData, Origin, Record, Station
from greens.models import Model
from greens.solver import compute_greens
from greens.support import Floats

#: The records start this long before the catalog's time, and hold this many samples of 1 s.
LEAD_S, SAMPLES = 130, 420


def turning_slide(time_s: Floats, duration_s: float, peak_n: float) -> Floats:
    """The force [north, east, down] of a mass that starts fast, turns by 50° and stops slowly.

    It is minus the rate of the momentum, so it sums to zero. The slope flattens from 35° to 5°.
    """

    def momentum(time: Floats) -> Floats:
        x = np.clip(time / duration_s, 0, 1)
        speed = x**2 * (1 - x) ** 3 * (1 + 0.15 * np.sin(5 * np.pi * x))
        azimuth, dip = np.radians(110 + 50 * x), np.radians(35 - 30 * x)
        level = np.cos(dip)
        return speed * np.array([level * np.cos(azimuth), level * np.sin(azimuth), np.sin(dip)])

    def force(time: Floats) -> Floats:
        return momentum(time - 0.01) - momentum(time + 0.01)

    peak = np.linalg.norm(force(np.linspace(0, duration_s, 200)), axis=0).max()
    return peak_n / peak * force(np.asarray(time_s, dtype=float))


def slide_event(
    force: Callable[[Floats], Floats], model: Model, paths: Sequence[tuple[float, float]],
    noise: Floats,
) -> EventData:  # fmt: skip
    """Velocity at each distance and azimuth, plus `noise` [station, ZRT, SAMPLES] in m/s."""
    distances, azimuths = np.transpose(paths)
    functions = compute_greens(
        model, 0.0, distances, dt=1.0, start_s=-LEAD_S, duration_s=SAMPLES + 100,
        max_frequency_hz=0.25, accuracy=0.02, source="force",
    )  # fmt: skip
    size = 4 * SAMPLES
    # The functions are the velocity under a step of force, so they take the force's rate.
    rates = fft.rfft(force(fft.fftfreq(size) * size)) * 2j * np.pi * fft.rfftfreq(size)
    steps = np.array([functions.seismograms(axis, azimuths)[0] for axis in np.eye(3)])
    clean = fft.irfft(np.einsum("asct,at->sct", fft.rfft(steps, size), rates))[..., :SAMPLES]
    stations = []
    for i, ((distance, azimuth), traces) in enumerate(zip(paths, clean + noise, strict=True)):
        start_s = float(functions.start_s[0, i])
        records = {c: Record(data, start_s, 1.0) for c, data in zip("ZRT", traces, strict=True)}
        path = distance, azimuth, (azimuth + 180) % 360
        stations.append(Station(f"SY.S{i + 1:02d}", None, None, *path, records))
    origin = Origin(datetime(2020, 1, 1, tzinfo=UTC), None, None, 0.0, None, "synthetic slide")
    return EventData(origin, tuple(stations), "m/s")
