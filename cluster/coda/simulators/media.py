"""What the simulators share: random media, wavelets, and records as ObsPy Streams."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from greens.support import Floats


def gaussian_medium(shape: Sequence[int], length_cells: float, rng: np.random.Generator) -> Floats:
    """A field of unit variance whose autocorrelation is exp(-r²/a²), with a = `length_cells`."""
    field = gaussian_filter(rng.standard_normal(shape), length_cells / 2, mode="wrap")
    return (field - field.mean()) / field.std()


def ricker(time_s: Floats, frequency_hz: float) -> Floats:
    square = (np.pi * frequency_hz * time_s) ** 2
    return (1 - 2 * square) * np.exp(-square)


def as_stream(
    traces: Floats,
    dt: float,
    day: int,
    rng: np.random.Generator,
    noise: float = 0.0,
    lead_s: float = 3.0,
) -> Any:
    """A station for each row. `noise` is white, as a share of each trace's rms."""
    import obspy

    padded = np.pad(traces, ((0, 0), (round(lead_s / dt), 0)))
    level = max(noise, 1e-6) * traces.std(axis=1, keepdims=True)
    padded = padded + level * rng.standard_normal(padded.shape)
    shared = {
        "network": "SY",
        "channel": "EHZ",
        "delta": dt,
        "starttime": obspy.UTCDateTime(2020, 1, 1) + 86400 * day,
    }
    return obspy.Stream(
        [obspy.Trace(row, shared | {"station": f"S{i + 1:02d}"}) for i, row in enumerate(padded)]
    )
