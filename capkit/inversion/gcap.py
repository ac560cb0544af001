"""cap.pl's flags, run on capkit's search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import InputError, Remarks, Station, parse_numbers
from capkit.ingest import read_event_data
from capkit.inversion.steps import invert
from capkit.io import gcap_out, read_weights
from capkit.output import Result
from greens.models import Model, load_model
from greens.solver import first_arrivals
from greens.support import write_text

#: Flag -> cap.pl's defaults. Fewer numbers may be given.
_NUMBERS = {
    "C": (0.02, 0.2, 0.02, 0.1), "D": (2, 1, 0.5), "F": (0.01,), "H": (0.1,), "I": (10, 0.1),
    "J": (0, 0, 0, 0), "L": (0,), "R": (0, 360, 0, 90, -90, 90), "S": (1, 5, 0), "T": (35, 70),
    "V": (-1, -1, -1), "W": (0,), "X": (0,),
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

    def settings(self) -> dict[str, Any]:
        values, (_, depth, magnitude) = self.numbers, self.model_depth_magnitude()
        iso, iso_step, clvd, clvd_step = values["J"]
        unsupported = {
            "-S with a tie between SH and SV": values["S"][2] != 0,
            "-I with a negative magnitude step": values["I"][1] < 0,
            "-D with a negative power": min(values["D"]) < 0,
            "-J with a fixed ISO or CLVD part": (iso and not iso_step) or (clvd and not clvd_step),
            "-W other than 0, 1 or 2": values["W"][0] not in (0, 1, 2),
        }
        for name, asked in unsupported.items():
            if asked:
                raise InputError(f"{name} is not supported. Leave that part out.")
        source = "full" if iso_step else "deviatoric" if clvd_step else "dc"
        return {
            "source": source,
            "depths_km": [depth],
            "pnl_band": values["C"][:2],
            "surface_band": values["C"][2:],
            "pnl_weight": values["D"][0],
            "distance_powers": values["D"][1:],
            "polarities": "F" in self.given,
            "grid_step_deg": values["I"][0] if source == "dc" else None,
            "angle_ranges": None if values["R"] == _NUMBERS["R"] else values["R"],
            "source_duration_s": values["L"][0]
            or float(np.clip(round(10 ** ((min(magnitude, 9) - 5) / 2)), 1, 9)),
            "pnl_shift_s": values["S"][0],
            "surface_shift_s": values["S"][1],
            "motion": "displacement" if values["W"][0] else "velocity",
            # gCAP fits whatever the weight file lists.
            "min_snr": 0,
            "screen": False,
        }


def run_gcap(
    flags: Flags, folder: Path, output: Path, model: str | None = None, units: str | None = None
) -> tuple[Result, Path]:
    """Invert one event folder at one depth, and write MODEL_DEPTH.out into `output`."""
    settings, (name, depth, _) = flags.settings(), flags.model_depth_magnitude()
    library = Path(flags.texts["G"]).expanduser() / name
    places = [library / name] * bool(flags.texts["G"]) + [folder / name]
    earth = load_model(model or next((path for path in places if path.is_file()), name))
    said = Remarks()
    if "H" in flags.given:
        said.note("flag_unused", "-H has no effect: the sampling follows from the bands.")
    if (
        flags.texts["G"]
        and (library / f"{name}_{flags.texts['M'].split('/')[0].rpartition('_')[2]}").is_dir()
    ):
        settings["greens"] = str(library)
    elif flags.texts["G"]:
        said.note(
            "depth_computed", f"{library} has no functions for this depth, so they were computed."
        )
    weights = folder / flags.texts["Z"]
    event = read_event_data(
        folder, weights=weights, units=units or ("cm" if flags.numbers["W"][0] == 2 else "cm/s")
    )
    stations = tuple(_with_windows(station, flags, earth, depth) for station in event.stations)
    # With no catalog depth, synthetics keep their own times, as they do in gCAP.
    event = replace(
        event,
        origin=replace(event.origin, depth_km=None),
        stations=stations,
        remarks=event.remarks + said,
    )
    result = invert(event, earth, **settings)
    label, names = flags.texts["M"].partition("/")[0], [line.name for line in read_weights(weights)]
    text = gcap_out(result, folder.resolve().name, label, flags.numbers["X"][0], names)
    return result, write_text(output / f"{Path(label).name}.out", text)


def _with_windows(station: Station, flags: Flags, model: Model, depth_km: float) -> Station:
    """From SAC's t1 to t4, else from -V's apparent speeds, else from the P and S times."""
    (pnl_s, surface_s), (vp, love, rayleigh) = flags.numbers["T"], flags.numbers["V"]
    p_time, s_time, *_ = np.ravel(first_arrivals(model, depth_km, station.distance_km)).tolist()
    delay, path = (
        (station.p_pick_s or p_time) - p_time,
        float(np.hypot(station.distance_km, depth_km)),
    )
    pnl = (path / vp - 0.3 * pnl_s if vp > 0 else p_time - 0.2 * pnl_s, s_time + 0.2 * pnl_s)
    surface = s_time - 0.3 * surface_s, s_time + 0.7 * surface_s
    if love > 0 and rayleigh > 0:
        surface = path / love - 0.3 * surface_s, path / rayleigh + 0.7 * surface_s
    windows = {}
    for wave, span, marks, longest in (
        ("pnl", pnl, ("t1", "t2"), pnl_s),
        ("surface", surface, ("t3", "t4"), surface_s),
    ):
        start, end = (station.markers_s.get(mark, 0.0) for mark in marks)
        if not all(mark in station.markers_s for mark in marks) or end <= start:
            start, end = span[0] + delay, span[1] + delay
        windows[wave] = float(start), float(min(end, start + longest))
    return replace(station, windows_s=windows)
