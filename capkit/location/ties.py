"""What holds a station's times while the epicenter moves, and how firmly."""

import math
from dataclasses import dataclass, replace

from capkit.core import LocateSettings, Station
from capkit.location.corrections import PathDelays
from capkit.windows import KINDS

DELAY_S_A_KM = 0.17  # how fast surface waves fall behind P
TOLERANCE_S = 0.5  # Tan (2006), section 3.4.2
_AUTOMATIC_PICK_ERROR_S = 0.7
# What an uncalibrated model gets wrong, in s/km: 1.5% of the P time, 3% of the surface waves'.
P_ERROR, SURFACE_ERROR = 0.002, 0.009


@dataclass(frozen=True)
class Tie:
    """Synthetics are aligned on a user's pick, as in the thesis.

    An automatic pick can be seconds late. There they are aligned on the predicted P time
    instead, and the pick counts only in the χ² of the travel times.
    """

    station: Station
    pick_s: float | None
    pick_sigma_s: float
    p_correction_s: float
    p_error_s: float
    wave_error_s: float
    calibrated: bool
    aligned_on_pick: bool
    tolerances_s: dict[str, float]  # of each phase's shift

    def loosened(self, surface_s: float, unless_picked_s: float) -> "Tie":
        extra = 0.0 if self.aligned_on_pick else unless_picked_s
        wider = {
            k.name: self.tolerances_s[k.name] + extra + surface_s * (not k.is_body) for k in KINDS
        }
        return replace(self, tolerances_s=wider)

    def tabulated(self, reach_km: float) -> "Tie":
        """With a station whose lags cover every alignment that epicenters this far off can ask."""
        extra = (
            0.0 if self.aligned_on_pick else 9.0 if self.pick_s is not None else 4 + reach_km / 5
        )
        limits = {phase: tolerance + extra for phase, tolerance in self.tolerances_s.items()}
        return replace(
            self, station=replace(self.station, p_pick_s=self.pick_s, shift_limits_s=limits)
        )

    def held_at(self, predicted_p_s: float) -> "Tie":
        """With a station that is aligned for good."""
        onset = self.pick_s if self.aligned_on_pick else predicted_p_s
        return replace(
            self, station=replace(self.station, p_pick_s=onset, shift_limits_s=self.tolerances_s)
        )


def tie_station(
    station: Station,
    automatic_pick_s: float | None,
    known: PathDelays | None,
    settings: LocateSettings,
) -> Tie:
    picked, distance = station.p_pick_s is not None, station.distance_km
    p_error = known.p_error_s if known else P_ERROR * distance
    wave_error = known.wave_error_s if known else (SURFACE_ERROR - picked * P_ERROR) * distance
    tolerances = dict.fromkeys(
        (kind.name for kind in KINDS), TOLERANCE_S + (0 if known else wave_error)
    )
    if settings.tolerance_s is not None:
        tolerances = dict.fromkeys(tolerances, settings.tolerance_s)
    pick_error = (
        settings.pick_error_s if picked else max(settings.pick_error_s, _AUTOMATIC_PICK_ERROR_S)
    )
    return Tie(
        replace(station, delays_s=known.waves_s) if known else station,
        station.p_pick_s if picked else automatic_pick_s,
        math.hypot(pick_error, p_error),
        known.p_s if known else 0.0,
        p_error,
        wave_error,
        known is not None,
        picked,
        tolerances,
    )
