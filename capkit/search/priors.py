"""What is known of a source before its waveforms are fitted."""

import math

import numpy as np

from capkit.source import lune_coordinates
from greens.support import Floats

_SHALLOW_KM_HZ = 0.3  # a tenth of a wavelength, within which Mxz and Myz may hardly show
_DIP_SLIP, _STRIKE_SLIP = [2, 4], np.array([[0, 1, 0, 0, 0, 0], [1, 0, 0, -1, 0, 0]])
# The shares of faults, of explosions and collapses together, and of all else, among the events
# for which someone asks for a full tensor.
_FAULTS, _VOLUMES, _OTHERS = 0.4, 0.55, 0.05
_CRUST_KM, _VOLUME_DEPTH_KM = 30.0, 0.8
#: How far a centroid lies from a catalog's depth, as a rule. The values that agencies put in for an
#: unknown depth say little more than that the event is shallow, so they are given more room.
_LISTED_KM, _LISTED_SHARE, _DEFAULTS_KM, _DEFAULTED = 4.0, 0.25, (0, 5, 10, 33, 35), 2.5
_HALF_WIDTH_KM_S = 0.6  # of a rupture, in depth, for each second that it lasts
# Mxz and Myz are damped where they radiate less than _SEEN of what strike-slip does, as if they
# radiated up to _LEAKED of it in ways that cannot be fitted.
_SEEN, _LEAKED = 0.2, 0.03
#: On the lune, in degrees: the scatter of faults, and the latitude and scatter of volume changes.
_FAULT_LONGITUDE, _FAULT_LATITUDE, _VOLUME_LATITUDE, _VOLUME_SCATTER = 12, 10, 65, 18


def type_chi_square(sources: Floats, below_surface_km: float) -> Floats:
    """-2 log of the prior density on the lune and in depth, over that of a double couple.

    Faults slip at any depth, and lie near the lune's centre. Explosions and collapses lie near
    latitudes ±65° (Ford et al. 2009), and within a km or two of the surface. Any other source costs
    at most χ² = 10, which clear records can pay.
    """

    def bell(values: Floats, width: float) -> Floats:
        return np.exp(-0.5 * (values / width) ** 2) / (width * math.sqrt(2 * math.pi))

    longitude, latitude = lune_coordinates(sources)
    fault = (
        _FAULTS / _CRUST_KM * bell(longitude, _FAULT_LONGITUDE) * bell(latitude, _FAULT_LATITUDE)
    )
    near = math.exp(-below_surface_km / _VOLUME_DEPTH_KM) / _VOLUME_DEPTH_KM
    volume = _VOLUMES / 2 * near * bell(np.abs(latitude) - _VOLUME_LATITUDE, _VOLUME_SCATTER) / 60
    peak = _FAULTS / _CRUST_KM / (2 * math.pi * _FAULT_LONGITUDE * _FAULT_LATITUDE)
    return -2 * np.log((fault + volume + _OTHERS / (_CRUST_KM * 60 * 180)) / peak)


def depth_prior(
    depths_km: Floats, listed_km: float | None, floor_km: float, duration_s: float
) -> Floats:
    """From the catalog's depth, with long tails, and from the room that a rupture needs."""
    room = -np.expm1(-(((depths_km - floor_km) / (_HALF_WIDTH_KM_S * duration_s + 1e-9)) ** 2))
    if listed_km is None:
        return room + 1e-6
    width = (_LISTED_KM + _LISTED_SHARE * abs(listed_km)) * (
        _DEFAULTED if listed_km in _DEFAULTS_KM else 1
    )
    return room / (1 + ((depths_km - listed_km) / width) ** 2 / 3) ** 2 + 1e-6  # Student's t


def is_shallow(below_surface_km: float, frequency_hz: float) -> bool:
    return below_surface_km * frequency_hz <= _SHALLOW_KM_HZ


def dip_slip_damping(normal: Floats) -> float:
    """The energy to charge for each unit of Mxz² + Myz², from the synthetics' normal matrix.

    At a free surface those terms radiate nothing. In the real Earth they do a little, in ways that
    no layered model has, so they must not be used to soak up the misfit.
    """
    seen = float(np.trace(_STRIKE_SLIP @ normal @ _STRIKE_SLIP.T)) / 2
    visibility = float(normal[_DIP_SLIP, _DIP_SLIP].mean()) / max(seen, 1e-300)
    return _LEAKED * seen * max(1 - visibility / _SEEN, 0.0)


def damping_factors(sources: Floats, normal: Floats, damping: float) -> Floats:
    """On the misfit. So the damping grows with the misfit, and perfect records feel none."""
    energy = ((sources @ normal) * sources).sum(axis=-1)
    return 1 + damping * (sources[..., _DIP_SLIP] ** 2).sum(axis=-1) / np.maximum(energy, 1e-30)
