"""An epicenter that the time shifts contradict.

Waves come early on the side to which the source really lies, and late on the other. The shifts
absorb that, but the azimuths and the distances stay wrong.
"""

import math

import numpy as np

from capkit.assess.shift_errors import OWN_S, TRUSTED, shared_covariance
from capkit.core import Findings, Remark, destination
from capkit.search import Evidence
from capkit.windows import Segment
from greens.support import Floats

_UNLIKELY = -2 * math.log(0.001)  # χ² of two degrees of freedom
_FELT = 0.05  # of the median path, which turns it by 3°
_PRIOR_KM = 30.0  # holds the move where the stations cannot
_DIRECTIONS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def misplaced_epicenter(result: Findings, evidence: Evidence) -> Remark | None:
    """A warning, if the move that the surface waves ask for is beyond chance and matters."""
    shifts_s = {
        (station.station, window.kind): window.shift_s
        for station in result.stations
        for window in station.windows
        if window.correlation > TRUSTED
    }
    timed = [s for s in evidence.segments if (s.station.name, s.kind.name) in shifts_s]
    slowness = {s: s.kind.slowness_s_km(evidence.earth.to(s.station), s.band) for s in timed}
    if not (timed := [s for s in timed if slowness[s]]):
        return None
    lags = [
        shifts_s[s.station.name, s.kind.name] - s.station.delays_s.get(s.kind.name, 0.0)
        for s in timed
    ]
    (north, east), chi_square = _move_km(timed, np.array([slowness[s] for s in timed]), lags)
    km, azimuth = math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360
    if chi_square < _UNLIKELY or km < _FELT * np.median([s.timing.path_km for s in timed]):
        return None
    values = {"distance_km": round(km, 1), "azimuth_deg": round(azimuth)}
    where = f"some {km:.0f} km {_DIRECTIONS[round(azimuth / 45) % 8]} of the epicenter"
    if result.latitude is not None and result.longitude is not None:
        latitude, longitude = destination((result.latitude, result.longitude), azimuth, km)
        values |= {"latitude": round(latitude, 2), "longitude": round(longitude, 2)}
        where += f", near {latitude:.2f}, {longitude:.2f}"
    text = (
        f"The time shifts put the source {where}, unless the crust is much faster on that side. "
        "Compare other catalogs, or run capkit locate."
    )
    return Remark("epicenter_doubtful", text, "", **values)


def _move_km(segments: list[Segment], slowness: Floats, lags: list[float]) -> tuple[Floats, float]:
    """North and east, by generalised least squares, and how much χ² that move removes."""
    azimuth = np.radians([segment.station.azimuth_deg for segment in segments])
    level = np.array([s.station.distance_km / s.timing.path_km for s in segments])
    slopes = -slowness * level * np.array([np.cos(azimuth), np.sin(azimuth)])
    covariance = shared_covariance(segments) + OWN_S**2 * np.eye(len(segments))
    weighted = np.linalg.solve(covariance, slopes.T).T
    precision = weighted @ slopes.T + np.eye(2) / _PRIOR_KM**2
    move = np.linalg.solve(precision, weighted @ lags)
    left = lags - move @ slopes
    # Shifts that scatter more than they should, as skipped cycles do, count for that much less.
    scatter = left @ np.linalg.solve(covariance, left) / max(len(left) - 2, 1)
    return move, float(move @ precision @ move / max(scatter, 1))
