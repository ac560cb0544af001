"""The two ways in which a run fails."""

from greens.errors import InputError

__all__ = ["InputError", "NoSolutionError"]


class NoSolutionError(RuntimeError):
    """The input was readable, but it does not support an answer."""
