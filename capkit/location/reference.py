"""The Earth that path delays count from, and how much later the waves come in another."""

from collections.abc import Mapping

from capkit.core import Band, Point
from capkit.forward import Earth
from capkit.windows import KINDS
from greens.models import Model, global_crust, has_global_crust
from greens.solver import first_arrivals


def reference_earth(model: Model, epicenter: Point, is_global: bool) -> Earth:
    """An average of the global crust has a mean sea, so depths count from the local sea floor."""
    if is_global and has_global_crust():
        return Earth(model, sea_floor_km=round(global_crust([epicenter]).solid_top_km))
    return Earth(model)


def p_time_s(earth: Earth, model: Model, depth_km: float, distance_km: float) -> float:
    """Through one of the Earth's models."""
    depth = max(depth_km, earth.floor_km) + earth.offset_km(model)
    return float(first_arrivals(model, depth, distance_km).p_time_s[0, 0])


def lateness_s(
    model: Model, usual: Model, distance_km: float, bands: Mapping[str, Band], p_s: float
) -> dict[str, float]:
    """Of each kind of window, in `model` against `usual`. Body waves are as late as P: `p_s`."""
    late = {}
    for kind in (kind for kind in KINDS if kind.wave in bands):
        own, other = (kind.slowness_s_km(each, bands[kind.wave]) for each in (model, usual))
        late[kind.name] = distance_km * (own - other) if own else p_s
    return late


def lateness_between(
    earth: Earth, usual: Earth, name: str, depth_km: float, distance_km: float,
    bands: Mapping[str, Band],
) -> dict[str, float]:  # fmt: skip
    """Of "p" and of each kind of window, at one station."""
    own, other = (each.paths.get(name, each.model) for each in (earth, usual))
    p_s = p_time_s(earth, own, depth_km, distance_km) - p_time_s(
        usual, other, depth_km, distance_km
    )
    return {"p": p_s} | lateness_s(own, other, distance_km, bands, p_s)
