"""Table 3.1 of Tan (2006), replayed with synthetic records at its two stations.

The crust varies smoothly over the plateau, and each path takes the average along it, plus an
error of its own. P picks are the true onsets with errors of 0.2 s. Corrections for an event
come from the other events only.
"""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
from harness import QUICK, image, publish, require

import capkit
from capkit.core import path_between
from capkit.plots import ACCENT, MUTED, SYNTHETIC, figure_file
from capkit.source import moment_from_magnitude
from capkit.testing import synthetic_records
from data_samples.published import tibet_events
from greens import Model, first_arrivals

STATIONS = {"SY.LHSA": (29.70, 91.13), "SY.TUNL": (36.20, 94.82)}
# The thesis does not list its model T93. This is a 65 km crust of about its mean speeds.
PLATEAU = np.array(
    [[4, 4.7, 2.7, 2.4, 300, 150], [61, 6.2, 3.5, 2.8, 800, 400], [0, 8.15, 4.65, 3.35, 1000, 500]]
)
BANDS = {"pnl_band": (0.05, 0.3), "surface_band": (0.02, 0.1), "flatten": False, "bootstrap": 0}
rng = np.random.default_rng(31)
WAVES = rng.normal(0, 1 / 2.5, (4, 40, 2)), rng.uniform(0, 2 * np.pi, (4, 40, 1))  # 280 km features


def crust_between(source, station):
    """3% in Vs, 1% in Vp/Vs, 7% in thickness and 10% in the top layer; 0.2% of the path's own."""
    along = np.linspace(source, station, 20).T
    speed, ratio, moho, top = np.cos(WAVES[0] @ along + WAVES[1]).sum(axis=1).mean(
        axis=1
    ) / np.sqrt(20)
    layers = PLATEAU.copy()
    layers[:2, 1:3] *= 1 + 0.03 * speed + rng.normal(0, 0.002)
    layers[:2, 1] *= 1 + 0.01 * ratio
    layers[0, 1:3] *= 1 + 0.1 * top
    layers[1, 0] *= 1 + 0.07 * moho
    return Model.from_layers(layers)


def make_event(row):
    number = {key: float(value) for key, value in row.items() if key != "event_id"}
    place = number["latitude"], number["longitude"]
    origin = capkit.Origin(
        datetime(1991, 8, 1, tzinfo=UTC), *place, number["depth_km"], number["mw"], row["event_id"]
    )
    mechanism = capkit.Mechanism(number["strike"], number["dip"], number["rake"])
    tensor = mechanism.tensor(moment_from_magnitude(number["mw"]))
    crusts = {name: crust_between(place, site) for name, site in STATIONS.items()}
    records = synthetic_records(origin, tensor, STATIONS, crusts.get, rng, noise=0.007)
    picked = records.copy()
    for trace in picked.select(component="Z"):  # the true onset, with a picking error
        onset = first_arrivals(
            crusts[f"SY.{trace.stats.station}"], origin.depth_km, trace.stats.sac.dist
        )
        trace.stats.sac.a = onset.p_time_s[0, 0] + rng.normal(0, 0.2)
    # The catalog that the search starts from has the ISC's place, a default depth and a wrong time.
    listed = replace(origin, latitude=number["isc_latitude"], longitude=number["isc_longitude"])
    listed = replace(
        listed, depth_km=10.0, time=origin.time + timedelta(seconds=rng.normal(0, 1.5))
    )
    return (
        origin,
        mechanism,
        capkit.read_event_data(picked, event=origin),
        {
            True: capkit.read_event_data(picked, event=listed),
            False: capkit.read_event_data(records, event=listed),
        },
    )


model = Model.from_layers(PLATEAU, "plateau")
events = [make_event(row) for row in tibet_events()[: 4 if QUICK else None]]
# The thesis calibrated with the whole array, which fixed each calibrating event's source.
solved = [
    capkit.invert(event, model, depths_km=[origin.depth_km], mechanism=mechanism, **BANDS)
    for origin, mechanism, event, _ in events
]
methods = {
    "One step, adaptive weight": {},
    "Two steps, adaptive weight": {"method": "two-step"},
    "One step, Pnl weight 2": {"pnl_weight": 2},
    "One step, Pnl weight 0.5": {"pnl_weight": 0.5},
    "One step, automatic picks": {},
    "One step, no corrections": {"corrections": None},
}
found = {name: [] for name in methods}
for i, (origin, mechanism, _, listed) in enumerate(events[: 1 if QUICK else None]):
    others = capkit.calibrate(solved[:i] + solved[i + 1 :], reach_km=500)
    for name, settings in methods.items():
        event = listed["automatic" not in name]
        result = capkit.locate(
            event, model, **{"corrections": others, "depths_km": range(2, 35, 4)} | BANDS | settings
        )
        miss = path_between(
            (result.latitude, result.longitude), (origin.latitude, origin.longitude)
        )
        place, turn = (
            result.location,
            np.radians(miss.azimuth_deg - result.location.ellipse_azimuth_deg),
        )
        scaled = miss.distance_km * np.hypot(
            np.cos(turn) / place.ellipse_major_km, np.sin(turn) / place.ellipse_minor_km
        )
        angle = capkit.kagan_angle(result.mechanism, mechanism)
        found[name].append(
            (
                miss.distance_km,
                angle,
                abs(result.depth_km - origin.depth_km),
                scaled <= 1,
                place.reliable,
            )
        )
    print(
        origin.name,
        *(f"{rows[-1][0]:5.1f} km {rows[-1][1]:3.0f}°" for rows in found.values()),
        flush=True,
    )

isc = [
    path_between(
        (e[True].origin.latitude, e[True].origin.longitude), (o.latitude, o.longitude)
    ).distance_km
    for o, _, _, e in events
]
rows = [("ISC", f"{np.mean(isc):.1f}", f"{np.median(isc):.1f}", "", "", "", "")]
for name, values in found.items():
    miss, angle, depth, inside, reliable = np.transpose(values)
    rows.append(
        (
            name,
            f"{miss.mean():.1f}",
            f"{np.median(miss):.1f}",
            f"{np.median(angle):.1f}",
            f"{np.median(depth):.1f}",
            int(inside.sum()),
            int(reliable.sum()),
        )
    )
titles = (
    "Search",
    "Mean miss (km)",
    "Median (km)",
    "Median Kagan (°)",
    "Median depth error (km)",
    "Inside 90% ellipse",
    "Called reliable",
)
publish("tibet", titles, rows)

with figure_file(image("tibet"), 5.2, 3.3) as figure:
    axes = figure.add_subplot(
        xlabel="Mislocation (km)", ylabel="Events", title="Table 3.1 replayed (synthetic)"
    )
    curves = {
        "ISC start": isc,
        "two steps": [r[0] for r in found["Two steps, adaptive weight"]],
        "one step": [r[0] for r in found["One step, adaptive weight"]],
    }
    for (label, misses), color in zip(curves.items(), (MUTED, ACCENT, SYNTHETIC), strict=True):
        axes.step(
            [0, *sorted(misses)], range(len(misses) + 1), where="post", label=label, color=color
        )
    axes.legend(loc="lower right")
require(np.mean(curves["one step"]) <= 0.5 * np.mean(isc), "the ISC's mislocation is halved")
