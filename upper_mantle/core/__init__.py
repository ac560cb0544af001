"""The nouns that every step shares: the settings, and the findings as they are stored."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.core.findings import (
        Differential,
        FitFindings,
        Measurement,
        Ranked,
        RankingFindings,
        Traces,
        evenly_spaced,
    )
    from upper_mantle.core.settings import Component, MantleSettings
else:
    __getattr__, __dir__ = offer(__name__)
