"""The 159 events of Table A.1 in Tan (2006) as one batch.

The records are synthetic, with noise, at 20 stations; each event has its own perturbed crust.
Memory is then compared at ten times the events, with a short search so that it ends in minutes.
"""

import os
import subprocess
import sys
import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd
from harness import QUICK, publish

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

rows = []
SHORT = ["--depths", "10", "--bootstrap", "0", "--use", ",".join(list(stations)[::5])]
for label, copies, flags in (
    ("default", 1, []),
    ("one depth, four stations", 1, SHORT),
    ("one depth, four stations", 10, SHORT),
):
    pd.concat(
        [
            catalog.assign(
                data="data/" + catalog["event_id"], event_id=catalog["event_id"] + f"-{n}"
            )
            for n in range(copies)
        ]
    ).to_csv(folder / "catalog.csv", index=False)
    words = [
        "batch",
        folder / "catalog.csv",
        "--model",
        "socal",
        "--no-plots",
        "--output",
        output := folder / f"out{len(rows)}",
        *flags,
    ]
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "capkit", *words],
        env=os.environ | {"CAPKIT_CACHE": str(folder / "cache")},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit("The batch failed.")
    memory = usage.ru_maxrss / 1024  # of it, or of its largest worker
    found = pd.read_csv(output / "catalog.csv")
    angles = ["strike", "dip", "rake"]
    errors = capkit.kagan_angle(
        found[angles].fillna(0).to_numpy(), np.tile(truth[angles].to_numpy(), (copies, 1))
    )
    good = (errors <= 15) & (found["status"] == "solved")
    rows.append(
        (
            len(found),
            label,
            f"{seconds:.0f} s",
            f"{memory:.0f} MB",
            f"{100 * good.mean():.1f}%",
            f"{np.median(errors):.1f}°",
        )
    )
publish(
    "catalog", ("Events", "Search", "Time", "Largest process", "Within 15°", "Median error"), rows
)
