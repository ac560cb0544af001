"""Real events with default settings, beside others' answers; and Mt Carmel in pairs of stations."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from harness import (
    DISTANT,
    OUTPUT,
    QUICK,
    image,
    judge,
    known_events,
    on_all_cores,
    publish,
    require,
)

import capkit
from capkit.plots import plot_waveforms

EVENTS = known_events()


def cell(task):
    """The table's cell, and whether it is right, graded A or B, misleading, and inside."""
    known, with_model = EVENTS[task[0]], task[1]
    if with_model and not known.model:
        return None
    try:
        result, found = judge(known, with_model)
    except (capkit.InputError, capkit.NoSolutionError):
        return "no result", False, False, False, ()
    angle = f"{found.angle_deg:.0f}° (±{result.uncertainty.angle_deg:.0f}), " * bool(known.angles)
    if known.lune_latitude is not None:
        angle = f"lune {found.angle_deg:+.0f}°, "
    size = f"{result.depth_km - known.depth_km:+z.0f} km, {result.mw - known.mw:+z.2f}"
    trusted = result.quality in "AB"
    return (
        f"{result.quality}: {angle}{size}",
        found.right,
        trusted,
        trusted and found.wrong,
        found.held,
    )


def table(name, names):
    cells = on_all_cores(
        cell, [(each, with_model) for each in names for with_model in (True, False)]
    )
    rows = [
        (
            each,
            EVENTS[each].reference,
            *(c[0] if c and c[1] else f"*{c[0]}*" if c else "" for c in own),
        )
        for each, *own in zip(names, cells[::2], cells[1::2], strict=True)
    ]
    columns = [list(filter(None, cells[start::2])) for start in (0, 1)]
    for index, title in enumerate(("Right", "Graded A or B", "Wrong, yet graded A or B"), 1):
        counts = (f"{sum(c[index] for c in own)} of {len(own)}" for own in columns)
        rows.append((f"**{title}**", "", *counts))
    held = [[each for c in own for each in c[4]] for own in columns]
    rows.append(("**90% intervals that hold**", "", *(f"{sum(own)} of {len(own)}" for own in held)))
    publish(name, ("Event", "Reference", "With the local model", "With no model"), rows)
    require([not c[3] for own in columns for c in own], "no wrong answer is graded A or B")
    return [np.mean([c[1] for c in own]) for own in columns]


regional = [name for name in EVENTS if name not in DISTANT]
right = table("events", regional[: 1 if QUICK else None])
require(np.greater_equal(right, 0.7), "seven in ten regional events are right")
if not QUICK:
    table("distant_events", DISTANT)

carmel = EVENTS["mt_carmel_2008"].read()
carmel = replace(carmel, origin=replace(carmel.origin, name="Mt Carmel, Illinois, 2008-04-18"))
whole = capkit.invert(carmel, "cus")
plot_waveforms(whole, image("mt_carmel"))
capkit.write_result(whole, OUTPUT / "mt_carmel")

rows = []
pairs = list(combinations([station.name for station in carmel.stations], 2))[: 1 if QUICK else None]
for weight in (None, 2, 0.5, 8):
    found = [capkit.invert(carmel, "cus", use=p, pnl_weight=weight, ensemble=False) for p in pairs]
    angles = capkit.kagan_angle([r.mechanism for r in found], whole.mechanism)
    depth = np.median(np.abs([r.depth_km - whole.depth_km for r in found]))
    require(np.median(angles) <= 20, "two stations give the mechanism to 20°, as a rule")
    label = f"fixed at {weight}" if weight else "adaptive"
    middle, worst = f"{np.median(angles):.1f}°", f"{angles.max():.0f}°"
    rows.append((label, len(pairs), middle, worst, (angles <= 15).sum(), f"{depth:.1f} km"))
titles = "Pnl weight", "Pairs", "Median Kagan angle", "Worst", "Within 15°", "Median depth error"
publish("pairs", titles, rows)
