"""CMTSOLUTION files as agencies and SPECFEM's users write them, whatever their columns."""

import io
import math
import re
from pathlib import Path
from typing import Any

from obspy import UTCDateTime
from obspy.core import event as qml

from capkit.core import InputError
from greens.support import parse_number, read_text

#: Starts the id of an event's comment that is a reader's note; the rest is the note's code.
NOTE_ID = "smi:local/capkit/note/"

_HYPOCENTER = re.compile(
    r"[A-Za-z_ -]{0,12}?\s*(\d{4}|\d\d)[\s/-]+(\d\d?)[\s/-]+(\d\d?)[\sT]+(\d\d?)[\s:]+(\d\d?)"
    r"[\s:]+(\d\d?(?:[.,]\d*)?)((?:(?:\s+[+-]?|-)\d+(?:[.,]\d*)?){3,5})"
)
_MOST_STRAYS = 100  # titles and remarks, beside one for each event
_ELEMENTS = ("mrr", "mtt", "mpp", "mrt", "mrp", "mtp")
_NEEDED = ("timeshift", "halfduration", "latitude", "longitude", "depth", *_ELEMENTS)
_LARGEST = {"timeshift": 1e4, "halfduration": 1e4}  # s
_LARGEST_MOMENT = 1e33  # dyne·cm, Mw 11.3
_SYNONYMS = {"latorutm": "latitude", "longorutm": "longitude", "hdur": "halfduration"}


def read_cmtsolution(path: Path) -> list[Any]:
    """ObsPy events, each with its centroid (preferred) and its hypocenter."""
    blocks: list[tuple[str, Any, dict[str, str]]] = []
    strays = 0
    for number, line in enumerate(io.StringIO(read_text(path)), 1):
        where, line = f"{path}, line {number}", line.split("#")[0].strip()
        title, colon, value = line.partition(":")
        key = re.sub(r"[\s_]", "", title.lower())
        key = _SYNONYMS.get(key, key)
        if colon and key in (*_NEEDED, "eventname"):
            if not blocks or key in blocks[-1][2]:
                raise InputError(
                    f"{where}: no hypocenter comes before it. Start each event with a line like "
                    "'PDE 2008 4 18 9 37 0.0 38.45 -87.89 11.6 5.1 5.2'."
                )
            if key != "eventname":
                _require_number(where, title, value, _LARGEST.get(key, _LARGEST_MOMENT))
            blocks[-1][2][key] = value.strip()
        elif found := _HYPOCENTER.match(line):
            blocks.append((where, found, {}))
        elif line and (strays := strays + 1) > _MOST_STRAYS + len(blocks):
            raise InputError(f"{where}: {line[:40]!r} is no line of a CMTSOLUTION. Remove it.")
    if not blocks:
        raise InputError(f"{path} holds no event. Export the CMTSOLUTION again.")
    return [_event(*block) for block in blocks]


def _require_number(where: str, title: str, text: str, largest: float) -> None:
    if (value := parse_number(text)) is None:
        raise InputError(f"{where}: {title} is {text.strip()[:40]!r}. Give a number.")
    if not abs(value) <= largest:
        raise InputError(f"{where}: {title} is {value:g}, which no earthquake has. Correct it.")


def _event(where: str, first: Any, said: dict[str, str]) -> Any:
    if lacking := [key for key in _NEEDED if key not in said]:
        raise InputError(f"{where}: this event has no line for {lacking[0]}. Add it.")
    values = {key: parse_number(said[key]) or 0.0 for key in _NEEDED}
    year, *clock = map(int, first.groups()[:5])
    rest = [float(word) for word in re.findall(r"-?[\d.]+", first[7].replace(",", "."))]
    name = (said.get("eventname") or "cmt").split()[-1]
    event = qml.Event(resource_id=f"smi:local/cmtsolution/{name}/event")
    if year < 100:
        year += 1900 if year >= 60 else 2000  # there are no digital records from before
        text = f"{where}: the year {first[1]} was taken as {year}."
        event.comments.append(qml.Comment(text=text, resource_id=NOTE_ID + "century_assumed"))
    if not 1000 <= year < 3000 or any(abs(size) > 10 for size in rest[3:]):
        raise InputError(f"{where}: the year or a magnitude cannot be true. Correct it.")
    try:
        time = UTCDateTime(year, *clock) + float(first[6].replace(",", "."))
    except ValueError as error:
        raise InputError(f"{where}: the origin time is no time ({error}). Correct it.") from None
    centroid = [values[key] for key in ("latitude", "longitude", "depth")]
    for kind, shift, place in (
        ("centroid", values["timeshift"], centroid),
        ("hypocenter", 0, rest),
    ):
        if abs(place[0]) > 90 or abs(place[1]) > 360 or not -10 <= place[2] <= 800:
            raise InputError(f"{where}: the {kind} is not in the Earth. Give degrees and km.")
        at = {"latitude": place[0], "longitude": place[1], "depth": 1e3 * place[2]}
        event.origins.append(qml.Origin(time=time + shift, origin_type=kind, **at))
    event.preferred_origin_id = event.origins[0].resource_id
    elements = [values[key] / 1e7 for key in _ELEMENTS]  # from dyne·cm
    moment = math.hypot(*elements, *elements[3:]) / math.sqrt(2)
    sizes = [("mw", round((math.log10(moment) - 9.1) / 1.5, 2))] if moment else []
    sizes += zip(("Mb", "MS"), rest[3:], strict=False)
    event.magnitudes = [
        qml.Magnitude(mag=size, magnitude_type=kind) for kind, size in sizes if size
    ]
    tensor = qml.MomentTensor(
        derived_origin_id=event.preferred_origin_id,
        scalar_moment=moment,
        tensor=qml.Tensor(**{f"m_{k[1:]}": m for k, m in zip(_ELEMENTS, elements, strict=True)}),
        source_time_function=qml.SourceTimeFunction("triangle", 2 * values["halfduration"]),
    )
    event.focal_mechanisms.append(qml.FocalMechanism(moment_tensor=tensor))
    event.preferred_focal_mechanism_id = event.focal_mechanisms[0].resource_id
    return event
