"""Earth models in, Green's functions out."""

from typing import TYPE_CHECKING

from greens.support import InputError
from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.library import Library
    from greens.models import Model, load_model
    from greens.solver import Greens, compute_greens, first_arrivals, static_offsets

__all__ = [
    "Greens",
    "InputError",
    "Library",
    "Model",
    "compute_greens",
    "first_arrivals",
    "load_model",
    "static_offsets",
]

__getattr__, __dir__ = offer(__name__)
