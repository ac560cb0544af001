"""The mechanisms and moments of small events, from their calibrated P waves."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.mechanisms.inversion import Mechanisms, invert
else:
    __getattr__, __dir__ = offer(__name__)
