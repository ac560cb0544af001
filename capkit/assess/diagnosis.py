"""How far a solution shows each station to be wrong: reversed, turned, mistimed or mis-scaled."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from capkit.core import Remark, grouped
from capkit.forward import Basis
from capkit.search import Profile, fit_waveforms, solve_reweighted
from capkit.windows import Segment
from greens.support import Floats

FEWEST_TO_JUDGE = 4  # stations; with fewer, a suspect may be the one that is right
#: A station's trust falls from 1 to 0 between these factors: by which a remedy lessens the
#: shortfall of its correlation, or by which its amplitudes are off.
_REMEDIED, _WRONG_GAIN = (1.8, 2.6), (3.0, 5.0)
_LEAST_SHORTFALL = 0.05  # is added to each, so that a good fit cannot be bettered many times
_CLOCK_REACH_S, _EMPTIED = 30.0, 0.25  # the second is a share of a window's energy
_TURNS_DEG = range(-175, 181, 5)
_SIMPLER = 0.01  # in correlation: what a remedy must gain on a change of sign
#: Under a wrong clock all waves are late alike, so each keeps this share of its room to shift.
_BODY_ROOM, _SURFACE_ROOM = 0.2, 0.5


class Suspicion(NamedTuple):
    level: float  # up to 0 the station is sound, and from 1 on it is faulty
    reason: Remark


def suspicions(
    profile: Profile, trust: Mapping[str, float], names: Sequence[str] | None = None
) -> dict[str, Suspicion]:
    """Of all stations, or of those named, against the solution of the ones that have `trust`."""
    evidence, (depth, source) = profile.evidence, _unbent_solution(profile, trust)
    segments, bases = evidence.segments, evidence.bases(depth)
    fit = fit_waveforms(segments, bases, source, evidence.weights)
    found, gains, poor = {}, {}, {}
    for name, own in grouped(range(len(bases)), lambda g: segments[g].station.name).items():
        pairs = [
            np.stack([segments[g].data, fit.shapes[g]]) * segments[g].scales[:, None] for g in own
        ]
        sums = np.array([np.einsum("act,bct->ab", pair, pair).ravel() for pair in pairs])
        data, both, _, synthetic = sums.T * [evidence.weights[g] * segments[g].dt for g in own]
        gains[name] = float(np.sqrt(data.sum() / max(synthetic.sum(), 1e-300)))
        shares = np.sqrt(data) / np.sqrt(data).sum()
        fitted = shares @ (both / np.sqrt(data * synthetic + 1e-300))
        if len(own) > 1 and _level(fitted, 1.0) > 0 and (names is None or name in names):
            poor[name] = own, shares
    wide = {
        g: replace(s, half_lags=s.half_lags + round(_CLOCK_REACH_S / s.dt))
        for own, _ in poor.values() for g in own for s in [segments[g]]
    }  # fmt: skip
    made = evidence.synthesizer.bases(list(wide.values()), [depth], keep=False)
    long = {g: basis.at(0) for g, basis in zip(wide, made, strict=True)}
    for name, (own, shares) in poor.items():
        found[name] = _remedy([(segments[g], long[g]) for g in own], source, shares)
    usual = float(np.median(list(gains.values())))
    for name, gain in gains.items() if len(gains) >= FEWEST_TO_JUDGE else ():
        text = f"mis-scaled: {gain / usual:.2g} times what the other stations predict"
        scaled = Suspicion(
            _ramp(max(gain / usual, usual / gain), _WRONG_GAIN), Remark("mis_scaled", text)
        )
        found[name] = max(scaled, found.get(name, scaled))
    return {name: each for name, each in found.items() if names is None or name in names}


def _ramp(factor: float, ends: tuple[float, float]) -> float:
    return float(np.log(factor / ends[0]) / np.log(ends[1] / ends[0]))


def _level(plain: float, remedied: float) -> float:
    return _ramp((1 - plain + _LEAST_SHORTFALL) / (1 - remedied + _LEAST_SHORTFALL), _REMEDIED)


def _unbent_solution(profile: Profile, trust: Mapping[str, float]) -> tuple[float, Floats]:
    """The best depth and source when no station may outweigh the typical one."""
    evidence, names = profile.evidence, [s.name for s in profile.evidence.stations]
    owners = [names.index(segment.station.name) for segment in evidence.segments]
    energy = np.bincount(owners, evidence.weights * [s.energy for s in evidence.segments])
    counts = np.minimum(1, np.median(energy) / energy) * [trust.get(n, 1.0) + 1e-3 for n in names]
    depths, sources, _ = solve_reweighted(profile, counts[None])
    return float(depths[0]), sources[0]


def _remedy(parts: list[tuple[Segment, Basis]], source: Floats, shares: Floats) -> Suspicion:
    """The one change to a station that helps its waves most. The bases reach the wide lags."""
    labels, mixings = _channel_faults({c for segment, _ in parts for c in segment.components})
    offsets, scores = np.arange(-_CLOCK_REACH_S, _CLOCK_REACH_S, 0.25), []
    for segment, basis in parts:
        by_lag = _correlations(segment, basis, source, mixings)
        lags = np.arange(by_lag.shape[1]) - by_lag.shape[1] // 2
        slack = max(segment.half_lags * (_BODY_ROOM if segment.kind.is_body else _SURFACE_ROOM), 1)
        near = np.abs(lags - offsets[:, None] / segment.dt) <= slack
        allowed = by_lag[:, np.abs(lags) <= segment.half_lags]
        scores.append([*allowed.max(axis=1), *np.where(near, by_lag[0], -1).max(axis=1)])
    labels += [
        (
            "mistimed",
            f"its clock moved: its waves are {abs(t):.0f} s {'late' if t > 0 else 'early'}",
        )
        for t in offsets
    ]
    found = np.array(scores)
    totals = shares @ found
    # A true remedy harms no wave.
    merits = totals - (found[:, :1] - found).max(axis=0).clip(0)
    best = int(np.argmax(merits + [_SIMPLER * (code == "reversed") for code, _ in labels]))
    code, text = labels[best]
    text = f"fits only with {text} (correlation {totals[best]:.2f}, else {totals[0]:.2f})"
    return Suspicion(_level(totals[0], merits[best]), Remark(code, text))


def _channel_faults(components: set[str]) -> tuple[list[tuple[str, str]], Floats]:
    """Codes and words for faults, and matrices that undo them in (Z, R, T). The first is none.

    A turn shows only where both horizontals are fitted.
    """
    signs = {
        "": (1, 1, 1),
        "its sign flipped": (-1, -1, -1),
        "the sign of its vertical flipped": (-1, 1, 1),
        "the sign of its horizontals flipped": (1, -1, -1),
    }
    labels, matrices = [("reversed", text) for text in signs], [*map(np.diag, signs.values())]
    for degrees in _TURNS_DEG if {"R", "T"} <= components else ():
        cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
        sense = "clockwise" if degrees > 0 else "counter-clockwise"
        labels += [
            (
                "turned",
                f"its horizontals turned: they point {abs(degrees)}° {sense} of what is stated",
            ),
            ("turned", "one horizontal flipped, or the two swapped"),
        ]
        matrices += [np.array([[1, 0, 0], [0, cos, -n * sin], [0, sin, n * cos]]) for n in (1, -1)]
    return labels, np.array(matrices, dtype=float)


def _correlations(segment: Segment, basis: Basis, source: Floats, mixings: Floats) -> Floats:
    """[mixing, lag]: normalised correlation of the mixed record with the synthetic.

    A lag that carries the wave out of its window leaves noise there, which is not held against it.
    """
    synthetic = (basis.projection @ source) @ basis.traces
    shifted = sliding_window_view(synthetic, len(segment.taper), axis=-1)[:, ::-1] * segment.taper
    data = segment.zrt * segment.taper
    rows = mixings[:, ["ZRT".index(c) for c in segment.components]]
    correlation = rows.reshape(len(rows), -1) @ (data @ shifted.swapaxes(1, 2)).reshape(
        -1, shifted.shape[1]
    )
    data_energy = np.einsum("mca,ab,mcb->m", rows, data @ data.T, rows)
    energy, middle = (shifted**2).sum(axis=(0, 2)), shifted.shape[1] // 2
    found = correlation / np.sqrt(np.outer(data_energy, energy) + 1e-300)
    plain = found[0, middle - segment.half_lags : middle + segment.half_lags + 1].max()
    found[0] = np.where(energy < _EMPTIED * energy[middle], found[0].clip(plain), found[0])
    return found
