"""How much each window counts, from its noise and its size. No fitted source has a say in it."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from capkit.core import Remark, grouped, wrap_deg
from capkit.windows.screening import by_station, without_windows
from capkit.windows.segments import Cut, Segment

# The share of a wave's amplitude that a layered model usually fails to explain.
_MODEL_ERROR = 0.4
_CROWD_DEG = 10.0
_FADED = 0.15  # of a quiet window's weight on amplitudes, which leaves 2% of its say
_LEAST_SIGNAL = 0.05  # of a window's power, however large its noise seems


def station_ratios(segments: Sequence[Segment]) -> dict[str, float]:
    """Each station's ratio of rms signal to noise, with its windows weighted as in the misfit."""
    ratios = {}
    for name, own in by_station(segments).items():
        sizes = [s.weights[c] * np.array([s.rms(c), s.noise[c]]) for s in own for c in s.components]
        if measured := [size**2 for size in sizes if size[1] > 0]:
            ratios[name] = math.sqrt(np.divide(*np.sum(measured, axis=0)))
    return ratios


def signal_to_noise(segments: Sequence[Segment]) -> float:
    """The usual station's; infinite where no record is long enough to tell."""
    return float(np.median(list(station_ratios(segments).values()) or [math.inf]))


def weighed(cut: Cut, keep_all: bool = False) -> Cut:
    """Each window's weight is divided by the error that is expected of it.

    That error is its noise plus a share of the wave's amplitude, which is taken midway between
    the usual station's and this station's. So a noisy window fades, and a station on a basin or
    with a wrong gain cannot outvote the others.
    """
    segments, faults = [], {}
    for wave in grouped(cut.segments, lambda segment: segment.wave).values():
        stations = by_station(wave)
        powers = {name: _signal_power(own) for name, own in stations.items()}
        usual = float(np.median(list(powers.values())))
        for segment in wave:
            level = 0.5 * (usual + powers[segment.station.name])
            weights = {}
            for c in segment.components:
                noise = (segment.scaling * segment.noise[c] / _MODEL_ERROR) ** 2
                weights[c] = segment.weights[c] * math.sqrt(usual / (level + noise + 1e-300))
                if level < _FADED**2 * (level + noise) and not keep_all:
                    text = "noisy: its noise far exceeds the signal"
                    faults[segment.key(c)] = Remark("noisy", text)
            segments.append(replace(segment, weights=weights))
    return without_windows(Cut(segments, cut.faults), faults)


def _signal_power(segments: Sequence[Segment]) -> float:
    """The mean over a station's windows, less their noise, at the reference distance."""
    return float(
        np.mean(
            [
                s.scaling**2 * max(s.rms(c) ** 2 - s.noise[c] ** 2, _LEAST_SIGNAL * s.rms(c) ** 2)
                for s in segments
                for c in s.components
            ]
        )
    )


def levelled(segments: Sequence[Segment]) -> list[Segment]:
    """Teleseismic windows, weighted down where they crowd, and up to the regional ones' level."""
    near = [segment for segment in segments if not segment.kind.is_teleseismic]
    changed = {}
    for own in grouped([s for s in segments if s.kind.is_teleseismic], lambda s: s.wave).values():
        azimuths = np.array([segment.station.azimuth_deg for segment in own])
        crowds = np.exp(-0.5 * (wrap_deg(azimuths[:, None] - azimuths) / _CROWD_DEG) ** 2).sum(
            axis=1
        )
        gains = np.sqrt(crowds.min() / crowds)
        if peers := [s for s in near if s.kind.is_body == own[0].kind.is_body] or near:
            theirs = sum(s.energy for s in peers) / sum(s.degrees_of_freedom for s in peers)
            ours = gains**2 @ [s.energy for s in own] / sum(s.degrees_of_freedom for s in own)
            gains *= math.sqrt(theirs / ours)
        for segment, gain in zip(own, gains, strict=True):
            if not segment.levelled:
                weights = {c: float(gain) * weight for c, weight in segment.weights.items()}
                changed[segment] = replace(segment, weights=weights, levelled=True)
    return [changed.get(segment, segment) for segment in segments]
