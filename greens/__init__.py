"""Earth models in, Green's functions out."""

from typing import TYPE_CHECKING

from greens.errors import InputError
from greens.lazy import lazy_names

if TYPE_CHECKING:
    from greens.generator import Greens, compute_greens, static_offsets
    from greens.library import Library
    from greens.models import Model, load_model
    from greens.rays import first_arrivals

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

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "generator": ["Greens", "compute_greens", "static_offsets"],
        "library": ["Library"],
        "models": ["Model", "load_model"],
        "rays": ["first_arrivals"],
    },
)
