"""How far a model is from the records of many events."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from capkit.signal import peak
from greens.models import Model
from greens.support import Floats
from upper_mantle.measurement import Predictor, Windows


class Score(NamedTuple):
    waveform: float  # 0 for equal windows, 1 for unrelated ones
    time_rms_s: float  # of the differential times
    misfit: float


@dataclass(frozen=True, eq=False)
class Misfit:
    """Every model is judged in the same windows.

    A station gets one time shift and one gain, which absorb the origin time, the moment and the
    site. What is left is the timing, size and shape of the multiples against each other.
    """

    windows: list[Windows]
    predictor: Predictor

    def score(self, model: Model) -> Score:
        waveforms, times = self._parts(model)
        time_rms = float(np.linalg.norm(times))
        waveform = float(waveforms @ waveforms)
        return Score(waveform, time_rms * self._time_unit_s, waveform + time_rms**2)

    def residuals(self, model: Model) -> Floats:
        """Their squares add up to the misfit."""
        return np.concatenate(self._parts(model))

    @property
    def _time_unit_s(self) -> float:
        """Times that are half a period off weigh as much as unrelated waveforms."""
        return 0.5 * self.predictor.settings.period_s

    def _parts(self, model: Model) -> tuple[Floats, Floats]:
        pairs = map(_compare, self.windows, self.predictor.traces(model))
        waveforms, times = (
            np.concatenate([part.ravel() for part in kind]) for kind in zip(*pairs, strict=True)
        )
        count = sum(len(each.kept) for each in self.windows)
        return waveforms / np.sqrt(count), times / (self._time_unit_s * np.sqrt(max(len(times), 1)))


def _compare(windows: Windows, synthetics: Floats) -> tuple[Floats, Floats]:
    """Residuals [window, time] of the waveforms, and those of the differential times in s."""
    delays = windows.delays_s(peak(windows.correlations(synthetics))[0])
    anchors = windows.anchors()
    anchors = np.where(anchors >= 0, anchors, np.searchsorted(windows.stations, windows.stations))
    records = windows.records * windows.tapers
    aligned = windows.cut(synthetics, delays[anchors]) * windows.tapers
    recorded, predicted = ((x**2).sum(axis=1) + 1e-60 for x in (records, aligned))
    counts = np.bincount(windows.stations).clip(1)
    logs = np.bincount(windows.stations, np.log(recorded / predicted) / 2) / counts
    gains = np.exp(logs)[windows.stations]
    sizes = np.sqrt(recorded + gains**2 * predicted)
    waveforms = (records - gains[:, None] * aligned) / sizes[:, None]
    timed = (anchors != np.arange(len(anchors))) & ~windows.guided
    return waveforms, (delays - delays[anchors])[timed]
