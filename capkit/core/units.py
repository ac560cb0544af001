"""Units of ground motion, as people write them."""

import re
import unicodedata
from typing import NamedTuple

from greens.support import InputError

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
PER_TIME = ("", "/s", "/s2")


class Units(NamedTuple):
    length: str
    derivative: int

    def __str__(self) -> str:
        return self.length + PER_TIME[self.derivative]


_SPELLINGS = (
    (r"\b(displacement|velocity|acceleration)( in)?\b", ""),
    (r"met(er|re)s?", "m"),
    (r"microns?", "um"),
    ("nano", "n"),
    ("micro", "u"),
    ("milli", "m"),
    ("centi", "c"),
    (r"sec(ond)?s?", "s"),
    ("squared", "2"),
    ("per", "/"),
    (r"[\s*^()\[\]{}_.·]", ""),
    (r"^gal$", "cm/s2"),
    (r"ms-([12])$", r"m/s\1"),
    (r"/s1$", "/s"),
    ("/s/s", "/s2"),
)


def units_named(text: str) -> Units | None:
    """From m/s, M/SEC**2, nm s-1, "meters per second" and the like; None for anything else."""
    plain = unicodedata.normalize("NFKC", text[:80]).lower().translate({0x3BC: "u", 0x2212: "-"})
    for pattern, replacement in _SPELLINGS:
        plain = re.sub(pattern, replacement, plain)
    for length in METRES:
        if plain.startswith(length) and plain[len(length) :] in PER_TIME:
            return Units(length, PER_TIME.index(plain[len(length) :]))
    return None


def parse_units(text: str) -> Units:
    if units := units_named(text):
        return units
    raise InputError(
        f"The units {text!r} are not known. Use m, cm, mm, um or nm, alone or with /s or /s2; "
        "or counts."
    )
