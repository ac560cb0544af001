"""Real earthquakes with default settings, beside other codes' answers; and Mt Carmel in pairs."""

from itertools import combinations

import numpy as np
import obspy
from harness import OUTPUT, QUICK, image, publish, recordings

import capkit
from capkit.core import destination, path_between
from capkit.plots import plot_waveforms
from data_samples.events import qopen_folder


def read(name, units=None, weights=None):
    folder = recordings("events", name)
    return capkit.read_event_data(folder, units=units, weights=weights and folder / weights)


carmel = read("mt_carmel_2008", "cm/s", "weight.dat")
ridgecrest = read("ridgecrest_2019", "m/s", "weights.dat")
cases = [
    ("Mt Carmel 2008", carmel, "cus", (296, 83, 6), 15, 5.19),
    (
        "Anchorage 2009",
        read("anchorage_2009", "cm/s", "weight.dat"),
        "scak",
        (205, 48, -85),
        43,
        4.53,
    ),
    ("Ridgecrest 2019", ridgecrest, "socal", (232, 85, -5), 12, 4.86),
    ("Byron 2019 (MTtime)", read("byron_2019"), "gil7", (234, 71, -5), 12, 4.37),
]
answers = {
    "Limburg 2001": ((156, 74, -55), 3, 3.88),
    "Alsdorf 2002": ((136, 51, -76), 12, 4.47),
    "Rambervillers 2003": ((162, 49, -65), 9, 4.69),
    "Albstadt 2003": ((25, 72, 14), 6, 3.91),
    "Waldkirch 2004": ((18, 78, -14), 9, 4.47),
}
for event, (name, answer) in zip(
    obspy.read_events(str(qopen_folder() / "example_events.xml")), answers.items(), strict=True
):
    cases.append((name, capkit.read_event_data(qopen_folder(), event=event), "generic", *answer))

rows, results = [], []
for name, event, model, angles, depth, mw in cases[: 1 if QUICK else None]:
    results.append(result := capkit.invert(event, model))
    theirs = f"{capkit.Mechanism(*angles)}, {depth} km, {mw:.2f}"
    ours = f"{result.mechanism}, {result.depth_km:g} km, {result.mw:.2f}"
    angle = capkit.kagan_angle(result.mechanism, angles)
    rows.append(
        (
            name,
            ours,
            theirs,
            f"{angle:.0f}°",
            f"{result.uncertainty.angle_deg:.0f}°",
            f"{result.variance_reduction:.0f}%",
            result.quality,
        )
    )
publish("events", ("Event", "capkit", "gCAP", "Kagan angle", "90% radius", "Fit", "Quality"), rows)
titled = results[0].model_copy(
    update={
        "catalog": capkit.Origin(
            **vars(carmel.origin) | {"name": "Mt Carmel, Illinois, 2008-04-18"}
        )
    }
)
plot_waveforms(titled, image("mt_carmel"))
capkit.write_result(titled, OUTPUT / "mt_carmel")

rows = []
pairs = list(combinations([station.name for station in carmel.stations], 2))[: 2 if QUICK else None]
for label, weight in (
    ("adaptive", None),
    ("fixed at 2", 2),
    ("fixed at 0.5", 0.5),
    ("fixed at 8", 8),
):
    found = [
        capkit.invert(carmel, "cus", use=pair, pnl_weight=weight, bootstrap=0) for pair in pairs
    ]
    angles = capkit.kagan_angle([r.mechanism for r in found], results[0].mechanism)
    depths = np.abs([r.depth_km - results[0].depth_km for r in found])
    rows.append(
        (
            label,
            len(pairs),
            f"{np.median(angles):.1f}°",
            f"{angles.max():.0f}°",
            (angles <= 15).sum(),
            f"{np.median(depths):.1f} km",
        )
    )
publish(
    "pairs",
    ("Pnl weight", "Pairs", "Median Kagan angle", "Worst", "Within 15°", "Median depth error"),
    rows,
)

rows = []
for name, event, model in (("Mt Carmel", carmel, "cus"), ("Ridgecrest", ridgecrest, "socal"))[
    : 1 if QUICK else None
]:
    truth = event.origin.latitude, event.origin.longitude
    found = [
        capkit.locate(event, model, epicenter=destination(truth, azimuth, 20))
        for azimuth in (0, 90, 180, 270)[: 1 if QUICK else None]
    ]
    misses = [path_between(truth, (r.latitude, r.longitude)).distance_km for r in found]
    rows.append(
        (
            name,
            ", ".join(f"{miss:.1f}" for miss in misses),
            f"{np.median([r.location.ellipse_major_km for r in found]):.1f}",
        )
    )
    capkit.write_result(found[0], OUTPUT / f"{name.lower().replace(' ', '_')}_located")
publish(
    "relocation",
    ("Event", "Miss from starts 20 km N, E, S, W (km)", "Ellipse's major half-axis (km)"),
    rows,
)
