"""What every format of station metadata is read into: epochs, and the stages of their responses."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple


class Stage(NamedTuple):
    """One stage of a response, as its file states it.

    `kind` is "radians" or "hertz" for analogue poles and zeros, "z" for digital ones,
    "coefficients" for a digital filter, "table" for listed values, "gain" for a gain alone, and
    "other" for what cannot be evaluated.
    """

    kind: str = "gain"
    gain: float | None = None
    gain_hz: float | None = None
    input_units: str = ""
    output_units: str = ""
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()
    a0: float = 1.0
    a0_hz: float | None = None
    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    symmetry: str = "NONE"  # with "ODD" or "EVEN", the numerator holds the first half
    rate_hz: float | None = None  # of its input
    correction_s: float = 0.0
    table: tuple[tuple[float, ...], ...] = ()  # frequency, amplitude and phase in degrees


class Response(NamedTuple):
    """Equal responses compare and hash equal, so that each is evaluated once."""

    stages: tuple[Stage, ...]
    sensitivity: float | None = None
    sensitivity_hz: float | None = None
    input_units: str = ""
    output_units: str = ""


@dataclass(frozen=True)
class Epoch:
    """What one file says about a channel for a while. None means "any" or "unknown"."""

    station: str
    source: str  # the file, for messages
    network: str | None = None
    location: str | None = None
    channel: str | None = None
    start: Any = None
    end: Any = None
    coordinates: tuple[float, float] | None = None
    orientation: tuple[float, float] | None = None  # azimuth, and inclination from up
    #: Or a function that parses it: most of a file's responses are never needed.
    response: Response | Callable[[], Response] | None = None
    elevation_m: float | None = None  # of the ground
    burial_m: float | None = None


def root_kind(name: str) -> str:
    """The kind of a pole-zero stage, from the name of its transfer function."""
    return "z" if "DIGITAL" in name.upper() else "hertz" if "HERTZ" in name.upper() else "radians"


def from_dip(code: str, azimuth: float | None, dip: float | None) -> tuple[float, float] | None:
    """An orientation. A vertical needs no azimuth, and a channel coded as a horizontal no dip."""
    if azimuth is None and dip is not None and abs(dip) == 90:
        azimuth = 0.0
    if dip is None and code.upper().endswith(("N", "E", "1", "2")):
        dip = 0.0
    return None if azimuth is None or dip is None else (float(azimuth), 90 + float(dip))
