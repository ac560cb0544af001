"""The band and the time scales that suit a target of some size."""

from typing import NamedTuple

import numpy as np

from capkit.core import Band
from capkit.source import source_duration_s
from cluster.records import Channels

_SAMPLES_A_PERIOD = 10
#: Windows of a second suit sources down to this duration (magnitude 3.6), and bands up to 10 Hz.
_BRIEF_S, _BRIEF_HZ = 0.2, 10.0


class Scales(NamedTuple):
    band: Band
    duration_s: float  # expected
    longest_s: float  # of any source that is tried
    #: What a window's fixed parts are multiplied by: 1, or less for a brief source.
    pace: float

    @classmethod
    def of(cls, target: Channels, band: Band | None) -> "Scales":
        """At magnitude 5 the band is the thesis's, 0.5 to 6 Hz."""
        size = float(np.clip(4.5 if target.event.size is None else target.event.size, 0.0, 7.0))
        dt = np.median([r.dt for own in target.records.values() for r in own.values()])
        duration = source_duration_s(size)
        # A source shapes a waveform only where it lasts a period or two.
        wanted = max(6 * 10 ** ((5 - size) / 6), 2 / duration)
        high = band[1] if band else round(min(wanted, 0.25 / float(dt)), 1)
        pace = min(max(duration / _BRIEF_S, _BRIEF_HZ / high), 1.0)
        band = band or (round(min(0.5 / pace, 0.7 / duration, high / 6), 2), high)
        return cls(band, duration, max(2.5 * duration, pace), pace)

    @property
    def dt(self) -> float:
        return 1 / (_SAMPLES_A_PERIOD * self.band[1])

    @property
    def lags(self) -> int:
        """To either side of the middle of a source of the expected duration.

        Errors in the two events' places do not shrink with their size, and take 0.2 s.
        """
        return round((max(0.4 * self.pace, 0.2) + 0.35 * self.longest_s) / self.dt)

    @property
    def margin(self) -> int:
        """Samples of the EGF to either side of the window."""
        return self.lags + round(0.75 * self.longest_s / self.dt)

    @property
    def lead_s(self) -> float:
        """From a window's start to the onset."""
        return 0.3 * self.pace + 1 / self.band[1]

    @property
    def shortest_s(self) -> float:
        """From the onset to the end of the shortest window that can be fitted."""
        return 0.5 * (self.pace + self.duration_s)

    def length_s(self, phase: str) -> float:
        """From the onset to a window's end, where the record and the next wave allow."""
        return (1.0 if phase == "P" else 1.5) * self.pace + 1.2 * self.duration_s

    def other_bands(self) -> list["Scales"]:
        """The band less its top fifth, and less its lowest two fifths, counted in octaves.

        The top holds most of what is known about a duration, so less of it can be spared.
        """
        low, high = self.band
        fifth = (high / low) ** 0.2
        return [self._replace(band=band) for band in ((low, high / fifth), (low * fifth**2, high))]
