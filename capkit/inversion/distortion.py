"""A filter, a delay or a sign that all records share, and that the synthetics lack.

Each turns the phase of every wave alike. Time shifts absorb part of that, and the reversed
mechanism the rest, so the fit can look good. Only trying them shows it. A filter or a delay that
wins becomes part of the fit; wrong units and signs are for the user to mend.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from capkit.assess import RIGHT_DEG, WORTH_TELLING, angle_between
from capkit.core import Remark, Remarks, grouped
from capkit.inversion.problem import Problem
from capkit.search import Evidence, Profile, rough_search
from capkit.signal import HighPass, octave_nodes, octave_powers
from capkit.source import best_double_couple
from capkit.windows import LOWEST_HZ
from greens.support import Complexes, Floats, parallel_map

#: In log likelihood, what any of them must gain. Clean real records seldom gain as much, but
#: those on very slow paths can.
_PRICE = 8.0
_SURE = 0.35  # the power on the odds: a model's dispersion errs much as a filter's phase does
_MOST_STATIONS = 12
#: Corners that are probed, as factors on the band's lower one; and the poles and passes of the
#: filters that are then tried in full. A seismometer has two poles, most programs' filter four.
_PROBES, _FILTERS = (0.45, 0.85, 1.25, 1.8), ((2, True), (4, True), (4, False))
_DELAYS_S, _POOR_FIT = (-24, -18, -12, -6, 6, 12, 18, 24), 0.4  # the shifts bridge the gaps
#: Logs of the records' amplitude over the synthetics', by octave: the scatter, what noise usually
#: adds, and the least that a filter leaves, since a short record leaks into its long periods.
_OCTAVE_SCATTER, _NOISE, _LEAKED = 0.45, 0.6, -1.6
_QUIET_QUANTILE = 0.3  # of the windows' long periods, since many hold noise
_FEWEST_ONSETS = 3  # that settle the time


class _Trial(NamedTuple):
    cause: Remark  # ends "The records fit better if they ..."
    evidence: Evidence
    high_pass: HighPass | None = None
    delay_s: float = 0.0


class Unknowns(NamedTuple):
    high_pass: HighPass | None
    delay_s: float
    remarks: Remarks


def shared_unknowns(problem: Problem, pilot: Profile, may_delay: bool) -> Unknowns:
    """What the records have been through, judged against a pilot fit that ignores it."""
    evidence, origin = pilot.evidence, problem.event.origin
    if evidence.kind == "force":
        return Unknowns(None, 0.0, Remarks())
    heard = evidence.stations[:: -(-len(evidence.stations) // _MOST_STATIONS)]
    evidence = replace(evidence, segments=[s for s in evidence.segments if s.station in heard])
    listed = min(problem.depths_km, key=lambda depth: abs(depth - (origin.depth_km or 10)))
    depths, deficit = sorted({pilot.depth_km, listed}), _deficit(problem, pilot, evidence)
    plain = rough_search(evidence, depths)

    def tried(trials: Iterable[_Trial]) -> list[tuple[float, _Trial, Profile]]:
        def scored(trial: _Trial) -> tuple[float, _Trial, Profile]:
            found = rough_search(trial.evidence, depths)
            gain = 0.5 * evidence.freedom * np.log(plain.unexplained() / found.unexplained())
            price = _PRICE * (1 + bool(trial.high_pass and trial.delay_s))
            return float(gain + deficit(None) - deficit(trial.high_pass) - price), trial, found

        return parallel_map(scored, trials)

    low, high = min(evidence.synthesizer.bands[segment.wave] for segment in evidence.segments)
    found = tried(
        [*_high_passes(evidence, [(4, True)], low * np.array(_PROBES)), *_mishaps(evidence, high)]
    )
    corners = np.geomspace(_PROBES[0] * low, high, 11)
    if max(score for score, *_ in found) > -0.5 * _PRICE:
        found += tried(_high_passes(evidence, _FILTERS, corners))
    likely = max(score for score, *_ in found) > 0
    # Clear onsets settle the time. But a filter also delays, and must do better than that alone.
    unsettled = len(problem.onsets_s) < _FEWEST_ONSETS or plain.unexplained() > _POOR_FIT
    if unsettled or likely:
        delays = tried(_delays(evidence))
        score, trial, _ = max(delays, key=lambda each: each[0])
        found += delays
        if likely and score > 0 and may_delay:
            found += tried(_high_passes(evidence, _FILTERS, corners, trial.delay_s))
    found.append((0.0, _Trial(Remark("plain", "are taken as they are"), evidence), plain))
    best = [
        max(own, key=lambda each: each[0])
        for own in grouped(found, lambda each: (each[1].cause.code, each[1].cause.subject)).values()
    ]
    return _chosen(sorted(best, key=lambda each: -each[0]), plain, may_delay)


def _chosen(
    ranked: list[tuple[float, _Trial, Profile]], plain: Profile, may_delay: bool
) -> Unknowns:
    said, (_, trial, fit) = Remarks(), ranked[0]
    shares = f"({1 - fit.unexplained():.0%} against {1 - plain.unexplained():.0%})"
    if fit is not plain and not (trial.high_pass or (trial.delay_s and may_delay)):
        text = f"The records fit far better {shares} if they {trial.cause}; as it is, the "
        text += "mechanism may be reversed."
        said.warn(trial.cause.code, text, chance=0.5)
        return Unknowns(None, 0.0, said)
    if trial.high_pass:
        text = f"The records {trial.cause}. The synthetics were given the same filter {shares}."
        said.warn("filter_found", text, **trial.high_pass._asdict())
    for odds, (_, rival, other) in zip(
        special.softmax([_SURE * each[0] for each in ranked]), ranked, strict=True
    ):
        if (
            odds > WORTH_TELLING
            and angle_between(other.best.source, fit.best.source, False) > 2 * RIGHT_DEG
        ):
            text = (
                f"The records fit about as well if they {rival.cause}; the mechanism is then "
                f"{best_double_couple(other.best.source)}."
            )
            code = trial.cause.code if other is plain else rival.cause.code
            said.warn(code, text, chance=round(float(1 - odds), 2))
    return Unknowns(trial.high_pass, trial.delay_s, said)


def _deficit(
    problem: Problem, pilot: Profile, evidence: Evidence
) -> Callable[[HighPass | None], float]:
    """In log likelihood, how far the long periods are from what a filter would leave.

    Nothing but a filter makes them smaller than the synthetics'. Noise often makes them larger.
    """
    segment = max(evidence.segments, key=lambda s: (not s.kind.is_body, -s.band[1]))
    band = max(segment.band[1] / 16, LOWEST_HZ), segment.band[1]
    timings = {station: problem.timings[station] for station in evidence.stations}
    wide = (
        replace(problem, evidence=evidence.tuned(min_snr=0), timings=timings)
        .in_bands({segment.wave: band})
        .evidence
    )
    wide = replace(wide, segments=[s for s in wide.segments if s.wave == segment.wave], doubted=())
    if not wide.segments:  # the records are too short to show longer periods
        return lambda _: 0.0
    pairs = zip(wide.segments, wide.fit(pilot.depth_km, pilot.best.source).shapes, strict=True)
    logs = np.vstack(
        [
            0.5 * np.log(np.divide(*octave_powers(np.stack([s.data, shape]), s.dt, band) + 1e-300))
            for s, shape in pairs
        ]
    )
    found = np.quantile(logs - logs[:, :1], _QUIET_QUANTILE, axis=0).clip(_LEAKED)

    def deficit(high_pass: HighPass | None) -> float:
        left = np.log(np.abs(high_pass(octave_nodes(band)))) if high_pass else np.zeros(1)
        own = found - (left - left[0]).clip(_LEAKED)
        return float(
            0.5 * ((own.clip(max=0) / _OCTAVE_SCATTER) ** 2).sum() + own.clip(0).mean() / _NOISE
        )

    return deficit


def _high_passes(
    evidence: Evidence, kinds: Iterable[tuple[int, bool]], corners_hz: Floats, delay_s: float = 0.0
) -> list[_Trial]:
    def trial(own: HighPass) -> _Trial:
        text = (
            f"have been through a {'causal' if own.causal else 'zero-phase'} high-pass filter of "
            f"about {own.poles} poles at {own.corner_hz:g} Hz, or have a response left in"
        )
        both = evidence.shaped(distortion=lambda f: own(f) * _delay(f, delay_s))
        return _Trial(Remark("shared_filter", text, f"{own.causal} {delay_s}"), both, own, delay_s)

    return [
        trial(HighPass(poles, float(f"{hertz:.2g}"), causal))
        for poles, causal in kinds
        for hertz in corners_hz
    ]


def _delay(frequency_hz: Floats, seconds: float) -> Complexes:
    return np.exp(-2j * np.pi * frequency_hz * seconds)


def _delays(evidence: Evidence) -> list[_Trial]:
    def trial(seconds: int) -> _Trial:
        way = "late" if seconds > 0 else "early"
        text = f"come roughly {abs(seconds)} s {way}. Check the origin time and the clocks"
        shifted = evidence.shaped(distortion=lambda f: _delay(f, seconds))
        return _Trial(Remark("shared_delay", text), shifted, delay_s=seconds)

    return [trial(seconds) for seconds in _DELAYS_S]


def _mishaps(evidence: Evidence, hertz: float) -> list[_Trial]:
    def in_units(what: str, response: Callable[[Floats], Complexes]) -> _Trial:
        text = f"were {what} once more than their units say. Check --units"
        return _Trial(Remark("wrong_units", text), evidence.shaped(distortion=response))

    def with_signs(what: str, signs: tuple[int, int, int]) -> _Trial:
        segments = [replace(each, zrt=(signs * each.zrt.T).T) for each in evidence.segments]
        cause = Remark("common_fault", f"all have {what} reversed. Check the sign conventions")
        return _Trial(cause, replace(evidence, segments=segments))

    return [
        in_units("differentiated", lambda f: 1j * f / hertz),
        in_units("integrated", lambda f: np.divide(hertz, 1j * f + 1e-6)),
        with_signs("the vertical or both horizontals", (-1, 1, 1)),
        with_signs("T", (1, 1, -1)),
    ]
