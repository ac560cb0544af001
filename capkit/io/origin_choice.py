"""Which of an event's origins is used, and how far the others lie from it."""

from datetime import UTC
from typing import Any

from capkit.core import InputError, Origin, Remarks, path_between

_STATUS = ("preliminary", None, "reported", "confirmed", "reviewed", "final")
# Epicenter and depth in km, and time in s: differences that are told, and those that are doubts.
_TOLD, _DOUBTED = (1.0, 2.0, 0.2), (10.0, 30.0, 2.0)


def choose_origin(event: Any, where: str, remarks: Remarks) -> Origin:
    """The preferred origin unless it is rejected; else the best reviewed, then the newest."""
    whole = [
        o for o in event.origins if all(v is not None for v in (o.time, o.latitude, o.longitude))
    ]
    if not whole:
        raise InputError(f"{where}: an event has no time or no epicenter. Complete or remove it.")
    usable = [origin for origin in whole if origin.evaluation_status != "rejected"]
    if not usable or event.event_type == "not existing":
        text = f"{where} rejects this event, or all of its origins. Check that it is the right one."
        remarks.warn("event_rejected", text, where)
    usable = usable or whole
    # Windows count from the onset, which a centroid comes after.
    onsets = [origin for origin in usable if origin.origin_type != "centroid"] or usable
    wanted = str(event.preferred_origin_id)
    preferred = next((o for o in event.origins if str(o.resource_id) == wanted), None)
    chosen = next((origin for origin in onsets if origin is preferred), None)
    if chosen is not None:
        return _plain(chosen)
    chosen = max(onsets, key=_standing)
    used = _plain(chosen)
    if any(origin is preferred for origin in usable):
        if apart := differences(used, _plain(preferred)):
            text = f"{where}: the hypocenter was used. The centroid differs by {apart[0]}."
            remarks.note("hypocenter_used", text, where)
        return used
    if preferred is not None:
        label = f"{where} prefers an origin that is rejected or incomplete, so another"
    else:
        label = f"{where} prefers none of its origins, so the best reviewed and newest"
    rivals = [o for o in whole if o is not chosen and o.origin_type != "centroid"]
    rival = max(
        rivals, key=lambda o: (o.evaluation_status != "rejected", _km(used, o)), default=None
    )
    if rival is not None:
        rejected = rival.evaluation_status == "rejected"
        other = "A rejected one" if rejected else "Another"
        tell_difference(used, label, _plain(rival), other, remarks, not rejected)
    elif preferred is not None:
        remarks.note("origin_not_preferred", f"{label} was used.", where)
    return used


def tell_difference(
    used: Origin, label: str, other: Origin, other_label: str, remarks: Remarks, doubt: bool = True
) -> None:
    """Say which of two origins was used and how they differ, unless they agree."""
    if apart := differences(used, other):
        text = (
            f"{label} was used ({used.time:%Y-%m-%d %H:%M:%S} at {used.latitude:.3f}°, "
            f"{used.longitude:.3f}°). {other_label} differs by {apart[0]}."
        )
        if apart[1] and doubt:
            remarks.warn("origins_differ", f"{text} Check which is right; --event sets it.")
        else:
            remarks.note("origins_differ", text)


def differences(one: Origin, other: Origin) -> tuple[str, bool] | None:
    """In words, and whether they are large. None if the two agree, or one has no place."""
    if None in (one.latitude, one.longitude, other.latitude, other.longitude):
        return None
    depth = 0.0 if one.depth_km is None or other.depth_km is None else one.depth_km - other.depth_km
    sizes = _km(one, other), abs(depth), abs((one.time - other.time).total_seconds())
    if all(size < limit for size, limit in zip(sizes, _TOLD, strict=True)):
        return None
    text = "{:,.1f} km in epicenter, {:.1f} km in depth and {:,.1f} s in time".format(*sizes)
    return text, any(size > limit for size, limit in zip(sizes, _DOUBTED, strict=True))


def _km(one: Any, other: Any) -> float:
    return path_between(
        (one.latitude, one.longitude), (other.latitude, other.longitude)
    ).distance_km


def _standing(origin: Any) -> tuple[int, bool, float]:
    status, made = origin.evaluation_status, origin.creation_info
    rank = _STATUS.index(status) if status in _STATUS else 0
    time = made.creation_time.timestamp if made and made.creation_time else 0.0
    return rank, origin.evaluation_mode == "manual", time


def _plain(origin: Any) -> Origin:
    depth = None if origin.depth is None else origin.depth / 1e3
    time = origin.time.datetime.replace(tzinfo=UTC)
    return Origin(time, float(origin.latitude), float(origin.longitude), depth)
