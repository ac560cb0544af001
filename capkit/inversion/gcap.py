"""cap.pl's command line, run on capkit's search."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from capkit.core import EventData, Remarks, Station
from capkit.ingest import read_event_data
from capkit.inversion.gcap_flags import Flags
from capkit.inversion.gcap_tie import with_tie
from capkit.inversion.steps import invert
from capkit.io import gcap_out, read_weights
from capkit.output import Result
from greens.models import Model, load_model
from greens.solver import first_arrivals
from greens.support import write_text

_PATH_DEPTH_KM = 5.0  # what gCAP takes for the source's depth when it applies -V


def run_gcap(
    flags: Flags, folder: Path, output: Path, model: str | None = None, units: str | None = None
) -> tuple[Result, Path]:
    """Invert one event folder at one depth, and write MODEL_DEPTH.out into `output`."""
    flags.check()
    name, depth, _ = flags.model_depth_magnitude()
    label, library = flags.texts["M"].partition("/")[0], Path(flags.texts["G"]).expanduser() / name
    places = [library / name] * bool(flags.texts["G"]) + [folder / name]
    earth = load_model(model or next((path for path in places if path.is_file()), name))
    weights = folder / flags.texts["Z"]
    event = read_event_data(
        folder, weights=weights, units=units or ("cm" if flags.numbers["W"][0] == 2 else "cm/s")
    )
    said = _differences(flags, event)
    steps = [record.dt for station in event.stations for record in station.records.values()]
    settings = flags.settings(max(steps, default=flags.numbers["H"][0]), said)
    if flags.texts["G"] and (library / label).is_dir():
        settings["greens"] = str(library)
    elif flags.texts["G"]:
        said.note(
            "depth_computed", f"{library} has no functions for this depth, so they were computed."
        )
    stations = tuple(_with_windows(s, flags, earth, depth, said) for s in event.stations)
    # With no catalog depth, synthetics keep their own times, as they do in gCAP.
    event = replace(
        event,
        origin=replace(event.origin, depth_km=None),
        stations=stations,
        remarks=event.remarks + said,
    )
    _, limit_s, tie = flags.numbers["S"]
    result = with_tie(event, lambda each: invert(each, earth, **settings), tie, limit_s)
    text = gcap_out(
        result, folder.resolve().name, label, flags.numbers["X"][0], read_weights(weights)
    )
    return result, write_text(output / f"{Path(label).name}.out", text)


def _differences(flags: Flags, event: EventData) -> Remarks:
    said = Remarks()
    if "H" in flags.given:
        said.note("flag_unused", "-H has no effect: the sampling follows from the bands.")
    if flags.numbers["F"][0] <= 1 and any(station.polarities for station in event.stations):
        said.note(
            "gcap_first_motions",
            "First motions count with or without -F, as in cap.pl; -F2 turns them off. gCAP bars "
            "any source that contradicts one, while capkit weighs them against the waveforms.",
        )
    if all(flags.numbers["S"][1:]):
        said.note(
            "gcap_tie",
            f"Love and Rayleigh shifts are tied by {flags.numbers['S'][2]:g}. gCAP ties them for "
            "each trial source; capkit ties them for the best one and holds them in a new search, "
            "so its errors may be smaller. A third number of 0 in -S unties them.",
        )
    return said


def _with_windows(
    station: Station, flags: Flags, model: Model, depth_km: float, said: Remarks
) -> Station:
    """From SAC's t1 to t4, else from -V's apparent speeds, else from the P and S times."""
    marks, (vp, love, rayleigh) = station.markers_s, flags.numbers["V"]
    pnl_s = marks.get("pnl_length", flags.numbers["T"][0])
    surface_s = marks.get("surface_length", flags.numbers["T"][1])
    p_time, s_time, *_ = np.ravel(first_arrivals(model, depth_km, station.distance_km)).tolist()
    delay = (station.p_pick_s or p_time) - p_time
    path, s_time = float(np.hypot(station.distance_km, _PATH_DEPTH_KM)), s_time + delay

    start = (path / vp if vp > 0 else p_time) + delay - 0.2 * pnl_s
    end = start + pnl_s if "pnl_length" in marks else s_time + 0.2 * pnl_s
    start, end = _marked(marks, "t1", "t2") or station.windows_s.get("pnl") or (start, end)
    pnl = start, min(end, start + pnl_s)

    first = last = marks.get("S", s_time)
    if love > 0 and rayleigh > 0:
        first, last = path / love + delay, path / rayleigh + delay
    static = station.delays_s.get("rayleigh", 0.0)
    usual = first + static - 0.3 * surface_s, last + static + 0.7 * surface_s
    surface = _marked(marks, "t3", "t4") or usual
    if surface[1] - surface[0] > 1.01 * surface_s:
        said.note(
            "gcap_long_window",
            "Where the surface waves' span is longer than -T, gCAP fits Love waves in its first "
            "part and Rayleigh waves in its last. capkit fits both in all of it.",
        )
    return replace(station, windows_s={"pnl": pnl, "surface": surface})


def _marked(marks: dict[str, float], first: str, last: str) -> tuple[float, float] | None:
    both = first in marks and last in marks
    return (marks[first], marks[last]) if both and marks[last] > marks[first] else None
