"""Directivity on random synthetic ruptures, on sources with none, and on two real pairs.

The ruptures are sums of point sources, in any direction on a plane of any orientation. Each EGF
lies some 300 m off, and its mechanism is turned by some 10°. The analysis gets mechanisms that
are 5° wrong, no picks, and another crust. Some are then shrunk to magnitude 2 at 500 Hz.
"""

import sys

import numpy as np
import pandas as pd
from harness import QUICK, ROOT, image, publish, recordings, require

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

sys.path.append(str(ROOT / "tests"))
from miniatures import FACTOR, shrink_catalog, shrink_model, shrink_records, shrink_stations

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


def analyse(pairs, **given):
    return (cluster.measure_directivity(*pair, **given) for pair in pairs)


def score(moving, still, shrunk_by=1.0):
    """A column of the table."""
    scores = []
    for result, ((normal, along), length, speed) in zip(moving, truths, strict=False):
        best, spread, length = result.rupture, result.uncertainty, length / shrunk_by
        direction = ray_direction(90 - best.plunge_deg, best.azimuth_deg)
        angle = np.degrees(np.arccos(direction @ along))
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
            f"{angle:4.0f}° {length:.3f} {best.length_km:.3f} km, plane {right_plane}, "
            f"agreement {result.deconvolution_agreement}: {result.verdict}"
        )
    counts, medians = np.sum(scores, axis=0)[:5].astype(int), np.median(scores, axis=0)[5:]
    require([not result.resolved for result in still], "no source at rest is called resolved")
    require(QUICK or counts[0] >= 0.7 * len(moving), "seven in ten ruptures are found")
    return (
        f"{counts[0]} of {len(moving)}",
        "{}; {}; {}".format(*counts[1:4]),
        "{:.0f}°, {:.0%}, {:.0%}".format(*medians),
        f"{counts[4]} of {len(moving)}",
        f"{min(result.deconvolution_agreement or 0 for result in moving):.2f}",
        f"{sum(result.resolved for result in still)} of {len(still)}",
    )


pairs = list(zip(streams[::2], streams[1::2], strict=True))
found = list(analyse(pairs, events=catalog, stations=inventory_of(stations), model="socal_smooth"))
few = max(count // 2, 1)
shrunk = [shrink_records(each, source.time) for each, source in zip(streams, sources, strict=True)]
small = list(
    analyse(
        [shrunk[2 * i : 2 * i + 2] for i in (*range(few), *range(count, count + few))],
        events=shrink_catalog(CENTRE, catalog),
        stations=inventory_of(shrink_stations(CENTRE, stations)),
        model=shrink_model("socal_smooth"),
    )
)
measures = (
    "Unilateral ruptures with the right plane and a direction within 20°",
    "Called resolved; plane called resolved; wrongly so",
    "Median error of direction, length and speed",
    "Length inside its 90% interval",
    "Least agreement with deconvolution",
    "Sources with no directivity that are called resolved",
)
columns = score(found[:count], found[count:]), score(small[:few], small[few:], FACTOR)
publish(
    "ruptures",
    ("Measure", "Mw 3.6 to 4.3, 40 Hz", "Mw 1.4 to 2.1, 500 Hz"),
    zip(measures, *columns, strict=True),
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

buan = recordings("pairs", "buan_2024")
tables = {name: buan / f"{name}.csv" for name in ("events", "stations", "picks")}
names = sorted(path.stem for path in (buan / "target").iterdir())
drawn = np.random.default_rng(0).permutation(names).tolist()
choices = {
    "Every second station by name": {"use": names[::2]},
    "The others": {"use": names[1::2]},
    "A random half": {"use": drawn[::2]},
    "The other half": {"use": drawn[1::2]},
    "All stations": {},
    "All, at 0.5-3 Hz": {"band": (0.5, 3)},
    "All, at 1-10 Hz": {"band": (1, 10)},
}
rows = []
for label, choice in list(choices.items())[: 1 if QUICK else None]:
    result = cluster.measure_directivity(
        buan / "target", buan / "egf", mechanism=(34, 88, 175), **tables, **choice
    )
    fitting = sum(station.used for station in result.stations)
    rows.append((label, fitting, result.deconvolution_agreement, result.verdict))
publish("buan", ("Buan 2024, M 4.8", "Stations that fit", "Agreement", "Verdict"), rows)
