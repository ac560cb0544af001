"""Three real repeating earthquakes at The Geysers, 1988 to 2005, beside hypoDD's distances."""

from itertools import combinations

import numpy as np
from harness import OUTPUT, QUICK, publish, recordings

from cluster import coda
from cluster.plots import plot_pair

folder = recordings("pairs", "geysers_repeaters")
how = {
    "events": folder / "events.csv",
    "stations": folder / "stations.csv",
    "vs": 2.7,
    "band": (1, 6),
}
places = {str(int(row[0])): row[4:7] for row in np.loadtxt(folder / "hypoDD.reloc")}
rows = []
for names in list(combinations(("122842", "484038", "21442564"), 2))[: 1 if QUICK else None]:
    files = [folder / f"{name}.mseed" for name in names]
    found, joint = (
        coda.measure_separation(*files, **how),
        coda.measure_mechanism_change(*files, **how),
    )
    rows.append(
        (
            ", ".join(names),
            found.n_stations,
            "{:.0f} ({:.0f}-{:.0f})".format(found.separation_m, *found.separation_90_m),
            f"{found.published_m:.0f}",
            "{:.0f} ({:.0f}-{:.0f}) and {:.0f}°".format(
                joint.joint_separation_m, *joint.joint_separation_90_m, joint.joint_angle_deg
            ),
            f"{np.linalg.norm(places[names[0]] - places[names[1]]):.0f}",
        )
    )
    plot_pair(joint, OUTPUT / f"repeaters_{'_'.join(names)}.png")
publish(
    "coda_repeaters",
    ("Events", "Stations", "Separation (m)", "Published formula", "Joint estimate", "hypoDD"),
    rows,
)
