"""Coda wave interferometry: how far two events differ in place, mechanism and medium."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.coda.estimates import Survey, median
    from cluster.coda.mechanism import MechanismChange, measure_mechanism_change
    from cluster.coda.pair import PairResult
    from cluster.coda.pair_files import Angles, read_angles
    from cluster.coda.pairs import measure_pairs
    from cluster.coda.relocation import Relocation, relocate
    from cluster.coda.separation import Separation, measure_separation
    from cluster.coda.settings import CodaSettings
    from cluster.coda.velocity import VelocityChange, measure_velocity_change
else:
    __getattr__, __dir__ = offer(__name__)

__all__ = [
    "MechanismChange",
    "Relocation",
    "Separation",
    "VelocityChange",
    "measure_mechanism_change",
    "measure_pairs",
    "measure_separation",
    "measure_velocity_change",
    "relocate",
]
