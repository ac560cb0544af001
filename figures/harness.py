"""What the scripts of figures/ and benchmarks/ share: their modes, and where their output goes.

A full run rewrites its table in the docs, between <!-- NAME --> and <!-- /NAME -->. With --quick
a script does a small part of its work, and leaves the docs alone. In either mode it fails if what
it measures falls under a floor.
"""

import csv
import math
import multiprocessing
import operator
import os
import re
import sys
import timeit
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

ROOT = Path(__file__).parent.parent
QUICK = "--quick" in sys.argv
OUTPUT = ROOT / "figures" / "output"
sys.path.append(str(ROOT / "tests"))  # for the simulators, which the tests share


def recordings(*parts: str) -> Path:
    """A path among the real records. Ends the script, saying so, where they are absent."""
    folder = Path(os.environ.get("CAPKIT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.joinpath(*parts).exists():
        print(f"Skipped: {'/'.join(parts)} is absent. Set CAPKIT_REFERENCE_DATA to the recordings.")
        sys.exit(0)
    return folder.joinpath(*parts)


def image(name: str) -> Path:
    """Where a figure of the docs goes."""
    return (OUTPUT if QUICK else ROOT / "docs" / "images") / f"{name}.png"


def publish(name: str, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [titles, ["---"] * len(titles), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(f"\n{name}\n{table}", flush=True)
    for page in [] if QUICK else (ROOT / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if found := re.search(f"(?s)<!-- {name} -->(.*?)<!-- /{name} -->", text):
            page.write_text(f"{text[: found.start(1)]}\n{table}\n{text[found.end(1) :]}", "utf-8")


def require(holds: Any, floor: str) -> None:
    """Ends the script with a failure, unless all of `holds` is true."""
    if not (np.size(holds) and np.all(holds)):
        sys.exit(f"{Path(sys.argv[0]).name} misses its floor: {floor}.")


def best_time(job: Callable[[], Any], repeats: int, warm_up: bool = True) -> float:
    """The least of several timings, in seconds."""
    if warm_up:
        job()
    return min(timeit.repeat(job, number=1, repeat=repeats))


#: gCAP's strike, dip, rake, depth and Mw for the events that qopen ships, in the generic crust.
_GERMAN = {
    "limburg_2001": (156, 74, -55, 3, 3.88),
    "alsdorf_2002": (136, 51, -76, 12, 4.47),
    "rambervillers_2003": (162, 49, -65, 9, 4.69),
    "albstadt_2003": (25, 72, 14, 6, 3.91),
    "waldkirch_2004": (18, 78, -14, 9, 4.47),
}

#: Events that lean on teleseismic waves, or whose rupture is as long as their paths.
DISTANT = "chile_2010", "mendocino_2014", "masbate_2020", "sumatra_2004", "el_salvador_2012"


class Known(NamedTuple):
    """A real event, and somebody else's answer."""

    name: str
    read: Callable[[], Any]
    model: str | None
    angles: tuple[float, ...] | None
    depth_km: float
    mw: float
    lune_latitude: float | None  # of a blast
    reference: str


def known_events() -> dict[str, Known]:
    import obspy

    import capkit
    from data_samples.events import qopen_folder

    found = []
    for row in csv.DictReader(recordings("events", "answers.csv").read_text().splitlines()):
        folder, (data, *words) = recordings("events", row["event"]), row["arguments"].split()
        given = {
            flag[2:]: value if flag == "--units" else folder / value
            for flag, value in zip(words[::2], words[1::2], strict=True)
        }
        read = cache(partial(capkit.read_event_data, folder / data, **given))
        model = str(folder / row["model"]) if (folder / row["model"]).is_file() else row["model"]
        model = model or None
        angles = tuple(float(row[key]) for key in ("strike", "dip", "rake") if row[key]) or None
        sizes = float(row["depth_km"]), float(row["mw"])
        lune = float(row["lune_latitude"]) if row["lune_latitude"] else None
        found.append(Known(row["event"], read, model, angles, *sizes, lune, row["reference"]))
    events = obspy.read_events(str(qopen_folder() / "example_events.xml"))
    for event, (name, answer) in zip(events, _GERMAN.items(), strict=True):
        read = cache(partial(capkit.read_event_data, qopen_folder(), event=event))
        found.append(Known(name, read, "generic", answer[:3], *answer[3:], None, "gCAP"))
    return {known.name: known for known in found}


def regional_earthquakes() -> dict[str, Known]:
    """Those with a known mechanism and an ordinary network: Uturuncu's stations lie within 50 km,
    and Aomori's are accelerometers that start with the shaking."""
    odd = (*DISTANT, "uturuncu_2010", "aomori_2018")
    return {name: e for name, e in known_events().items() if e.angles and name not in odd}


class Score(NamedTuple):
    """Of a result against a reference. `held` is for mechanism, depth and Mw."""

    angle_deg: float
    right: bool
    wrong: bool
    held: tuple[bool, ...]  # with the reference's own error added in quadrature
    held_exactly: tuple[bool, ...]


def score(result: Any, angles: Any, depth_km: float, mw: float) -> Score:
    import capkit

    spread, depth_error = result.uncertainty, max(4, 0.2 * depth_km)
    angle = 0.0 if angles is None else float(capkit.kagan_angle(result.mechanism, angles))
    misses = angle, abs(result.depth_km - depth_km), abs(result.mw - mw)
    reaches = (
        spread.angle_deg,
        abs(spread.depth_km[depth_km > result.depth_km] - result.depth_km),
        abs(spread.mw[mw > result.mw] - result.mw),
    )
    rows = list(zip(misses, reaches, (8, depth_error, 0.08), strict=True))
    return Score(
        angle,
        all(map(operator.le, misses, (20, 2 * depth_error, 0.2))),
        any(map(operator.gt, misses, (30, max(12, 0.5 * depth_km), 0.3))),
        tuple(miss <= math.hypot(reach, error) for miss, reach, error in rows),
        tuple(miss <= reach for miss, reach, _ in rows),
    )


def judge(known: Known, with_model: bool, **settings: Any) -> tuple[Any, Score]:
    """The result and its score. A blast is wrong too if its double couple is graded A or B."""
    import capkit
    from capkit.source import lune_coordinates

    run = partial(capkit.invert, known.read(), known.model if with_model else None, **settings)
    if known.lune_latitude is None:
        found = score(result := run(), known.angles, known.depth_km, known.mw)
        return result, found._replace(held=found.held[known.angles is None :])
    result = run(source="full")
    latitude = float(lune_coordinates(result.moment_tensor_ned)[1])
    right = latitude >= 35 and result.depth_km <= 4 and abs(result.mw - known.mw) <= 0.35
    return result, Score(latitude, right, not right or run().quality in "AB", (), ())


def on_all_cores(job: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """In forked processes, which inherit what has been read."""
    if QUICK:
        return list(map(job, items))
    os.environ["CAPKIT_THREADS"] = "1"
    with multiprocessing.get_context("fork").Pool() as pool:
        return pool.map(job, items, chunksize=1)
