"""The band of a cluster's P waves, and the limits that follow from it.

A model fits long periods best, so the band is the lowest that the records allow. Small events
stand above the noise only at short periods, and near stations need them to keep P apart from S.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress

import numpy as np

from capkit.core import Band, EventData, InputError
from cluster.p_waves.waves import Passband, PWaves, cut_event
from cluster.records import EventFiles
from greens.models import Model

#: Tan's (2006) upper corner, for events of M2 to M4 at regional distances.
REGIONAL_HZ = 2.0
_CORNERS_HZ = (0.25, 0.35, 0.5, 0.7, 1, 1.4, 2, 2.8, 4, 5.6, 8, 11, 16, 22, 32, 45, 60, 90, 125)
_EVENTS_TRIED = 6
_CLEAR_SNR = 5.0  # the largest of several windows of noise alone reaches 2
_ENOUGH = 0.8  # of the stations that the best band serves

Sample = list[tuple[EventFiles, EventData]]


def farthest_km(band: Band) -> float:
    """Scattering undoes a P wave within some 150 of its shortest wavelengths."""
    return min(250.0, round(1000 / band[1], 1))


def choose_band(events: Sample, model: Model, max_distance_km: float) -> Band:
    """For amplitudes and mechanisms: the regional band, or the lowest above it that serves."""

    def served(band: Band) -> int:
        passband, reach = Passband.of(band), min(max_distance_km, farthest_km(band))
        cuts = (cut_event(source.event, data, model, passband, reach) for source, data in events)
        return sum(_clear(waves) for waves in cuts if isinstance(waves, PWaves))

    return lowest_band(served, events, max_distance_km, (REGIONAL_HZ, np.inf))


def lowest_band(
    served: Callable[[Band], int], events: Sample, max_distance_km: float, corners_hz: Band
) -> Band:
    """Two octaves, whose upper corner lies within `corners_hz`. `served` counts verticals."""
    first = max([hz for hz in _CORNERS_HZ if hz <= corners_hz[0]], default=_CORNERS_HZ[0])
    bands = [(hz / 4, float(hz)) for hz in _CORNERS_HZ if first <= hz <= max(corners_hz[1], first)]
    stations = [station for _, data in events for station in data.stations]
    every, counts = sum("Z" in s.records and s.distance_km <= max_distance_km for s in stations), []
    for band in bands:
        counts.append(served(band))
        if counts[-1] >= _ENOUGH * every:
            break
    return bands[int(np.argmax(np.array(counts) >= _ENOUGH * max(counts)))]


def sample_of(sources: Sequence[EventFiles]) -> Sample:
    """A few events across the range of sizes, read, from the smallest up."""
    ranked = sorted((s for s in sources if not s.fault), key=lambda s: s.event.size or 0.0)
    read = []
    for index in np.unique(np.linspace(0, len(ranked) - 1, _EVENTS_TRIED).round().astype(int)):
        with suppress(InputError):  # whoever reads the event for good reports why it fails
            read.append((ranked[index], ranked[index].read()))
    return read


def _clear(waves: PWaves) -> int:
    """How many verticals have an onset well above their noise."""
    energy = (waves.sliding_energy() * (waves.onset_clarity() > 0.6)).max(axis=1)
    return int(((energy > _CLEAR_SNR**2 * waves.noise_energy) & (waves.components == "Z")).sum())
