"""Real earthquakes inverted from epicenters that are wrong on purpose. The grade assumes none."""

from dataclasses import replace

import numpy as np
from harness import QUICK, known_events, on_all_cores, publish, score

import capkit
from capkit.core import destination, wrap_deg

# Chile and Mendocino lean on teleseismic waves, and Uturuncu's stations lie within 50 km.
LEFT_OUT = "chile_2010", "mendocino_2014", "uturuncu_2010"
EVENTS = {name: e for name, e in known_events().items() if e.angles and name not in LEFT_OUT}
NAMES = ["ridgecrest_2019"] if QUICK else list(EVENTS)


def trial(move):
    name, km, azimuth = move
    known = EVENTS[name]
    origin = known.read().origin
    latitude, longitude = destination((origin.latitude, origin.longitude), azimuth, km)
    event = known.read(event=replace(origin, latitude=latitude, longitude=longitude))
    result = capkit.invert(event, known.model)
    found, trusted = score(result, known.angles, known.depth_km, known.mw), result.quality in "AB"
    told = [w.values for w in result.warnings if w.code == "epicenter_doubtful"]
    print(
        f"{name}, {km} km towards {azimuth:.0f}°: {result.quality}, {found.angle_deg:.0f}°", *told
    )
    homeward = km and told and abs(wrap_deg(told[0]["azimuth_deg"] - azimuth - 180)) <= 45
    return found.right, found.held[0], trusted, trusted and found.right, bool(told), bool(homeward)


rng, rows = np.random.default_rng(1), []
for km, count in [(15, 1)] if QUICK else [(0, 1), (15, 3), (30, 3)]:
    firsts = rng.uniform(0, 120, len(NAMES))
    moves = [(n, km, a + 120 * i) for n, a in zip(NAMES, firsts, strict=True) for i in range(count)]
    *counts, homeward = np.sum(on_all_cores(trial, moves), axis=0)
    rows.append((f"{km} km", len(moves), *counts, homeward if km else ""))
titles = "Right", "Inside the radius", "Graded A or B", "Of those, right", "Warned"
publish("wrong_epicenter", ("Moved by", "Runs", *titles, "Of those, pointing back"), rows)
