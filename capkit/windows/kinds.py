"""The kinds of window. Search, weights, results and plots loop over `KINDS`, and name none."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from capkit.core import Band, Remark, Settings, grouped
from capkit.windows.timing import Timing
from greens import teleseismic
from greens.models import KM_A_DEGREE, Model
from greens.solver import surface_wave_speeds

_SKS_DEG = 83
_USUAL_KM = 200  # the path for which a regional band is stated


@dataclass(frozen=True)
class WindowKind(ABC):
    """Its components share one time shift. Kinds of one `wave` also share their span and band."""

    name: str
    label: str
    components: str
    wave: str
    wave_label: str

    #: Body waves take the adaptive weight, and are short; the others are the reference.
    is_body: ClassVar[bool] = True
    is_teleseismic: ClassVar[bool] = False

    @abstractmethod
    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        """The window's start, the time up to which a record must run, and the window's end.

        `period_s` is the band's shortest; the causal filter delays a wave by about half of it.
        """

    @abstractmethod
    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        """Where a layered Earth and a point source of this duration usually explain the wave.

        A rupture is a point only to waves that are several times as long as it.
        """

    @abstractmethod
    def slack_s(self, distance_km: float) -> float:
        """How far a wave may arrive from where a model has it: errors of time, place and speed."""

    def highest_hz(self, distance_km: float) -> tuple[float, float]:
        """Where a layered Earth starts to fail, and the most that noise may drive a band up to."""
        high = self.modelled_band(distance_km, 0.0)[1]
        return high, 2.5 * high

    def quiet_until_s(self, timing: Timing) -> float:
        """Its noise is what the record holds before this time."""
        return timing.p_s

    def later_phases(self, model: Model, depth_km: float, distance_km: float) -> dict[str, float]:
        """The names and times of arrivals that are worth marking in a figure."""
        return {}

    def slowness_s_km(self, model: Model, band: Band) -> float:
        """Of a wave whose time is not tied to P's: it sets how models differ in its shift."""
        return 0.0

    def given_shifts_s(self, settings: Settings) -> tuple[float, float] | None:
        either = getattr(settings, f"{self.wave}_shift_s", None)
        own = getattr(settings, f"{self.name}_shifts_s", None)
        return own or (None if either is None else (-either, either))

    def given_band(self, settings: Settings) -> Band | None:
        return getattr(settings, f"{self.wave}_band", None)

    def distance_power(self, settings: Settings) -> float:
        return settings.distance_powers[not self.is_body]

    def latest_start_s(self, timing: Timing, period_s: float) -> float:
        """The filter remembers what came before the window, so a record must start well ahead."""
        return timing.p_s

    def obstacle(self, timing: Timing, period_s: float) -> Remark | None:
        """Why this path has no such window, if it has none."""
        return None


class Regional(WindowKind):
    """A wave whose band falls, and whose room to shift grows, with the length of its path."""

    #: The upper corner and its fall with distance, the most cycles of a source, and the width.
    _HZ: ClassVar[float]
    _FALL: ClassVar[float]
    _SOURCE_CYCLES: ClassVar[float]
    _WIDTH: ClassVar[float]
    #: Of a shift: at any distance, and for the error of the model's speeds.
    _SLACK_S: ClassVar[float]
    _KM_A_SECOND: ClassVar[float]

    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        high = self._HZ * (distance_km / _USUAL_KM) ** self._FALL
        high = min(high, self._SOURCE_CYCLES / max(duration_s, 1e-3))
        return high / self._WIDTH, high

    def slack_s(self, distance_km: float) -> float:
        return self._SLACK_S + distance_km / self._KM_A_SECOND


class Pnl(Regional):
    """From P until just before S, which is far larger, has its own delay, and may come early."""

    # In shortest periods: the start before P, the length, the end before S, and the least of P.
    _LEAD, _LENGTH, _CLEAR_OF_S, _NEEDED = 1.5, 12, 0.3, 4
    _HZ, _FALL, _SOURCE_CYCLES, _WIDTH = 0.15, -0.3, 0.4, 4
    _SLACK_S, _KM_A_SECOND = 2.0, 200

    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        start = timing.p_s - self._LEAD * period_s
        length = settings.pnl_length_s or self._LENGTH * period_s + duration_s
        end = min(
            start + length, max(timing.s_s - self._CLEAR_OF_S * period_s, timing.p_s + period_s)
        )
        return start, min(end, timing.p_s + self._NEEDED * period_s), end

    def highest_hz(self, distance_km: float) -> tuple[float, float]:
        high = max(self.modelled_band(distance_km, 0.0)[1], 25 / distance_km)  # four wavelengths
        return high, 2.5 * high

    def obstacle(self, timing: Timing, period_s: float) -> Remark | None:
        lag = timing.s_s - timing.p_s
        return (
            Remark("too_near", f"too near: S follows P by only {lag:.1f} s")
            if lag < period_s
            else None
        )


class SurfaceWave(Regional):
    """From just before S until the slowest waves are past."""

    is_body = False
    _LEAD, _TAIL = 1.2, 4  # in shortest periods: before S, and for the filter to ring down
    # These waves keep to the top of the crust, which a model knows least.
    _HZ, _FALL, _SOURCE_CYCLES, _WIDTH = 0.07, -0.2, 0.2, 3
    _SLACK_S, _KM_A_SECOND = 2.5, 70

    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        start = timing.s_s - self._LEAD * period_s
        end = timing.surface_end_s + self._TAIL * period_s + duration_s
        if length := settings.surface_length_s:  # lose a long window's quiet start before its end
            start = max(start, timing.surface_end_s + 1.5 * period_s - length)
            end = start + length
        return start, min(end, timing.surface_end_s + period_s), end

    def highest_hz(self, distance_km: float) -> tuple[float, float]:
        high = max(self.modelled_band(distance_km, 0.0)[1], 7 / distance_km)  # two wavelengths
        return high, 5 * high

    def slowness_s_km(self, model: Model, band: Band) -> float:
        strongest_hz = max(0.7 * band[1], math.sqrt(band[0] * band[1]))
        # Between whole octaves, which all the bands of a ladder share.
        octave, share = divmod(math.log2(strongest_hz), 1)
        love = "T" in self.components
        low, high = (surface_wave_speeds(model, 2 ** (octave + n), love)[0] for n in (0, 1))
        return (1 - share) / low + share / high

    def latest_start_s(self, timing: Timing, period_s: float) -> float:
        return max(timing.p_s, timing.s_s - 3 * period_s)


class TeleseismicP(WindowKind):
    """P with pP and sP of the deepest source that is tried. It ends before PP."""

    is_teleseismic = True
    # The depth phase's delay for each km of depth, and the slowness in the upper mantle.
    _ECHO_S_KM, _PHASE, _SLOWNESS_S_KM = 0.38, "P", 0.097

    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        onset, way = self.quiet_until_s(timing), timing.path_km
        end = timing.s_s if self._PHASE == "S" else timing.p_s
        end += self._ECHO_S_KM * timing.deepest_km + 2.5 * period_s + 1.5 * duration_s + 10
        halves, whole = teleseismic.mantle_ray(self._PHASE, 0.0, [max(way / 2, 3000), way]).time_s
        # Half of a short path lies in the upper mantle, whose rays these tables lack.
        doubled = 2 * (halves - max(3000 - way / 2, 0) * self._SLOWNESS_S_KM) - whole
        return onset - period_s - 5, onset + 2 * period_s, min(end, onset + doubled)

    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        high = min(0.15, 0.5 / max(duration_s, 1e-3))
        return min(0.02, high / 5), high

    def highest_hz(self, distance_km: float) -> tuple[float, float]:
        return 0.3, 1.0

    def slack_s(self, distance_km: float) -> float:
        return 4.0

    def distance_power(self, settings: Settings) -> float:
        return 0.5

    def latest_start_s(self, timing: Timing, period_s: float) -> float:
        return self.quiet_until_s(timing) - 3 * period_s

    def later_phases(self, model: Model, depth_km: float, distance_km: float) -> dict[str, float]:
        delays = teleseismic.depth_phase_delays(model, depth_km, distance_km)
        return {self._PHASE: 0.0} | {
            name: t for name, t in delays.items() if name[1] == self._PHASE
        }


class TeleseismicSH(TeleseismicP):
    """S and sS on T. It ends before SS; ScS is among its synthetics."""

    is_body = False
    _ECHO_S_KM, _PHASE, _SLOWNESS_S_KM = 0.48, "S", 0.178

    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        high = min(0.06, 0.25 / max(duration_s, 1e-3))
        return min(0.012, high / 4), high

    def highest_hz(self, distance_km: float) -> tuple[float, float]:
        return 0.08, 0.2

    def slack_s(self, distance_km: float) -> float:
        return 9.0

    def quiet_until_s(self, timing: Timing) -> float:
        return timing.s_s - 0.1 * (
            timing.deepest_km - timing.depth_km
        )  # a deeper source's is earlier

    def obstacle(self, timing: Timing, period_s: float) -> Remark | None:
        near_core = timing.path_km > _SKS_DEG * KM_A_DEGREE
        return Remark("sks", f"beyond {_SKS_DEG}°, where SKS overtakes S") if near_core else None


KINDS: list[WindowKind] = [
    Pnl("pnl", "Pnl", "ZR", "pnl", "Pnl"),
    SurfaceWave("rayleigh", "Rayleigh", "ZR", "surface", "surface"),
    SurfaceWave("love", "Love", "T", "surface", "surface"),
    TeleseismicP("tele_p", "P", "Z", "tele_p", "P"),
    TeleseismicSH("tele_s", "SH", "T", "tele_s", "SH"),
]


def kinds_by_wave() -> dict[str, list[WindowKind]]:
    return grouped(KINDS, lambda kind: kind.wave)
