"""`locate` on real earthquakes in dense networks, whose catalogs' epicenters are the truth.

Each search starts 20 km off, with no path corrections and the records' own or automatic picks.
"""

import numpy as np
import obspy
from harness import OUTPUT, QUICK, publish, recordings, require

import capkit
from capkit.core import destination, path_between
from data_samples.events import qopen_folder


def read(name, records="", units=None, **files):
    folder = recordings("events", name)
    paths = {key: folder / file for key, file in files.items()}
    return capkit.read_event_data(folder / records, units=units, **paths)


def cases():
    listed = {"event": "event.csv", "stations": "responses"}
    yield "Mt Carmel", read("mt_carmel_2008", units="cm/s"), "cus"
    yield "Ridgecrest", read("ridgecrest_2019", units="m/s"), "socal"
    yield "Byron", read("byron_2019"), "gil7"
    yield (
        "Sargans",
        read("sargans_2013", "records", **listed),
        recordings("events", "sargans_2013", "model"),
    )
    yield "Anchorage", read("anchorage_2009", units="cm/s", weights="weight.dat"), "scak"
    yield "Missouri", read("missouri_2021", "records", **listed), "cus"
    names = "Limburg", "Alsdorf", "Rambervillers", "Albstadt", "Waldkirch"
    events = obspy.read_events(str(qopen_folder() / "example_events.xml"))
    for name, event in zip(names, events, strict=True):
        yield name, capkit.read_event_data(qopen_folder(), event=event), "generic"


def subsets(stations, rng):
    """Two and three at random, and three that are neighbours in azimuth."""
    names = [station.station for station in sorted(stations, key=lambda s: s.azimuth_deg)]
    yield "Two stations", rng.choice(names, 2, replace=False).tolist()
    if len(names) > 3:
        yield "Three stations", rng.choice(names, 3, replace=False).tolist()
        yield "Three on one side", np.roll(names, rng.integers(len(names)))[:3].tolist()


def located(name, label, event, model, rng, use=None):
    truth = event.origin.latitude, event.origin.longitude
    start = destination(truth, rng.uniform(0, 360), 20)
    try:
        result = capkit.locate(event, model, epicenter=start, use=use, radius_km=44, step_km=5.5)
    except capkit.NoSolutionError:
        print(name, label, "has no solution")
        return None
    miss, place = path_between((result.latitude, result.longitude), truth), result.location
    turn = np.radians(miss.azimuth_deg - place.ellipse_azimuth_deg)
    scaled = miss.distance_km * np.hypot(
        np.cos(turn) / place.ellipse_major_km, np.sin(turn) / place.ellipse_minor_km
    )
    found.setdefault(label, []).append(
        (miss.distance_km, place.ellipse_major_km, scaled <= 1, place.probability, place.reliable)
    )
    print(
        f"{name}, {label}: {miss.distance_km:.1f} km off, at {scaled:.2f} of an ellipse of "
        f"{place.ellipse_major_km:.1f} km; probability {place.probability:.2f}, reduced χ² "
        f"{place.reduced_chi_square:.2f}, grade {result.quality}",
        flush=True,
    )
    return result


def row(label, values):
    miss, major, inside, chance, reliable = np.transpose(values)
    near = miss <= 10
    return (
        label, len(miss), f"{np.median(miss):.1f}", f"{np.median(major):.1f}", int(inside.sum()),
        f"{chance.sum():.1f}", near.sum(), int(reliable.sum()), int(reliable @ near),
    )  # fmt: skip


found = {}
for number, (name, event, model) in enumerate(cases()):
    rng = np.random.default_rng(number)
    whole = located(name, "All stations", event, model, rng)
    if number == 0:
        capkit.write_result(whole, OUTPUT / "mt_carmel_located")
    if QUICK:
        break
    for label, use in subsets(whole.stations, rng):
        located(name, label, event, model, rng, use)
    located(name, "All stations, no model", event, None, rng)
found["Together"] = [each for values in found.values() for each in values]
titles = (
    "Search", "Runs", "Median miss (km)", "Median major half-axis (km)", "Inside 90% ellipse",
    "Expected within 10 km", "Within 10 km", "Called reliable", "Of those, within 10 km",
)  # fmt: skip
publish("relocation", titles, [row(label, values) for label, values in found.items()])
miss, _, inside, *_ = np.transpose(found["Together"])
require(
    np.median(miss) <= 10 and inside.mean() >= 0.85,
    "the usual miss is under 10 km, and the ellipses hold",
)
