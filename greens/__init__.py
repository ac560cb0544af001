"""Earth models in, Green's functions out."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from greens.errors import InputError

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

_HOMES = {
    "Greens": "generator",
    "Library": "library",
    "Model": "models",
    "compute_greens": "generator",
    "first_arrivals": "rays",
    "load_model": "models",
    "static_offsets": "generator",
}


def __getattr__(name: str) -> Any:
    """Import on first use: numba alone takes longer than `capkit --help` may."""
    if name not in _HOMES:
        raise AttributeError(f"module 'greens' has no attribute {name!r}")
    return getattr(import_module(f"greens.{_HOMES[name]}"), name)
