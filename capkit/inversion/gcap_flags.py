"""cap.pl's flags, and the settings that they stand for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from capkit.core import Band, InputError, Remarks, parse_numbers

_LEAST_STEP = 0.001  # gCAP searches ISO and CLVD only in larger steps
_HIGHEST_UNFILTERED_HZ = 1.0  # beyond it, regional synthetics take minutes
#: Flag -> cap.pl's defaults. Fewer numbers may be given.
_NUMBERS = {
    "C": (0.02, 0.2, 0.02, 0.1), "D": (2, 1, 0.5), "F": (0.01,), "H": (0.1,), "I": (10, 0.1),
    "J": (0, 0, 0, 0), "L": (0,), "R": (0, 360, 0, 90, -90, 90), "S": (1, 5, 0.5),
    "T": (35, 70), "V": (-1, -1, -1), "W": (0,), "X": (0,),
}  # fmt: skip
_TEXTS = {"M": "", "G": "", "Z": "weight.dat", "P": ""}


@dataclass(frozen=True)
class Flags:
    numbers: dict[str, tuple[float, ...]]
    texts: dict[str, str]
    given: frozenset[str]

    @classmethod
    def parse(cls, words: Sequence[str]) -> "Flags":
        numbers: dict[str, tuple[float, ...]] = dict(_NUMBERS)
        texts = dict(_TEXTS)
        for word in words:
            letter, text = word[1:2], word[2:]
            if letter in _TEXTS:
                texts[letter] = text
            elif letter in _NUMBERS:
                if letter == "L" and text and Path(text).is_file():
                    texts[letter] = text  # a source time function, in place of a duration
                    continue
                try:
                    values = parse_numbers(text)
                except ValueError as error:
                    raise InputError(f"{word} is not supported: {error}. Give numbers.") from None
                if len(values) > len(_NUMBERS[letter]):
                    raise InputError(
                        f"{word} has too many numbers. Give up to {len(_NUMBERS[letter])}."
                    )
                numbers[letter] = values + _NUMBERS[letter][len(values) :]
            else:
                known = " ".join(f"-{name}" for name in sorted([*_NUMBERS, *_TEXTS]))
                raise InputError(
                    f"The flag {word} is not supported. Remove it; these are: {known}."
                )
        return cls(numbers, texts, frozenset(word[1:2] for word in words))

    def model_depth_magnitude(self) -> tuple[str, float, float]:
        label, _, magnitude = self.texts["M"].partition("/")
        name, _, depth = label.rpartition("_")
        try:
            if name:
                return name, float(depth), float(magnitude)
        except ValueError:
            pass
        raise InputError("-M is missing or incomplete. Write it like -Mcus_15/5.0.")

    def settings(self, record_dt: float, said: Remarks) -> dict[str, Any]:
        """For records sampled at this step. `said` is told where capkit cannot follow gCAP."""
        values, source = self.numbers, self._source(said)
        return {
            "source": source,
            "depths_km": [self.model_depth_magnitude()[1]],
            "pnl_band": self._band("Pnl", values["C"][:2], values["T"][0], record_dt, said),
            "surface_band": self._band("surface", values["C"][2:], values["T"][1], record_dt, said),
            "pnl_weight": values["D"][0],
            "distance_powers": values["D"][1:],
            # cap.pl passes its threshold on with or without -F, and one above 1 turns them off.
            "polarities": values["F"][0] <= 1,
            "grid_step_deg": values["I"][0] if source == "dc" else None,
            "angle_ranges": None if values["R"] == _NUMBERS["R"] else values["R"],
            "source_duration_s": None if "L" in self.texts else self._duration_s(),
            "source_function": self.texts.get("L", "triangle"),
            "pnl_shift_s": values["S"][0],
            "surface_shift_s": values["S"][1],
            "motion": "displacement" if values["W"][0] else "velocity",
            # gCAP fits whatever the weight file lists.
            "min_snr": 0,
            "weigh_windows": False,
            "ensemble": False,
            "screen": False,
            "centroid": False,
        }

    def check(self) -> None:
        values = self.numbers
        iso, iso_step, clvd, clvd_step = values["J"]
        fixed = (iso and iso_step <= _LEAST_STEP) or (clvd and clvd_step <= _LEAST_STEP)
        unsupported = {
            "-S with a tie outside 0 to 0.5": not 0 <= values["S"][2] <= 0.5,
            "-T with a length that is not positive": min(values["T"]) <= 0,
            "-I with a negative magnitude step": values["I"][1] < 0,
            "-D with a negative power": min(values["D"]) < 0,
            "-J with an ISO or CLVD part that is fixed, but not at 0,": fixed,
            "-W other than 0, 1 or 2": values["W"][0] not in (0, 1, 2),
        }
        for name, asked in unsupported.items():
            if asked:
                raise InputError(f"{name} is not supported. Leave that part out.")

    def _duration_s(self) -> float:
        """gCAP's trapezoid is a boxcar of -L smoothed by one half as long.

        Our triangle gets the same whole length, and so the same centroid.
        """
        magnitude = min(self.model_depth_magnitude()[2], 9)
        usual = min(max(math.floor(10 ** ((magnitude - 5) / 2) + 0.5), 1), 9)
        return 1.5 * (self.numbers["L"][0] or usual)

    def _source(self, said: Remarks) -> str:
        iso, clvd = (step > _LEAST_STEP for step in self.numbers["J"][1::2])
        if iso and not clvd:
            said.warn(
                "gcap_clvd_searched",
                "With this -J, gCAP searches the isotropic part and holds the CLVD part at 0. "
                "capkit searches both, so its ISO may differ. Give -J a CLVD step to compare them.",
            )
        return "full" if iso else "deviatoric" if clvd else "dc"

    def _band(
        self, wave: str, corners: Sequence[float], length_s: float, record_dt: float, said: Remarks
    ) -> Band:
        if corners[0] > 0:
            return corners[0], corners[1]
        high = min(0.24 / record_dt, _HIGHEST_UNFILTERED_HZ)
        low = max(round(0.5 / length_s, 4), 0.004)
        said.warn(
            "gcap_unfiltered",
            f"With a lower corner of 0 in -C, gCAP does not filter the {wave} waves at all. capkit "
            f"needs a band, and took a wide one, {low:g} to {high:.2g} Hz. Give corners to choose.",
            wave,
        )
        return low, high
