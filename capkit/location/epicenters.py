"""The waveform misfit on a grid of epicenters, depths and mechanisms, with shifts tied down.

Correlations depend on the epicenter only through distance and back-azimuth. So they are
tabulated on a fine ladder of distances, and for the two halves of a turn of the horizontals.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from capkit.core import InputError, grouped, path_between
from capkit.forward import Synthesizer
from capkit.search import ENERGY_ROW, Tables, energy_table, score_table
from capkit.windows import Segment, by_station
from greens.support import Floats, Integers, Singles, parallel_map

_SAMPLES_A_BATCH = 2e7


@dataclass(frozen=True, eq=False)
class _Ladder:
    """One segment's tables by depth and distance, and where each epicenter falls in them."""

    scores: Singles  # [(Z, cos, sin), depth, rung, lag, 4]
    energies: Singles  # [depth, rung, lag, ENERGY_ROW]
    rungs: Integers  # [epicenter]
    turn: Singles  # [(1, cos, sin), epicenter]
    projections: Floats  # [epicenter, term, element]


def paths_from(points: Floats, latitude: float | None, longitude: float | None) -> Floats:
    """[(distance, azimuth, back-azimuth), point] from points [point, (latitude, longitude)]."""
    if latitude is None or longitude is None:
        raise InputError("Locating needs each station's coordinates. Give them with --stations.")
    return np.array([path_between((lat, lon), (latitude, longitude)) for lat, lon in points]).T


class EpicenterTables:
    """The kernel's tables for every epicenter and depth of a grid."""

    def __init__(
        self,
        segments: Sequence[Segment],
        synthesizer: Synthesizer,
        points: Floats,
        depths_km: Sequence[float],
        rung_km: float,
    ) -> None:
        self.data_energy = np.array([segment.energy for segment in segments])
        self.amplitude = float(np.sqrt(self.data_energy.sum()))
        self.half_lags = np.array([segment.half_lags for segment in segments])
        self.dt = np.array([segment.dt for segment in segments])
        self.n_points = len(points)
        members = by_station(segments)
        for source, own in grouped(segments, lambda s: synthesizer.sources[s.station.name]).items():
            source.functions([own[-1].station], depths_km)  # fill the cache once
        built = parallel_map(
            lambda own: self._ladders(own, synthesizer, points, depths_km, rung_km),
            members.values(),
        )
        by_segment = {segment: ladder for ladders in built for segment, ladder in ladders.items()}
        self.ladders = [by_segment[segment] for segment in segments]
        self.n_terms = np.array([max(ladder.projections.shape[1], 2) for ladder in self.ladders])

    def at_depth(
        self, depth: int, centres_s: Floats, half_widths_s: Floats, stiffness: Floats
    ) -> list[Tables]:
        """Each epicenter's tables, cut down to the lags about centres_s[epicenter, segment].

        A lag τ off its centre loses the share stiffness × τ² of its correlation.
        """
        halves = np.minimum(np.rint(half_widths_s / self.dt).astype(int), self.half_lags)
        n_lags, shape = 2 * halves + 1, (self.n_points, len(self.ladders))
        projections = np.zeros((*shape, 4, 6), dtype=np.float32)
        scores = np.zeros((*shape, n_lags.max(), 4), dtype=np.float32)
        energies = np.zeros((*shape, n_lags.max(), ENERGY_ROW), dtype=np.float32)
        middles = self.half_lags + np.rint(centres_s / self.dt).astype(int)
        for g, ladder in enumerate(self.ladders):
            lags = middles[:, g, None] + np.arange(-halves[g], halves[g] + 1)
            astray = (lags - self.half_lags[g]) * self.dt[g] - centres_s[:, g, None]
            kept = np.exp(-stiffness[g] * astray**2) * (lags >= 0) * (lags <= 2 * self.half_lags[g])
            lags, rungs = lags.clip(0, 2 * self.half_lags[g]), ladder.rungs[:, None]
            projections[:, g, : ladder.projections.shape[1]] = ladder.projections
            parts = ladder.scores[:, depth][:, rungs, lags] * ladder.turn[..., None, None]
            scores[:, g, : n_lags[g]] = parts.sum(axis=0) * kept[..., None]
            energies[:, g, : n_lags[g]] = ladder.energies[depth, rungs, lags]
        # What a turn takes out of a window still counts as misfit, so the energy stays the same.
        shared = n_lags, self.n_terms, self.data_energy / self.amplitude**2, self.amplitude
        return [
            Tables(projection, score, energy, *shared)
            for projection, score, energy in zip(
                projections, scores, energies.reshape(*shape, -1), strict=True
            )
        ]

    def _ladders(
        self,
        segments: list[Segment],
        synthesizer: Synthesizer,
        points: Floats,
        depths_km: Sequence[float],
        rung_km: float,
    ) -> dict[Segment, _Ladder]:
        station = segments[0].station
        distances, azimuths, back_azimuths = paths_from(points, station.latitude, station.longitude)
        steps, rungs = np.unique(np.rint(distances / rung_km).clip(1), return_inverse=True)
        angle = np.radians(back_azimuths - station.back_azimuth_deg) * (
            {"R", "T"} <= set(station.records)
        )
        turn = np.array([np.ones(len(points)), np.cos(angle), np.sin(angle)], dtype=np.float32)
        source = synthesizer.sources[station.name]
        ladder = [replace(station, distance_km=rung_km * step) for step in steps]
        scores, energies = defaultdict(list), defaultdict(list)
        size = max(1, int(_SAMPLES_A_BATCH / (3e4 * len(steps))))
        for first in range(0, len(depths_km), size):
            functions = source.functions(ladder, depths_km[first : first + size])
            filtered = {
                wave: synthesizer.filtered(functions, wave) for wave in {s.wave for s in segments}
            }
            for segment in segments:
                traces = synthesizer.basis(
                    segment, functions, filtered[segment.wave], slice(None)
                ).traces
                traces /= self.amplitude
                z, r, t = segment.zrt * segment.taper / self.amplitude
                halves = {"Z": (z, 0 * z, 0 * z), "R": (0 * z, r, t), "T": (0 * z, t, -r)}
                windows = np.array([halves[component] for component in segment.components])
                rows = energy_table(segment, traces)
                energies[segment].append(rows)
                scores[segment].append(
                    [score_table(segment, traces, windows[:, n], rows) for n in range(3)]
                )
        return {
            segment: _Ladder(
                np.concatenate(scores[segment], axis=1, dtype=np.float32),
                np.concatenate(energies[segment], dtype=np.float32),
                rungs,
                turn,
                source.terms(synthesizer.source, segment.components[0], azimuths)[1],
            )
            for segment in segments
        }
