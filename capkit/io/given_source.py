"""A source that somebody else found: typed as numbers, or in an event file."""

from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from capkit.core import Findings, InputError, format_time, parse_numbers
from capkit.io.files import EVENT_FORMATS, detect_format, find_results
from capkit.io.origins import from_obspy, read_obspy_events
from capkit.source import Mechanism, from_use, magnitude_from_moment, scalar_moment
from greens.support import Floats

_SAME_EVENT_S = 300.0  # a great earthquake's centroid is minutes late
_LEAST_MOMENT_NM = 1e6  # a smaller tensor only gives a shape
_FORMS = (
    "Give STRIKE,DIP,RAKE with or without Mw and depth after it, six elements of a tensor, or a "
    "file: CMTSOLUTION, ndk, QuakeML or result.json."
)


class GivenSource(NamedTuple):
    tensor: Floats  # of unit moment
    mw: float | None = None
    depth_km: float | None = None


def read_source(given: Any, time: datetime) -> GivenSource:
    """Of the event at this time, where a file holds several."""
    if isinstance(given, Findings):
        if given.force_ned:
            raise InputError(f"The source of {given.name} is a force. Give a moment tensor.")
        return _of_tensor(np.array(given.source_ned))._replace(depth_km=given.depth_km)
    if hasattr(given, "focal_mechanisms"):
        return _of_event(given, "The event")
    if not (isinstance(given, str | Path) and (path := Path(given).expanduser()).exists()):
        return _of_numbers(given)
    if path.is_dir() or path.suffix.lower() == ".json":
        return read_source(Findings.load(one_result(path)), time)
    if (file_format := detect_format(path)) not in EVENT_FORMATS:
        raise InputError(f"{path} is no event file. {_FORMS}")
    events = read_obspy_events(path, file_format)
    gaps = [abs((from_obspy(e, str(path)).origin.time - time).total_seconds()) for e in events]
    if min(gaps, default=np.inf) > _SAME_EVENT_S:
        raise InputError(
            f"{path} holds no event near {format_time(time)}. Give this event's file, or type "
            "the source as STRIKE,DIP,RAKE."
        )
    return _of_event(events[int(np.argmin(gaps))], str(path))


def one_result(place: str | Path) -> Path:
    if len(found := find_results([place])) > 1:
        raise InputError(f"{place} holds {len(found)} results. Give the folder of one of them.")
    return found[0]


def _of_numbers(given: Any) -> GivenSource:
    try:
        numbers = parse_numbers(
            given if isinstance(given, str | Path) else np.ravel(given).tolist()
        )
    except ValueError:
        raise InputError(f"{given} is neither a file nor a list of numbers. {_FORMS}") from None
    if len(numbers) == 6 and any(numbers):
        return _of_tensor(np.array(numbers))
    if not 3 <= len(numbers) <= 5 or not 0 <= numbers[1] <= 90:
        raise InputError(f"{given} is no source; a dip lies between 0 and 90. {_FORMS}")
    return GivenSource(Mechanism(*numbers[:3]).tensor(), *numbers[3:])


def _of_tensor(tensor: Floats) -> GivenSource:
    moment = float(scalar_moment(tensor))
    mw = magnitude_from_moment(moment) if moment >= _LEAST_MOMENT_NM else None
    return GivenSource(tensor / moment, mw)


def _of_event(event: Any, where: str) -> GivenSource:
    """The preferred mechanism, at the depth of its own centroid if it names one."""
    found = event.preferred_focal_mechanism() or next(iter(event.focal_mechanisms), None)
    solved = found and found.moment_tensor
    names = "m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp"
    elements = [getattr(solved and solved.tensor, name, None) for name in names]
    planes = found and found.nodal_planes
    plane = planes and (planes.nodal_plane_1 or planes.nodal_plane_2)
    if None not in elements and any(elements):
        source = _of_tensor(from_use(np.array(elements)))
    elif plane and None not in (plane.strike, plane.dip, plane.rake):
        moment = (solved and solved.scalar_moment) or 1.0
        source = _of_tensor(Mechanism(plane.strike, plane.dip, plane.rake).tensor(moment))
    else:
        raise InputError(f"{where} holds no mechanism. {_FORMS}")
    own = [o for o in event.origins if solved and o.resource_id == solved.derived_origin_id]
    return source._replace(
        depth_km=own[0].depth / 1e3 if own and own[0].depth is not None else None
    )
