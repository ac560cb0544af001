"""The moment, from the level of the P waves' displacement spectra (Brune 1970)."""

import numpy as np

from capkit.direct.measuring import Measured
from capkit.direct.onsets import spectrum
from capkit.direct.rays import Paths
from capkit.source import magnitude_from_moment
from greens.support import Floats

_MODEL_ERROR = 0.12  # in magnitude (1σ): Q, and the speeds at the source and under the stations
_OFF_NODE = 0.2  # of the peak radiation


def moment_magnitude(
    measured: Measured, paths: Paths, p_radiation: Floats
) -> tuple[float, float] | None:
    """Mw and its error (1σ); None unless three stations have a clear P wave away from a node."""
    (low, _), period = measured.passband
    hertz, levels = np.geomspace(max(low, 0.2 / period), 1 / period, 8), []
    for i, reading in enumerate(measured.readings):
        if not reading.p.clear or abs(p_radiation[i]) < _OFF_NODE:
            continue
        record, opens = reading.station.records["Z"], reading.p_s - period
        length = period + min(4 * period, 0.8 * (reading.s_s - reading.p_s))
        signal, noise = (spectrum(record, t, t + length, hertz) for t in (opens, opens - length))
        clean = np.sqrt(np.maximum(signal**2 - noise**2, 0.1 * signal**2)) / (2 * np.pi * hertz)
        path = abs(p_radiation[i]) * paths.p_on_z[i] * np.exp(-np.pi * hertz * paths.p_t_star_s[i])
        if clean.all():
            levels.append(np.log(clean / path))
    if len(levels) < 3:
        return None
    # A corner far below the dominant frequency of velocity is not possible.
    corners = np.geomspace(0.5 / period, 20 / period, 30)[:, None]
    flattened = np.median(levels, axis=0) + np.log1p((hertz / corners) ** 2)
    moment = np.exp(flattened[flattened.std(axis=1).argmin()].mean())
    scatter = np.mean(levels, axis=1).std(ddof=1) / np.sqrt(len(levels)) / (1.5 * np.log(10))
    return magnitude_from_moment(moment), float(np.hypot(_MODEL_ERROR, scatter))
