"""Synthetic scenarios, for examples, tests and figures."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.testing.scenario import ring_of_stations, synthetic_records
else:
    __getattr__, __dir__ = offer(__name__)
