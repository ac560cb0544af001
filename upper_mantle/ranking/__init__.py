"""Many events against many models: the misfit, the search of a grid, and the ranking."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.ranking.steps import Ranking, search
else:
    __getattr__, __dir__ = offer(__name__)
