"""Putting the source where and when the records have it, before the evidence is frozen."""

import logging
import math
from dataclasses import replace
from datetime import timedelta
from typing import Any

import numpy as np

from capkit.assess import ONSET, Delay, Position, p_slownesses, position, window_delays
from capkit.core import (
    Centroid,
    EventData,
    NoSolutionError,
    Origin,
    Point,
    Remarks,
    Settings,
    Station,
    destination,
    offset_km,
)
from capkit.forward import ModelChoice
from capkit.ingest import moved_to
from capkit.inversion.distortion import shared_unknowns
from capkit.inversion.pilot import first_fit
from capkit.inversion.preparation import prepare
from capkit.inversion.problem import Problem
from capkit.search import Profile, WaveformFit
from capkit.signal import pick_p
from capkit.windows import KINDS
from greens.support import Floats, parallel_map

log = logging.getLogger(__name__)

#: A lesser move is left to the time shifts: as a share of the usual path, which turns it by 2°,
#: and in s.
_FELT_SHARE, FELT_S = 0.035, 2.5
_ONSET_REACH_S = 12.0
_PICK_SHARE = 0.015  # of its travel time, the error of an automatic pick: far onsets are emergent
_MOST_MOVES = 2
_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)


def placed(event: EventData, models: ModelChoice, settings: Settings) -> tuple[Problem, Profile]:
    """The windows as seen from the centroid, and their first fit.

    The onsets of P come first. They know nothing of the mechanism, so they settle which cycle of
    a wave is which. The waves' shifts then refine the place.
    """
    problem = prepare(event, models, settings)
    if sought := _is_sought(problem):
        log.info("Seeking the centroid")
        problem = replace(_picked(problem), catalog=problem.event.origin)
        problem = _at(problem, models, _position(problem, []).offset)
    problem, profile = first_fit(problem)
    if sought:  # a wrong place is far more common than a filter, and must not pass for one
        problem, profile = _followed(problem, profile, models)
    may_delay = sought and not (problem.is_picked or any(s.is_teleseismic for s in problem.timings))
    high_pass, delay, said = shared_unknowns(problem, profile, may_delay)
    if delay:  # then the onsets, if there were any, were wrong
        offset = np.append(_place_km(problem), problem.delay_s + delay)
        problem = _at(replace(problem, onsets_s={}), models, offset)
    if high_pass or delay:
        problem = replace(problem, evidence=problem.evidence.shaped(distortion=high_pass))
        problem, profile = first_fit(problem)
        problem, profile = _followed(problem, profile, models) if sought else (problem, profile)
    if sought:
        problem = problem.delayed(_asked_for(problem, profile)[2] - problem.delay_s)
    return problem.noting(said), profile


def _asked_for(problem: Problem, profile: Profile) -> Floats:
    """The offset that the onsets and the shifts of this fit give."""
    fit = profile.evidence.fit(profile.depth_km, profile.best.source)
    return _position(problem, window_delays(profile.evidence, fit, profile.depth_km)).offset


def _followed(problem: Problem, profile: Profile, models: ModelChoice) -> tuple[Problem, Profile]:
    """Moved and fitted again for as long as the shifts ask for that."""
    for _ in range(_MOST_MOVES):
        if (moved := _at(problem, models, _asked_for(problem, profile))).event is problem.event:
            break
        problem, profile = first_fit(moved)
    return problem, profile


def centroid_of(
    problem: Problem, fit: WaveformFit, depth_km: float
) -> tuple[Centroid | None, Remarks]:
    """From the final fit, with what there is to say of it. Where it was not sought, there is none;
    but an origin that the records contradict is still told."""
    said, listed, evidence = Remarks(), problem.catalog or problem.event.origin, problem.evidence
    if evidence.kind == "force":
        return None, said
    offset, covariance = _position(problem, window_delays(evidence, fit, depth_km))
    (north, east, delay), errors = offset.tolist(), np.sqrt(np.diag(covariance)).round(2).tolist()
    km, azimuth = math.hypot(north, east), math.degrees(math.atan2(east, north)) % 360
    values: dict[str, Any] = {"latitude": listed.latitude, "longitude": listed.longitude}
    if place := _place(listed):
        values = dict(
            zip(values, np.round(destination(place, azimuth, km), 4).tolist(), strict=True)
        )
    where = f"{km:.0f} km {_COMPASS[round(azimuth / 45) % 8]} of the catalog's epicenter"
    when = f"{abs(delay):.0f} s {'later' if delay > 0 else 'earlier'} than its origin time implies"
    moved = {"distance_km": round(km, 1), "azimuth_deg": round(azimuth), "delay_s": round(delay, 1)}
    if not _is_sought(problem):
        if km > max(_felt_km(problem), 2 * math.hypot(*errors[:2])):
            text = f"The time shifts put the source {where}. To solve for its place, leave out "
            text += "--no-centroid and any limits on the shifts."
            said.warn("epicenter_doubtful", text, **moved, **values)
        return None, said
    if told := [where] * (problem.event.origin != listed) + [when] * (abs(delay) > FELT_S):
        text = f"The records put the centroid {' and '.join(told)}, so they were fitted from there."
        said.note("centroid_moved", text, **moved)
    shift = round(delay + 0.5 * evidence.synthesizer.source_duration_s, 2)
    found = Centroid(
        time=listed.time + timedelta(seconds=shift), **values, time_shift_s=shift,
        time_error_s=errors[2], latitude_error_km=errors[0], longitude_error_km=errors[1],
        moved_km=round(km, 1), moved_azimuth_deg=round(azimuth),
    )  # fmt: skip
    return found, said


def _felt_km(problem: Problem) -> float:
    return _FELT_SHARE * float(np.median([timing.path_km for timing in problem.timings.values()]))


def _is_sought(problem: Problem) -> bool:
    """Limits that the user set on the shifts count from the catalog's origin, which then stays."""
    evidence, settings = problem.evidence, problem.evidence.settings
    held = any(kind.given_shifts_s(settings) for kind in KINDS)
    return settings.centroid and evidence.kind != "force" and not held


def _picked(problem: Problem) -> Problem:
    stations = [
        s for s in problem.timings if not s.is_teleseismic and s.name not in problem.rejected
    ]

    def onset(station: Station) -> float | None:
        timing = problem.timings[station]
        return station.p_pick_s or pick_p(station, timing.p_s, timing.s_s, _ONSET_REACH_S)

    found = zip(stations, parallel_map(onset, stations), strict=True)
    return replace(problem, onsets_s={s.name: time for s, time in found if time is not None})


def _position(problem: Problem, delays: list[Delay]) -> Position:
    evidence, timings = problem.evidence, list(problem.timings.values())
    stations = [s for s in problem.timings if s.name in problem.onsets_s.keys() - problem.rejected]
    depth = evidence.earth.floor_km + timings[0].depth_km
    times = evidence.earth.arrivals(stations, depth).p_time_s[0]
    onsets = [
        Delay(
            s,
            ONSET,
            problem.onsets_s[s.name] - t,
            _PICK_SHARE * t * (s.p_pick_s is None),
            slow,
            True,
        )
        for s, t, slow in zip(stations, times, p_slownesses(evidence, stations, depth), strict=True)
    ]
    # A library's functions, and paths that are known by their length alone, hold for one place.
    known = all(station.latitude is not None for station in problem.event.stations)
    moves = bool(_place(problem.event.origin)) and known and not evidence.settings.greens
    return position(
        onsets + delays, _place_km(problem), timings, evidence.synthesizer.source_duration_s, moves
    )


def _place_km(problem: Problem) -> Floats:
    """North and east of the catalog's epicenter."""
    listed, own = _place(problem.catalog), _place(problem.event.origin)
    return offset_km(listed, own) if listed and own else np.zeros(2)


def _place(origin: Origin | None) -> Point | None:
    if origin is None or origin.latitude is None or origin.longitude is None:
        return None
    return origin.latitude, origin.longitude


def _at(problem: Problem, models: ModelChoice, offset: Floats) -> Problem:
    """With its windows cut again, if the move is one that they feel."""
    (north, east, delay), event = offset.tolist(), problem.event
    catalog = problem.catalog or event.origin
    if (listed := _place(catalog)) and (own := _place(event.origin)):
        place = destination(listed, math.degrees(math.atan2(east, north)), math.hypot(north, east))
        if np.hypot(*offset_km(own, place)) > _felt_km(problem):
            event = moved_to(event, (round(place[0], 4), round(place[1], 4)))
    if event is problem.event and abs(delay - problem.delay_s) < FELT_S:
        return problem.delayed(delay - problem.delay_s)
    try:
        moved = prepare(replace(event), models, problem.evidence.settings, delay_s=delay)
    except NoSolutionError:
        return problem
    evidence = moved.evidence.shaped(distortion=problem.evidence.synthesizer.distortion)
    return replace(moved, evidence=evidence, catalog=catalog, onsets_s=problem.onsets_s)
