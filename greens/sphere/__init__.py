"""The whole Earth: its seismograms and its rays."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.sphere.rays import Branches, ShearRays, Slices
    from greens.sphere.solver import DISTANCES_DEG, DeepStack, Sphere
else:
    __getattr__, __dir__ = offer(__name__)
