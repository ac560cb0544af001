"""Synthetic microearthquakes under a local network, with the faults that real ones have."""

from datetime import UTC, datetime
from typing import Any, NamedTuple

import numpy as np
import obspy
from scipy import fft

from capkit.core import Origin, destination
from capkit.io import sac_trace
from capkit.source import moment_from_magnitude, random_sources, source_duration_s
from greens.models import Model
from greens.solver import Greens, compute_greens
from greens.support import Floats

#: What the user believes. Rows are thickness, Vp, Vs, density, Qp and Qs.
BASIN = np.array(
    [[0.6, 3.6, 2.0, 2.3, 120, 60], [1.2, 4.8, 2.75, 2.5, 200, 100], [0, 5.8, 3.35, 2.7, 400, 200]]
)
_PLACE, _TIME, _DT, _LEAD_S = (46.0, 8.0), datetime(2020, 1, 1, tzinfo=UTC), 0.01, 2.0


class Microearthquake(NamedTuple):
    records: Any  # a Stream
    listed: Origin  # mislocated
    tensor: Floats
    mw: float


def true_ground(rng: np.random.Generator, count: int = 24) -> Greens:
    """Complete waveforms to 30 Hz, from 2-5 km deep in a model that differs from `BASIN`."""
    layers, depth = BASIN[[0, 1, 2, 2]], rng.uniform(2, 5)
    layers[2, 0], layers[2:, 1:3] = rng.uniform(0.5, 2), layers[2:, 1:3] * [[0.97], [1.03]]
    layers[:, 0] *= np.exp(0.25 * rng.standard_normal(4))
    layers[:, 1:3] *= np.exp(rng.standard_normal((4, 1)) * [[0.12], [0.07], [0.03], [0.03]])
    layers[:, 2] *= np.exp(0.03 * rng.standard_normal(4))
    layers[:, 4:] *= np.exp(0.3 * rng.standard_normal())
    distances = 2 * depth * np.sqrt(np.linspace(0.01, 1, count))
    return compute_greens(
        Model.from_layers(layers), depth, distances, dt=_DT, start_s=0.0,
        duration_s=1.2 * depth + 1.2, max_frequency_hz=30.0, accuracy=0.05,
    )  # fmt: skip


def microearthquake(
    ground: Greens, rng: np.random.Generator, count: int, components: str = "ZRT",
    geophone_hz: float | None = None, mw: float | None = None,
) -> Microearthquake:  # fmt: skip
    """A random double couple of Mw 0-2, in m/s or as a geophone's counts.

    Each station has its own site factors, delay, bent ray, scattered coda and noise, and one in
    fifty is reversed. The listed hypocenter is off by 5% of the depth sideways and 10% in depth.
    """
    depth, mw = float(ground.depths_km[0]), rng.uniform(0, 2) if mw is None else mw
    tensor = random_sources("dc", 1, rng)[0]
    azimuths = rng.uniform(0, 360, len(ground.distances_km))
    bent = azimuths + 5 * rng.standard_normal(len(azimuths))
    clean = ground.seismograms(moment_from_magnitude(mw) * tensor, bent)[0]
    length = clean.shape[-1] + round(_LEAD_S / _DT)
    n_fft = fft.next_fast_len(2 * length, real=True)
    s = 2j * np.pi * fft.rfftfreq(n_fft, _DT)
    # Brune's pulse, and a causal stand-in for the losses of the top soil.
    source = (1 + s * source_duration_s(mw) / 4) ** -2 * (1 + s / 110) ** -4
    corner = 2 * np.pi * (geophone_hz or 0)
    sensor = 1e10 * s**2 / (s**2 + 1.4 * corner * s + corner**2) if geophone_hz else 1
    times = _DT * np.arange(clean.shape[-1])
    north, east, down = 0.05 * depth * rng.standard_normal(3)
    epicenter = destination(_PLACE, np.degrees(np.arctan2(east, north)), np.hypot(north, east))
    listed = Origin(_TIME, *epicenter, depth + 2 * down, round(mw, 1), "synthetic")
    stream = obspy.Stream()
    for i in rng.choice(len(azimuths), count, replace=False):
        echoes = 0.05 * rng.standard_normal((3, 3, len(times))) * np.exp(-times / 0.3)
        coda = np.einsum("abf,bf->af", fft.rfft(echoes, n_fft), fft.rfft(clean[i], n_fft))
        site = np.exp(0.3 * rng.standard_normal() + 0.3 * rng.standard_normal(2)[[0, 1, 1]])
        site *= -1 if rng.random() < 0.02 else 1
        delay = np.exp(-s * (_LEAD_S + 0.02 * rng.standard_normal()))
        waves = (fft.rfft(clean[i], n_fft) + coda * np.exp(-0.03 * s)) * source * delay
        hiss = 2e-8 * np.exp(0.7 * rng.standard_normal()) * rng.standard_normal((3, n_fft))
        spectra = site[:, None] * waves + fft.rfft(hiss) / (1 + s / 100)
        traces = fft.irfft(spectra * sensor, n_fft)[:, :length]
        place = destination(_PLACE, azimuths[i], ground.distances_km[i])
        for component, data in zip("ZRT", traces, strict=True):
            if component in components:
                start, headers = obspy.UTCDateTime(_TIME), {"stla": place[0], "stlo": place[1]}
                headers["baz"] = azimuths[i] + 180
                data = data.round() if geophone_hz else data
                trace = sac_trace(
                    data, f"SY.S{i:02d}", component, start, -_LEAD_S, _DT, "m/s", headers
                )
                if geophone_hz:
                    trace.stats.sac.pop("kuser0", None)
                stream += trace
    return Microearthquake(stream, listed, tensor, mw)
