"""Real repeating earthquakes at Parkfield and The Geysers, beside their catalogs' distances."""

from itertools import combinations

import numpy as np
from harness import OUTPUT, QUICK, publish, recordings, require

from cluster import coda
from cluster.plots import plot_pair
from cluster.records import centre_of, read_events

rows = []
for place, ending, vs in [("Geysers", ".mseed", 2.7), ("Parkfield", "", 3.5)][: 1 if QUICK else 2]:
    folder = recordings("pairs", f"{place.lower()}_repeaters")
    how = {"events": folder / "events.csv", "stations": folder / "stations.csv", "vs": vs}
    events = read_events(how["events"])
    for pair in list(combinations(events, 2))[: 1 if QUICK else None]:
        files = [folder / f"{event.name}{ending}" for event in pair]
        found = coda.measure_separation(*files, **how)
        turn = coda.measure_mechanism_change(*files, **how)
        first, second = (np.array(event.position_km(centre_of(events))) for event in pair)
        require(found.separation_m <= 100, "repeaters lie within 100 m of each other")
        changed = [each for each in found.warnings if each.code == "medium_changed"]
        rows.append(
            (
                f"{place}: {pair[0].name}, {pair[1].name}",
                found.n_stations,
                f"{1e3 * np.linalg.norm(first - second):.0f}",
                "{:.0f} ({:.0f}-{:.0f})".format(found.separation_m, *found.separation_90_m),
                "yes" if found.is_upper_bound else "no",
                "{:.0f} ({:.0f}-{:.0f})".format(turn.joint_angle_deg, *turn.joint_angle_90_deg),
                "{dvv_percent:+.2f} ± {error_percent:.2f}".format(**changed[0].values)
                if changed
                else "none found",
            )
        )
        plot_pair(found, OUTPUT / f"repeaters_{pair[0].name}_{pair[1].name}.png")
titles = ("Events", "Stations", "Catalog (m)", "Separation (m)", "Upper bound", "Mechanism (°)")
publish("coda_repeaters", (*titles, "Changed medium: dv/v (%)"), rows)
