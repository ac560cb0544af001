"""The 159 events of Table A.1 in Tan (2006) as one batch, beside the latest release.

The records are synthetic, with noise, at 20 stations; each event has its own perturbed crust.
Memory is then compared at ten times the events, with a short search so that it ends in minutes.
--default-only stops after that comparison, which is of the default search.
"""

import sys
import tempfile
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QUICK, publish
from timing import installs
from timing.processes import timed

import capkit
import greens
from capkit.io import write_sac
from capkit.source import moment_from_magnitude
from capkit.testing import ring_of_stations, synthetic_records
from data_samples.published import socal_events
from greens.models import perturbed

rng, socal = np.random.default_rng(0), greens.load_model("socal")
truth = pd.DataFrame(socal_events()[: 6 if QUICK else None]).apply(
    lambda c: c if c.name in ("event_id", "time") else c.astype(float)
)
stations = ring_of_stations((34.3, -117.3), 20, (30, 240), rng)
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)
for row in truth.itertuples():
    origin = capkit.Origin(
        datetime.fromisoformat(row.time), row.latitude, row.longitude, row.depth_km, row.magnitude
    )
    tensor = capkit.Mechanism(row.strike, row.dip, row.rake).tensor(moment_from_magnitude(row.mw))
    write_sac(
        synthetic_records(origin, tensor, stations, perturbed(socal, rng), rng, dt=0.4),
        folder / "data" / row.event_id,
    )
catalog = truth[
    ["event_id", "time", "latitude", "longitude", "catalog_depth_km", "magnitude"]
].rename(columns={"catalog_depth_km": "depth_km"})


def batch(install, flags, copies=1):
    """Its timing, and the table's cells on time, memory and accuracy."""
    pd.concat(
        [
            catalog.assign(
                data="data/" + catalog["event_id"], event_id=catalog["event_id"] + f"-{n}"
            )
            for n in range(copies)
        ]
    ).to_csv(folder / "catalog.csv", index=False)
    output = Path(tempfile.mkdtemp(dir=folder))
    words = ["batch", folder / "catalog.csv", "--model", "socal", "--no-plots", "--output", output]
    run = timed(install, [*words, *flags])
    found = pd.read_csv(output / "catalog.csv")
    angles = ["strike", "dip", "rake"]
    errors = capkit.kagan_angle(
        found[angles].fillna(0).to_numpy(), np.tile(truth[angles].to_numpy(), (copies, 1))
    )
    good = (errors <= 15) & (found["status"] == "solved")
    return run, (
        f"{run.seconds:.0f} s",
        f"{run.megabytes:.0f} MB",
        f"{100 * good.mean():.1f}%",
        f"{np.median(errors):.1f}°",
    )


CELLS = ("Time", "Largest process", "Within 15°", "Median error")
old, new = installs.baseline(folder), installs.current(folder)
for install in (old, new):  # so that the batches find their kernels compiled
    first = folder / "data" / catalog["event_id"][0]
    timed(install, ["invert", first, "--model", "socal", "--no-plots"])
(before, old_cells), (now, new_cells) = batch(old, []), batch(new, [])
print(f"{now.seconds / before.seconds:.2f} times as long as {old.name}:", *old_cells)
publish("batch", ("Events", *CELLS), [(len(truth), *new_cells)])

if "--default-only" not in sys.argv:
    SHORT = ["--depths", "10", "--bootstrap", "0", "--use", ",".join(list(stations)[::5])]
    rows = [
        (copies * len(truth), label, *batch(new, flags, copies)[1])
        for label, copies, flags in (
            ("one depth, four stations", 1, SHORT),
            ("one depth, four stations", 10, SHORT),
        )
    ]
    publish("catalog", ("Events", "Search", *CELLS), rows)
