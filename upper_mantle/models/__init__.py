"""Whole-Earth models and sources, and the rays and seismograms that they give."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.models.earth import Earth, EarthLike, earth_notes, load_earth
    from upper_mantle.models.family import Family
    from upper_mantle.models.phases import (
        GUIDED,
        LEGS,
        SHALLOWEST_TURN_KM,
        arrivals,
        in_order,
        joint_name,
        members,
    )
    from upper_mantle.models.sources import Source, as_sources, read_sources
    from upper_mantle.models.synthesis import centred_triangle, surface_waves_end_s, synthesize
else:
    __getattr__, __dir__ = offer(__name__)
