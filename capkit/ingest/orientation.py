"""Which way a channel points: from its SAC headers, or else from its code.

ObsPy renames the channels that it rotates, but leaves their SAC headers as they were. So headers
that contradict a code are not taken on trust.
"""

from collections.abc import Sequence
from typing import Any

from capkit.core import Remark, wrap_deg
from capkit.ingest.channels import UnusableChannelError
from capkit.io import header

Orientation = tuple[float, float]  # azimuth, and inclination from up

_ALIGNED_DEG = 5.0  # SEED's limit for calling a channel N or E
_GEOGRAPHIC = {"Z": (0.0, 0.0), "N": (0.0, 90.0), "E": (90.0, 90.0)}
_FROM_RADIAL = {"R": 0.0, "T": 90.0}


def orientation_from_headers(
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
        if letter not in _GEOGRAPHIC:
            raise UnusableChannelError("no stated orientation", "no_orientation")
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
