"""The kinds of window. Search, weights, results and plots loop over `KINDS`, and name none."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from capkit.core import Band, Remark, Settings, grouped
from capkit.windows.defaults import default_bands
from capkit.windows.timing import Timing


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
    def usual_band(self, mw: float, distance_km: float, settings: Settings) -> Band: ...

    @abstractmethod
    def shift_limit_s(self, distance_km: float, band: Band, settings: Settings) -> float:
        """For errors of time, place and speed; less at short periods, lest a cycle be skipped."""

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

    def usual_band(self, mw: float, distance_km: float, settings: Settings) -> Band:
        return default_bands(mw, distance_km, settings.source == "force")[0]

    def shift_limit_s(self, distance_km: float, band: Band, settings: Settings) -> float:
        usual = min(2.0 + distance_km / 200, 0.9 / band[1])
        return usual if settings.pnl_shift_s is None else settings.pnl_shift_s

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

    def usual_band(self, mw: float, distance_km: float, settings: Settings) -> Band:
        return default_bands(mw, distance_km, settings.source == "force")[1]

    def shift_limit_s(self, distance_km: float, band: Band, settings: Settings) -> float:
        usual = min(3.0 + distance_km / 50, 1.0 / band[1])
        return usual if settings.surface_shift_s is None else settings.surface_shift_s

    def latest_start_s(self, timing: Timing, period_s: float) -> float:
        return max(timing.p_s, timing.s_s - 3 * period_s)


KINDS: list[WindowKind] = [
    Pnl("pnl", "Pnl", "ZR", "pnl", "Pnl"),
    SurfaceWave("rayleigh", "Rayleigh", "ZR", "surface", "surface"),
    SurfaceWave("love", "Love", "T", "surface", "surface"),
]


def kinds_by_wave() -> dict[str, list[WindowKind]]:
    return grouped(KINDS, lambda kind: kind.wave)
