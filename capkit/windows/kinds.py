"""The kinds of window. Search, weights, results and plots loop over `KINDS`, and name none."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from capkit.core import Band, Remark, Settings, grouped
from capkit.windows.timing import Timing
from greens.models import Model
from greens.solver import surface_wave_speeds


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

    @abstractmethod
    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        """The window's start, the time up to which a record must run, and the window's end.

        `period_s` is the band's shortest; the causal filter delays a wave by about half of it.
        """

    @abstractmethod
    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        """Where a layered Earth and a point source of this duration usually explain the wave."""

    @abstractmethod
    def slack_s(self, distance_km: float) -> float:
        """How far a wave may arrive from where a model has it: errors of time, place and speed."""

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


class Pnl(WindowKind):
    """From P to just after S."""

    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        start = timing.p_s - 1.5 * period_s
        length = settings.pnl_length_s or 12 * period_s + duration_s
        end = min(start + length, timing.s_s + 0.5 * period_s)
        return start, min(end, timing.p_s + 4 * period_s), end

    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        high = min(0.15 * (distance_km / 200) ** -0.3, 0.6 / max(duration_s, 1e-3))
        return high / 4, high

    def slack_s(self, distance_km: float) -> float:
        return 3.0 + distance_km / 200

    def obstacle(self, timing: Timing, period_s: float) -> Remark | None:
        lag = timing.s_s - timing.p_s
        return (
            Remark("too_near", f"too near: S follows P by only {lag:.1f} s")
            if lag < period_s
            else None
        )


class SurfaceWave(WindowKind):
    """From just before S until the slowest waves are past."""

    is_body = False

    def span(
        self, timing: Timing, period_s: float, duration_s: float, settings: Settings
    ) -> tuple[float, float, float]:
        start = timing.s_s - 1.2 * period_s
        end = timing.surface_end_s + 4 * period_s + duration_s
        if length := settings.surface_length_s:  # lose a long window's quiet start before its end
            start = max(start, timing.surface_end_s + 1.5 * period_s - length)
            end = start + length
        return start, min(end, timing.surface_end_s + period_s), end

    def modelled_band(self, distance_km: float, duration_s: float) -> Band:
        high = min(0.07 * (distance_km / 200) ** -0.2, 0.3 / max(duration_s, 1e-3))
        return high / 3, high

    def slack_s(self, distance_km: float) -> float:
        return 4.0 + distance_km / 70

    def slowness_s_km(self, model: Model, band: Band) -> float:
        strongest_hz = max(0.7 * band[1], math.sqrt(band[0] * band[1]))
        return 1 / surface_wave_speeds(model, strongest_hz, "T" in self.components)[0]

    def latest_start_s(self, timing: Timing, period_s: float) -> float:
        return max(timing.p_s, timing.s_s - 3 * period_s)


KINDS: list[WindowKind] = [
    Pnl("pnl", "Pnl", "ZR", "pnl", "Pnl"),
    SurfaceWave("rayleigh", "Rayleigh", "ZR", "surface", "surface"),
    SurfaceWave("love", "Love", "T", "surface", "surface"),
]


def kinds_by_wave() -> dict[str, list[WindowKind]]:
    return grouped(KINDS, lambda kind: kind.wave)
