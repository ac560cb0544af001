"""Directivity on random synthetic ruptures, on sources with none, and on the real Anza pair.

The ruptures are sums of point sources, in any direction on a plane of any orientation. Each EGF
lies some 300 m off, and its mechanism is turned by some 10°. The analysis gets mechanisms that
are 5° wrong, no picks, and another crust.
"""

import time

import numpy as np
import pandas as pd
from harness import QUICK, image, publish, recordings

import cluster
from capkit.source import (
    Mechanism,
    axis_angle,
    fault_vectors,
    moment_from_magnitude,
    random_sources,
    ray_direction,
)
from capkit.source.tensor import nodal_planes
from cluster.plots import plot_directivity
from cluster.scenario import Source, cluster_records, inventory_of, line_source
from data_samples.bigbear import CENTRE, CRUST, START, as_catalogued, network

rng, count = np.random.default_rng(6), 1 if QUICK else 20
stations = dict(list(network(rng).items())[:: 4 if QUICK else 1])
sources, events, truths = [], [], []
for i, tensor in enumerate(random_sources("dc", 2 * count, rng)):
    mechanism, mw = Mechanism(*nodal_planes(tensor)[rng.integers(2)]), rng.uniform(3.6, 4.3)
    place = np.array([0, 0, 6.2]) + rng.normal(0, 0.2, 3)
    length, direction = 0.5 * 10 ** ((mw - 3.8) / 2) * rng.uniform(0.8, 1.3), rng.uniform(0, 360)
    speed, rise, moment = rng.uniform(2.2, 3.1), rng.uniform(0.05, 0.12), moment_from_magnitude(mw)
    when = START + 3600 * i
    sources.append(line_source(when, mechanism, moment, place, length, direction, speed, rise))
    if i >= count:  # as long a source, that does not move
        sources[-1] = sources[-1]._replace(places_km=np.tile(place, (len(sources[-1].delays_s), 1)))
    small, beside = Mechanism(*(mechanism + rng.normal(0, 6, 3))), place + rng.normal(0, 0.18, 3)
    sources.append(Source(when + 1800, small.tensor(moment / 150), beside[None], np.zeros(1), 0.03))
    for name, source, plane, at, size in (
        ("target", sources[-2], mechanism, place, mw),
        ("egf", sources[-1], small, beside, mw - 1.45),
    ):
        known = nodal_planes(Mechanism(*(plane + rng.normal(0, 3, 3))).tensor())[rng.integers(2)]
        events.append([f"{name}{i}", source.time, size, *at, *known])
    truths.append((fault_vectors(*mechanism[:2], direction), length, speed))
truth = pd.DataFrame(
    events,
    columns=["event_id", "time", "mw", "north_km", "east_km", "depth_km", *Mechanism._fields],
)
catalog = as_catalogued(truth, rng).join(truth[["mw", *Mechanism._fields]])
streams = cluster_records(CENTRE, stations, sources, CRUST, rng)

found, seconds = [], []
for i in range(2 * count):
    start = time.perf_counter()
    found.append(
        cluster.measure_directivity(
            *streams[2 * i : 2 * i + 2],
            events=catalog,
            stations=inventory_of(stations),
            model="socal_smooth",
        )
    )
    seconds.append(time.perf_counter() - start)
scores = []
for result, ((normal, along), length, speed) in zip(found[:count], truths, strict=False):
    best, spread = result.rupture, result.uncertainty
    angle = np.degrees(np.arccos(ray_direction(90 - best.plunge_deg, best.azimuth_deg) @ along))
    right_plane = axis_angle(fault_vectors(*best.plane, 0)[0], normal) < 45
    scores.append(
        (
            result.resolved and right_plane and angle <= 20,
            result.resolved,
            result.plane_resolved,
            result.plane_resolved and not right_plane,
            spread.length_km[0] <= length <= spread.length_km[1],
            angle,
            abs(best.length_km / length - 1),
            abs(best.speed_km_s / speed - 1),
        )
    )
    print(
        f"{angle:4.0f}° {length:.2f} {best.length_km:.2f} km, plane {right_plane}: {result.verdict}"
    )
counts, medians = np.sum(scores, axis=0)[:5].astype(int), np.median(scores, axis=0)[5:]
publish(
    "ruptures",
    ("Measure", "Result"),
    [
        (
            "Unilateral ruptures with the right plane and a direction within 20°",
            f"{counts[0]} of {count}",
        ),
        ("Called resolved; plane called resolved; wrongly so", "{}; {}; {}".format(*counts[1:4])),
        ("Median error of direction, length and speed", "{:.0f}°, {:.0%}, {:.0%}".format(*medians)),
        ("Length inside its 90% interval", f"{counts[4]} of {count}"),
        (
            "Sources with no directivity that are called resolved",
            f"{sum(r.resolved for r in found[count:])} of {count}",
        ),
        (f"Time for a pair at {len(stations)} stations (median)", f"{np.median(seconds):.1f} s"),
    ],
)
plot_directivity(found[0], image("rupture"))

anza = recordings("pairs", "anza_2013")
tables = {name: anza / f"{name}.csv" for name in ("events", "stations", "picks")}
result = cluster.measure_directivity(
    anza / "target", anza / "egf", mechanism=(307, 83, 180), model="socal", **tables
)
used = [window for window in result.windows if window.used]
north_west = [w.rupture_time_s for w in used if w.azimuth_deg > 280]
others = [w.rupture_time_s for w in used if w.azimuth_deg <= 280]
clipped = {
    f"{drop.station} {drop.part.split()[0]}"
    for drop in result.dropped
    if drop.reason.startswith("clipped")
}
publish(
    "anza",
    ("Anza 2013, ML 5.1", "capkit", "Second moments (the data's source)"),
    [
        ("Stations that correlate over 0.8", sum(s.correlation > 0.8 for s in result.stations), ""),
        (
            "Duration",
            f"{result.duration_s:.2f} s (rise plus median rupture time)",
            "0.39 ± 0.05 s (its own measure)",
        ),
        (
            "Median rupture time: north-west, elsewhere",
            f"{np.median(north_west):.2f} s, {np.median(others):.2f} s",
            "shorter to the north-west",
        ),
        ("Verdict", result.verdict, "directivity ratio unresolved"),
        (
            "Azimuth of the best rupture, 90%",
            "{:.0f}° to {:.0f}°".format(*result.uncertainty.azimuth_deg),
            "",
        ),
        ("Channels left out as clipped", ", ".join(sorted(clipped)), ""),
    ],
)
plot_directivity(result, image("anza"))
