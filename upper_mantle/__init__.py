"""Upper-mantle models, tested on multi-bounce S waves (Tan 2006, chapter 4)."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.measurement import SectionFit, measure
    from upper_mantle.models import Earth, Family, Source, load_earth, read_sources, synthesize
    from upper_mantle.ranking import Ranking, search

__all__ = [
    "Earth",
    "Family",
    "Ranking",
    "SectionFit",
    "Source",
    "load_earth",
    "measure",
    "read_sources",
    "search",
    "synthesize",
]

__getattr__, __dir__ = offer(__name__)
