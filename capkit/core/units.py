"""Units of ground motion, as people write them."""

import re
from typing import NamedTuple

from greens.support import InputError

METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
PER_TIME = ("", "/s", "/s2")


class Units(NamedTuple):
    length: str
    derivative: int

    def __str__(self) -> str:
        return self.length + PER_TIME[self.derivative]


def parse_units(text: str) -> Units:
    plain = re.sub(r"[\s*^]", "", text.lower()).replace("sec", "s")
    plain = plain.translate({0xB5: "u", 0x3BC: "u", 0xB2: "2"}).replace("/s/s", "/s2")
    for length in METRES:
        if plain.startswith(length) and plain[len(length) :] in PER_TIME:
            return Units(length, PER_TIME.index(plain[len(length) :]))
    raise InputError(
        f"The units {text!r} are not known. Use m, cm, mm, um or nm, alone or with /s or /s2; "
        "or counts."
    )
