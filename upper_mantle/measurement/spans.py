"""Where a station's windows lie. None overlaps another, so each wiggle is measured once."""

from typing import NamedTuple

import numpy as np

from greens.models import KM_A_DEGREE
from greens.sphere import Branches
from upper_mantle.core import MantleSettings
from upper_mantle.models import GUIDED, SHALLOWEST_TURN_KM, Source, joint_name, members

_GUIDED_KM_S = {"T": (4.6, 4.2), "Z": (4.25, 3.85), "R": (4.25, 3.85)}
_DEEPEST_GUIDED_KM = 300.0  # a deeper source hardly excites them
_NO_RAYS = Branches(*np.zeros((3, 0)))


class Span(NamedTuple):
    phase: str
    start_s: float
    end_s: float
    rays: Branches
    mixed: bool = False  # it holds a multiple, at a time when guided waves arrive


def spans_of(
    phases: dict[str, Branches], degrees: float, source: Source, settings: MantleSettings
) -> list[Span]:
    """In order of time. Phases too close to be told apart share one window and one name."""
    half, period = source.half_duration_s, settings.period_s
    # The band-pass is causal: it delays a pulse and draws it out, but sends nothing ahead.
    length = 2 / (settings.band[1] - settings.band[0]) + period + half
    lead, room = half + 0.3 * period, 2 * period + half
    spans = []
    for phase, rays in phases.items():
        # On T, S5 always lies among the guided waves (Tan 2006, 4.3.4).
        if (phase, settings.component) != ("S5", "T"):
            times = rays.times_s
            last = times[times < times[0] + length / 2][-1]
            spans.append(Span(phase, times[0] - lead, last + length, rays))
    if source.depth_km > _DEEPEST_GUIDED_KM:
        return _apart(spans, room)
    fast, slow = (degrees * KM_A_DEGREE / speed for speed in _GUIDED_KM_S[settings.component])
    guided = Span(GUIDED, fast, slow + length / 2, _NO_RAYS)
    if source.depth_km <= SHALLOWEST_TURN_KM:
        spans = _apart([*spans, guided], room)
    else:
        # No ray from below the guide is trapped in it. The multiples then keep their names,
        # and the guided waves get what time is left after them.
        spans = _apart(spans, room)
        start = max(fast, spans[-1].end_s)
        spans += [guided._replace(start_s=start)] * int(guided.end_s - start > room)
    return [span._replace(mixed=span.phase != GUIDED and span.end_s > fast) for span in spans]


def _apart(spans: list[Span], room_s: float) -> list[Span]:
    """End each window where the next starts, or join the two if they arrive within `room_s`."""
    found: list[Span] = []
    latest = -np.inf  # the arrival of the last phase that was placed
    for span in sorted(spans, key=lambda span: span.start_s):
        arrival = min(span.rays.times_s, default=span.start_s)
        if not found or span.start_s >= found[-1].end_s:
            found.append(span)
        # The guided waves are a train, which does not die away as a pulse does.
        elif arrival - latest > room_s and GUIDED not in members(found[-1].phase):
            found[-1:] = found[-1]._replace(end_s=span.start_s), span
        else:
            found[-1] = _joined(found[-1], span)
        latest = arrival
    return found


def _joined(first: Span, second: Span) -> Span:
    rays = np.hstack([first.rays, second.rays])
    return Span(
        joint_name(first.phase, second.phase),
        first.start_s,
        max(first.end_s, second.end_s),
        Branches(*rays[:, rays[0].argsort()]),
    )
