"""Real events with default settings, beside others' answers; and Mt Carmel in pairs of stations."""

from dataclasses import replace
from itertools import combinations

import numpy as np
from harness import OUTPUT, QUICK, image, known_events, on_all_cores, publish, score

import capkit
from capkit.plots import plot_waveforms
from capkit.source import lune_coordinates

EVENTS = known_events()


def cell(task):
    """The table's cell, and whether it is right, graded A or B, misleading, and inside."""
    known, with_model = EVENTS[task[0]], task[1]
    blast = known.lune_latitude is not None
    model = known.model if with_model else None
    result = capkit.invert(known.read(), model, source="full" if blast else "dc")
    found, trusted = score(result, known.angles, known.depth_km, known.mw), result.quality in "AB"
    size = f"{result.depth_km - known.depth_km:+.0f} km, {result.mw - known.mw:+.2f}"
    if blast:
        latitude = lune_coordinates(result.moment_tensor_ned)[1]
        right = latitude >= 35 and result.depth_km <= 4 and abs(result.mw - known.mw) <= 0.35
        fooled = capkit.invert(known.read(), model).quality in "AB"
        text = f"{result.quality}: lune {latitude:+.0f}°, {size}"
        return text, right, trusted, fooled or (trusted and not right), ()
    angle = f"{found.angle_deg:.0f}° (±{result.uncertainty.angle_deg:.0f}), " * bool(known.angles)
    held = found.held[known.angles is None :]
    return f"{result.quality}: {angle}{size}", found.right, trusted, trusted and found.wrong, held


names = list(EVENTS)[: 1 if QUICK else None]
cells = on_all_cores(cell, [(name, with_model) for name in names for with_model in (True, False)])
columns = cells[::2], cells[1::2]
rows = [
    (name, EVENTS[name].reference, *(c[0] if c[1] else f"*{c[0]}*" for c in own))
    for name, *own in zip(names, *columns, strict=True)
]
for index, title in enumerate(("Right", "Graded A or B", "Wrong, yet graded A or B"), 1):
    rows.append(
        (f"**{title}**", "", *(f"{sum(c[index] for c in own)} of {len(own)}" for own in columns))
    )
held = [[each for c in own for each in c[4]] for own in columns]
rows.append(("**90% intervals that hold**", "", *(f"{sum(own)} of {len(own)}" for own in held)))
publish("events", ("Event", "Reference", "With the local model", "With no model"), rows)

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
    label = f"fixed at {weight}" if weight else "adaptive"
    middle, worst = f"{np.median(angles):.1f}°", f"{angles.max():.0f}°"
    rows.append((label, len(pairs), middle, worst, (angles <= 15).sum(), f"{depth:.1f} km"))
titles = "Pnl weight", "Pairs", "Median Kagan angle", "Worst", "Within 15°", "Median depth error"
publish("pairs", titles, rows)
