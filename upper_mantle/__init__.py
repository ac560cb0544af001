"""Upper-mantle models, tested on multi-bounce S waves (Tan 2006, chapter 4)."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.family import Family
    from upper_mantle.fit import SectionFit
    from upper_mantle.measurement import measure
    from upper_mantle.models import Earth, load_earth
    from upper_mantle.ranking import Ranking, search
    from upper_mantle.sources import Source, read_sources
    from upper_mantle.synthesis import synthesize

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
