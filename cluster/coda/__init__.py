"""Coda wave interferometry: how far two events differ in place, mechanism and medium."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.coda.mechanism import MechanismChange, measure_mechanism_change
    from cluster.coda.pairs import measure_pairs
    from cluster.coda.relocation import Relocation, relocate
    from cluster.coda.separation import Separation, measure_separation
    from cluster.coda.velocity import VelocityChange, measure_velocity_change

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

__getattr__, __dir__ = offer(__name__)
