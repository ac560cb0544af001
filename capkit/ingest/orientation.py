"""Which way a sensor's channels point: from the metadata, SAC's headers, or their codes.

Directions that cannot be true are never followed. And ObsPy renames the channels that it rotates,
but leaves their SAC headers as they were, so headers that contradict a code are not taken on trust.
"""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from capkit.core import Remark, wrap_deg
from capkit.io import header

Orientation = tuple[float, float]  # azimuth, and inclination from up

_PARALLEL_DEG = 30.0  # two channels closer than this are no basis
_ALIGNED_DEG = 5.0  # SEED's limit for calling a channel N or E
_GEOGRAPHIC = {"Z": (0.0, 0.0), "N": (0.0, 90.0), "E": (90.0, 90.0)}
_FROM_RADIAL = {"R": 0.0, "T": 90.0}


def orient_sensor(
    traces: Mapping[str, Any],
    listed: Mapping[str, Orientation | None],
    back_azimuth_deg: float,
    processed: bool = False,
) -> tuple[dict[str, Orientation | Remark], list[Remark]]:
    """Each channel's direction or why it has none, and what is in doubt.

    `traces` has a trace for each channel code, and `listed` what the metadata say of it.
    `processed` records are no longer counts, so they may have been rotated too.
    """
    stated = {code: listed[code] or _in_headers(trace) for code, trace in traces.items()}
    known = {code: each for code, each in stated.items() if each}
    by_code = {code: _by_code(code, back_azimuth_deg) for code in traces}
    if len(known) > 2 and all(_apart_deg(*two) < 1 for two in combinations(known.values(), 2)):
        return _from_codes(list(traces), by_code)
    is_triad = len(known) == 3 and all(
        _apart_deg(*two) > 90 - _ALIGNED_DEG for two in combinations(known.values(), 2)
    )
    found: dict[str, Orientation] = {}
    doubts: dict[str, Remark | None] = {}
    for code, trace in traces.items():
        if own := listed[code]:
            usable = own if is_triad else _upright(code, own, list(traces))
            found[code], doubts[code] = usable, _doubt(trace, own, usable, processed)
        elif by_code[code] or header(trace, "cmpaz") is not None:
            siblings = list(traces.values())
            found[code], doubts[code] = _from_headers(trace, siblings, back_azimuth_deg)
    parallel = {
        code
        for one, other in combinations(found, 2)
        if _apart_deg(found[one], found[other]) < _PARALLEL_DEG
        for code in (one, other)
    }
    # Zeros are what writers leave when they know nothing, and no north channel vouches for these.
    if not any(code.endswith("N") for code in known):
        parallel |= {code for code in known if code.endswith("E") and known[code][0] == 0}
    settled, said = _from_codes(sorted(parallel), by_code)
    said += [doubt for code, doubt in doubts.items() if doubt and code not in parallel]
    unknown = Remark("no_orientation", "no stated orientation")
    return {**dict.fromkeys(traces, unknown), **found, **settled}, list(dict.fromkeys(said))


def may_point_down(trace: Any, listed: Orientation | None) -> bool:
    """Whether it is a geophone's vertical of unstated direction.

    Seismometers count up as positive, but exploration geophones are often wired the other way.
    """
    code = trace.stats.channel.upper()
    is_geophone = len(code) == 3 and (code[0] in "DG" or code[1] == "P")
    return is_geophone and code[2] == "Z" and not listed and header(trace, "cmpinc") not in (0, 180)


def _from_codes(
    codes: list[str], by_code: Mapping[str, Orientation | None]
) -> tuple[dict[str, Orientation | Remark], list[Remark]]:
    """For channels whose stated directions cannot be true."""
    lost = Remark(
        "parallel_channels",
        "its stated azimuth and dip are those of another channel, and its code does not tell its "
        "direction; correct the orientation",
    )
    text = (
        f"the stated orientations (azimuth and dip) of {', '.join(sorted(codes))} are parallel or "
        "unset, and cannot be true. The channel codes were followed: Z up, N north, E east."
    )
    said = [Remark("orientation_from_codes", text)] * any(by_code[code] for code in codes)
    return {code: by_code[code] or lost for code in codes}, said


def _by_code(code: str, back_azimuth_deg: float) -> Orientation | None:
    if (letter := code[-1:].upper()) in _FROM_RADIAL:
        return back_azimuth_deg + 180 + _FROM_RADIAL[letter], 90.0
    return _GEOGRAPHIC.get(letter)


def _in_headers(trace: Any) -> Orientation | None:
    azimuth, inclination = header(trace, "cmpaz"), header(trace, "cmpinc")
    if azimuth is None or inclination is None:
        return None
    # Horizontals with SEED's dip in cmpinc look vertical, but their azimuths tell them apart.
    level = inclination == 0 and azimuth != 0 and _letter(trace) != "Z"
    return azimuth, 90.0 if level else inclination


def _upright(code: str, listed: Orientation, siblings: list[str]) -> Orientation:
    """A vertical cannot lie level, nor a horizontal stand on end."""
    steep = abs(np.cos(np.radians(listed[1]))) > 0.7
    if code.endswith("Z"):
        return listed if steep else _GEOGRAPHIC["Z"]
    horizontals = "NERT" + "12" * any(other.endswith("Z") for other in siblings)
    return (listed[0], 90.0) if steep and code[-1:] in horizontals else listed


def _doubt(trace: Any, listed: Orientation, used: Orientation, processed: bool) -> Remark | None:
    """About a direction in the metadata."""
    code, nominal = trace.stats.channel, _GEOGRAPHIC.get(_letter(trace))
    if used != listed:
        taken = "to point up" if code.endswith("Z") else "as level"
        return Remark(
            "dip_ignored",
            f"the metadata give {code} a dip of {listed[1] - 90:g}°, which its code rules out, so "
            f"it was taken {taken}. A dip is -90 for up, 0 for level and 90 for down.",
        )
    if nominal is None or angle_deg(listed, nominal) <= _ALIGNED_DEG:
        return None
    said = f"the metadata give {code} an azimuth of {listed[0]:g}° and a dip of {listed[1] - 90:g}°"
    in_headers = _in_headers(trace)
    if processed or (in_headers and angle_deg(in_headers, nominal) <= _ALIGNED_DEG):
        return Remark(
            "perhaps_rotated",
            f"{said}, and were followed. If the records are already rotated to Z, N and E, give "
            "only the stations' coordinates with --stations.",
        )
    if _apart_deg(listed, nominal) > 45:
        return Remark("axes_exchanged", f"{said}, against its code, and were followed. Check them.")
    return None


def angle_deg(one: Orientation, other: Orientation) -> float:
    turn, (a, b) = np.radians(one[0] - other[0]), np.radians([one[1], other[1]])
    cosine = np.cos(a) * np.cos(b) + np.sin(a) * np.sin(b) * np.cos(turn)
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))


def _apart_deg(one: Orientation, other: Orientation) -> float:
    """Between the axes, whichever way they point."""
    return 90 - abs(90 - angle_deg(one, other))


def _from_headers(
    trace: Any, siblings: Sequence[Any], back_azimuth_deg: float
) -> tuple[Orientation, Remark | None]:
    """And what is in doubt, if anything. `siblings` are all the channels of its sensor."""
    letter = _letter(trace)
    azimuth, inclination = header(trace, "cmpaz"), header(trace, "cmpinc")
    if letter == "Z":
        return _vertical(inclination)
    if letter in _FROM_RADIAL:
        implied = back_azimuth_deg + 180 + _FROM_RADIAL[letter], 90.0
        if azimuth is not None and _left_from_before_rotation(siblings, back_azimuth_deg):
            return implied, Remark(
                "azimuth_ignored",
                "cmpaz of R and T seems left from before a rotation; it was ignored.",
            )
        if azimuth is not None and letter == "R" and _aligned(azimuth, implied[0] + 180):
            return (azimuth, 90.0), Remark(
                "radial_reversed", "cmpaz says that R points to the source, and was followed."
            )
        return implied if azimuth is None else (azimuth, 90.0), None
    if azimuth is None:
        return _GEOGRAPHIC[letter], None
    # Some writers put SEED's dip, 0 for level, where SAC has 90.
    if inclination is None or inclination < 0 or (inclination in (0, 180) and letter in "NE12"):
        inclination = 90.0
    if letter in _GEOGRAPHIC and not _aligned(azimuth, _GEOGRAPHIC[letter][0]):
        return (azimuth, inclination), Remark(
            "horizontals_turned",
            "cmpaz says that N and E point elsewhere, and was followed. If they are already "
            "rotated to north and east, unset it.",
        )
    return (azimuth, inclination), None


def _vertical(inclination: float | None) -> tuple[Orientation, Remark | None]:
    if inclination is not None and _aligned(inclination, 180):
        return (0.0, 180.0), Remark(
            "vertical_down",
            "cmpinc says that Z points down, and was followed. If it is already turned up, set "
            "cmpinc to 0.",
        )
    if inclination is not None and inclination > _ALIGNED_DEG:  # 90 is level, or SEED's down
        return (0.0, 0.0), Remark(
            "inclination_ignored",
            f"cmpinc of Z is {inclination:g}, and it was taken to point up. For down, set 180.",
        )
    return (0.0, 0.0), None


def _left_from_before_rotation(traces: Sequence[Any], back_azimuth_deg: float) -> bool:
    """True headers lie along and across the path: to this epicenter, or to the file's own."""
    stated = [header(trace, "cmpaz") for trace in traces if _letter(trace) in _FROM_RADIAL]
    if len(stated) == 2 and None not in stated:
        skew = abs((stated[0] - stated[1]) % 180 - 90)
        if _ALIGNED_DEG < skew < 60:  # no rotation leaves such a pair, so it is as recorded
            return False
    for trace in traces:
        letter, azimuth = _letter(trace), header(trace, "cmpaz")
        if letter not in _FROM_RADIAL or azimuth is None:
            continue
        paths = [baz for baz in (back_azimuth_deg, header(trace, "baz")) if baz is not None]
        axes = [baz + 180 + _FROM_RADIAL[letter] for baz in paths]
        if any(_aligned(azimuth, axis) for axis in axes):
            continue
        # Due south of the event, north and east would pass for a reversed R and T.
        as_recorded = _aligned(azimuth, _FROM_RADIAL[letter])
        if as_recorded or not any(_aligned(azimuth, axis + 180) for axis in axes):
            return True
    return False


def _aligned(first_deg: float, second_deg: float) -> bool:
    return abs(wrap_deg(first_deg - second_deg)) <= _ALIGNED_DEG


def _letter(trace: Any) -> str:
    return trace.stats.channel[-1:].upper()
