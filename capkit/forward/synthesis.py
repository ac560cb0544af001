"""Synthetic seismograms, as ObsPy traces with SAC headers."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from numpy.typing import ArrayLike
from scipy import fft

from capkit.core import InputError
from capkit.io import sac_trace
from capkit.source import gaussian_spectrum
from greens.models import Model, load_model
from greens.solver import PASS_SHARE, compute_greens, precursor_s

#: A Gaussian under this many samples wide has a spectrum that the step cannot carry to 1%.
NARROWEST_GAUSSIAN = 1.6


def synthesize(
    model: Model | str | Path,
    depth_km: float,
    distances_km: ArrayLike,
    source_ned: Sequence[float],
    *,
    azimuth_deg: ArrayLike = 0.0,
    dt: float = 0.2,
    duration_s: float | None = None,
    gaussian_sigma_s: float | None = None,
    receiver_depth_km: float | None = None,
    accuracy: float = 0.01,
) -> Any:
    """Compute the seismograms of a point source in a layered Earth.

    The source rises as the integral of a Gaussian that is centred on the origin time, 1970-01-01.
    The traces start early enough to hold all of it.

    Parameters
    ----------
    model
        The Earth model, as a name, a file or a `greens.Model`.
    depth_km
        The depth of the source, in km.
    distances_km
        The distances of the receivers from the epicenter, in km.
    source_ned
        A moment tensor in N·m (NN, NE, ND, EE, ED, DD), or a force in N (north, east, down).
    azimuth_deg
        The azimuth of the receivers in degrees from north: one, or one for each distance.
    dt
        The sampling step, in s.
    duration_s
        When the traces end, in s after the origin. By default the surface waves are past.
    gaussian_sigma_s
        The standard deviation of the Gaussian, in s. By default it is twice `dt`.
    receiver_depth_km
        The depth of the receivers, in km. By default they sit on the solid surface.
    accuracy
        The relative error that the seismograms may have, from 0.0001 to 0.1.

    Returns
    -------
    obspy.Stream
        Z, R and T velocity in m/s for each distance, with SAC headers.

    Examples
    --------
    Along the strike of a vertical strike-slip fault, all the motion is transverse.

    >>> import capkit
    >>> tensor = capkit.Mechanism(0, 90, 0).tensor(1e15)
    >>> z, r, t = capkit.synthesize("socal", 10, [80], tensor, azimuth_deg=0, dt=0.5)
    >>> print(abs(z.data).max() < 1e-6 * abs(t.data).max())
    True
    """
    model, source = load_model(model), np.asarray(source_ned, dtype=float)
    distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
    sigma = 2 * dt if gaussian_sigma_s is None else gaussian_sigma_s
    if source.shape not in ((3,), (6,)) or not np.isfinite(source).all() or not source.any():
        raise InputError("Give a moment tensor of six numbers or a force of three, not all zero.")
    if np.size(azimuth_deg) not in (1, distances.size) or not np.isfinite(azimuth_deg).all():
        raise InputError("Give one azimuth, or one for each distance.")
    if not (
        0 < dt < math.inf
        and 0 <= sigma < math.inf
        and 0 < (1 if duration_s is None else duration_s) < math.inf
    ):
        raise InputError("The step, the duration and the Gaussian's width must be positive.")
    azimuths = np.broadcast_to(np.asarray(azimuth_deg, dtype=float).ravel(), distances.shape)
    if duration_s is None:
        slowest = 0.7 * float(model.at(model.solid_top_km + 2)[0, 2])
        duration_s = math.hypot(distances.max(initial=0), depth_km) / slowest + 100 * max(
            dt, sigma / 2
        )
    band = min(PASS_SHARE * 0.5 / dt, 0.9 / max(sigma, 1e-12))  # past 0.9/σ the Gaussian is 1e-7
    lead = math.ceil(
        (6 * sigma + (precursor_s(band) if sigma < NARROWEST_GAUSSIAN * dt else 0)) / dt
    )
    count, margin = (
        lead + round(duration_s / dt) + 1,
        math.ceil((6 * sigma + precursor_s(band)) / dt),
    )
    functions = compute_greens(
        model,
        depth_km,
        distances,
        dt=dt,
        start_s=-(lead + margin) * dt,
        duration_s=(count + 2 * margin) * dt,
        max_frequency_hz=band,
        accuracy=accuracy,
        receiver_depth_km=receiver_depth_km,
        source="force" if len(source) == 3 else "moment",
    )
    impulses = functions.seismograms(source, azimuths)[0]
    spectra = fft.rfft(impulses) * gaussian_spectrum(fft.rfftfreq(impulses.shape[-1], dt), sigma)
    velocity = fft.irfft(spectra, impulses.shape[-1])[..., margin : margin + count]
    stream = obspy.Stream()
    for i, (distance, azimuth) in enumerate(zip(distances, azimuths % 360, strict=True)):
        shared = {"dist": distance, "az": azimuth, "baz": (azimuth + 180) % 360, "evdp": depth_km}
        shared |= {"t1": functions.arrivals.p_time_s[0, i], "t2": functions.arrivals.s_time_s[0, i]}
        for component, data in zip("ZRT", velocity[i], strict=True):
            stream += sac_trace(
                data,
                f"SY.S{i + 1:03d}",
                component,
                obspy.UTCDateTime(0),
                -lead * dt,
                dt,
                "m/s",
                shared,
            )
    return stream
