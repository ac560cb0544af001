"""Real earthquakes inverted from origins that are wrong on purpose."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
from harness import QUICK, on_all_cores, publish, regional_earthquakes, require, score

import capkit
from capkit.core import destination, path_between

EVENTS = {name: known for name, known in regional_earthquakes().items() if known.model}
NAMES = ["ridgecrest_2019"] if QUICK else list(EVENTS)


def trial(move):
    """Right, inside the radius, graded A or B, misleading; and the centroid."""
    name, km, azimuth, seconds = move
    known = EVENTS[name]
    origin = known.read().origin
    latitude, longitude = destination((origin.latitude, origin.longitude), azimuth, km)
    wrong = replace(
        origin,
        latitude=latitude,
        longitude=longitude,
        time=origin.time + timedelta(seconds=seconds),
    )
    result = capkit.invert(known.read(event=wrong), known.model)
    found, trusted = score(result, known.angles, known.depth_km, known.mw), result.quality in "AB"
    print(*move, result.quality, f"{found.angle_deg:.0f}°")
    return (found.right, found.held[0], trusted, trusted and found.wrong), result.centroid


rng, rows, homes = np.random.default_rng(1), [], None
for km, seconds in [(0, 0), (15, 3), (30, 6)][:: 2 if QUICK else 1]:
    moves = [(name, km, rng.uniform(0, 360), seconds * rng.choice([-1.0, 1.0])) for name in NAMES]
    marks, centroids = zip(*on_all_cores(trial, moves), strict=True)
    homes = homes or centroids
    misses = [
        (
            path_between((a.latitude, a.longitude), (b.latitude, b.longitude)).distance_km,
            abs(a.time - b.time).total_seconds(),
        )
        for a, b in zip(centroids, homes, strict=True)
    ]
    moved = "{:.0f} km, {:.1f} s".format(*np.median(misses, axis=0)) if km else ""
    rows.append((f"{km} km, {seconds} s", len(moves), *np.sum(marks, axis=0), moved))
titles = "Right", "Inside the radius", "Graded A or B", "Of those, badly wrong"
publish("wrong_epicenter", ("Moved by", "Runs", *titles, "Median change of the centroid"), rows)
require(np.median(misses, axis=0) <= (10, 2), "the centroid comes back to within 10 km and 2 s")
require(np.mean(marks, axis=0)[0] >= 0.7, "seven in ten are right from 30 km away")
