"""Stations that the solution shows to be wrong: reversed, turned, mistimed or mis-scaled."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from capkit.core import Remark, grouped
from capkit.forward import Basis
from capkit.search import DepthSearch, fit_waveforms, solve_reweighted, station_names
from capkit.windows import Segment
from greens.support import Floats

FEWEST_TO_JUDGE = 4  # stations; with fewer, a suspect may be the one that is right
_GOOD_FIT = 0.88  # a station that correlates this well is not examined
_CONVINCING = 0.75  # what a remedy must reach; it must also halve the shortfall
_HELPS = 0.1  # a gain in correlation
_WRONG_GAIN = 4.0
_CLOCK_REACH_S = 30.0


class Suspect(NamedTuple):
    station: str
    reason: Remark
    severity: float


def find_suspects(search: DepthSearch, accused: Sequence[Suspect] | None = None) -> list[Suspect]:
    """The worst first.

    With stations that another search has `accused`, only those are examined, and it is enough
    that the same kind of remedy clearly helps here too.
    """
    depth, source = _unbent_solution(search)
    bases, codes = search.bases(depth), {(s.station, s.reason.code) for s in accused or ()}
    fit = fit_waveforms(search.segments, bases, source, search.weights)
    members = grouped(range(len(bases)), lambda g: search.segments[g].station.name)

    suspects, gains = [], {}
    for name, own in members.items():
        segments, pairs = [search.segments[g] for g in own], []
        for g, segment in zip(own, segments, strict=True):
            pair = np.stack([segment.data, fit.synthetics[g]]) * segment.scales[:, None]
            pairs.append(search.weights[g] * segment.dt * np.einsum("act,bct->ab", pair, pair))
        data, both, _, synthetic = np.reshape(pairs, (-1, 4)).T
        gains[name] = float(np.sqrt(data.sum() / max(synthetic.sum(), 1e-300)))
        shares = np.sqrt(data) / np.sqrt(data).sum()
        poor = shares @ (both / np.sqrt(data * synthetic + 1e-300)) < _GOOD_FIT and len(own) > 1
        if poor and (accused is None or any(suspect.station == name for suspect in accused)):
            wanted = {code for station, code in codes if station == name}
            suspects += _remedies(
                search, depth, source, segments, [bases[g] for g in own], shares, wanted
            )
    if len(gains) >= FEWEST_TO_JUDGE:
        usual = float(np.median(list(gains.values())))
        for name, gain in gains.items():
            wrong = _WRONG_GAIN if accused is None else _WRONG_GAIN**0.75
            if not 1 / wrong < gain / usual < wrong:
                reason = f"mis-scaled: {gain / usual:.2g} times what the other stations predict"
                suspects.append(
                    Suspect(name, Remark("mis_scaled", reason), abs(float(np.log(gain / usual))))
                )
    return sorted(suspects, key=lambda suspect: -suspect.severity)


def _unbent_solution(search: DepthSearch) -> tuple[float, Floats]:
    """The best depth and source when no station may outweigh the typical one."""
    names, weighted = (
        station_names(search),
        search.weights * search.tables[search.depth_km].data_energy,
    )
    energy = np.bincount(
        [names.index(segment.station.name) for segment in search.segments], weighted
    )
    found = solve_reweighted(search, np.minimum(1, np.median(energy) / energy)[None])
    return float(found.depths_km[0]), found.sources[0]


def _remedies(
    search: DepthSearch,
    depth: float,
    source: Floats,
    segments: list[Segment],
    bases: list[Basis],
    shares: Floats,
    wanted: set[str],
) -> list[Suspect]:
    """The one change to a station, if any, that makes all its waves fit far better."""
    station = segments[0].station
    labels, mixings = _channel_faults("".join(station.records))
    scores = np.array(
        [
            _correlations(s, b, source, mixings).max(axis=1)
            for s, b in zip(segments, bases, strict=True)
        ]
    )
    wide = [replace(s, half_lags=s.half_lags + round(_CLOCK_REACH_S / s.dt)) for s in segments]
    offsets = np.arange(-_CLOCK_REACH_S, _CLOCK_REACH_S, 0.25)
    clock = []
    for segment, tall, basis in zip(
        segments, wide, search.synthesizer.bases(wide, [depth]), strict=True
    ):
        by_lag = _correlations(tall, basis.at(0), source, mixings[:1])[0]
        lags = segment.dt * np.arange(-tall.half_lags, tall.half_lags + 1)
        slack = max(
            segment.half_lags * segment.dt * (0.2 if segment.kind.is_body else 0.5), segment.dt
        )
        clock.append([by_lag[np.abs(lags - offset) <= slack].max(initial=-1) for offset in offsets])
    labels += [
        f"its clock moved: its waves are {abs(t):.0f} s {'late' if t > 0 else 'early'}"
        for t in offsets
    ]
    scores = np.hstack([scores, clock])
    totals = shares @ scores
    codes = ["reversed"] * 4 + ["turned"] * (len(mixings) - 4) + ["mistimed"] * len(offsets)
    if wanted:
        gain = float(totals[np.isin(codes, list(wanted))].max(initial=-1) - totals[0])
        return [Suspect(station.name, Remark(code, ""), gain) for code in wanted if gain > _HELPS]
    totals[(scores < scores[:, :1] - 0.03).any(axis=0)] = -1  # a true remedy harms no wave
    # The simplest remedy wins, unless a later one is clearly better.
    best = int(np.argmax(totals >= totals.max() - 0.01))
    if best >= 4:
        best = int(totals.argmax())
    if totals[best] < _CONVINCING or 1 - totals[best] > 0.5 * (1 - totals[0]):
        return []
    reason = f"fits only with {labels[best]} (correlation {totals[best]:.2f}, else {totals[0]:.2f})"
    return [Suspect(station.name, Remark(codes[best], reason), float(totals[best] - totals[0]))]


def _channel_faults(components: Sequence[str]) -> tuple[list[str], Floats]:
    """Matrices that undo a fault in (Z, R, T). The first does nothing."""
    faults = {
        "": np.eye(3),
        "its sign flipped": -np.eye(3),
        "the sign of its vertical flipped": np.diag([-1.0, 1, 1]),
        "the sign of its horizontals flipped": np.diag([1.0, -1, -1]),
    }
    labels, matrices = list(faults), list(faults.values())
    if "R" in components and "T" in components:
        for degrees in range(-175, 181, 5):
            cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
            if 20 <= abs(degrees) < 180:
                sense = "clockwise" if degrees > 0 else "counter-clockwise"
                labels.append(
                    f"its horizontals turned: they point {abs(degrees)}° {sense} of what is stated"
                )
                matrices.append(np.array([[1, 0, 0], [0, cos, -sin], [0, sin, cos]]))
            labels.append("one horizontal flipped, or the two swapped")
            matrices.append(np.array([[1, 0, 0], [0, cos, sin], [0, sin, -cos]]))
    return labels, np.array(matrices)


def _correlations(segment: Segment, basis: Basis, source: Floats, mixings: Floats) -> Floats:
    """[mixing, lag]: normalised correlation of the mixed record with the synthetic."""
    synthetic = (basis.projection @ source) @ basis.traces
    shifted = sliding_window_view(synthetic, len(segment.taper), axis=-1)[:, ::-1] * segment.taper
    data, rows = (
        segment.zrt * segment.taper,
        mixings[:, ["ZRT".index(c) for c in segment.components]],
    )
    correlation = np.einsum("mca,cla->ml", rows, shifted @ data.T)
    data_energy = np.einsum("mca,ab,mcb->m", rows, data @ data.T, rows)
    return correlation / np.sqrt(np.outer(data_energy, (shifted**2).sum(axis=(0, 2))) + 1e-300)
