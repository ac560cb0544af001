"""Writes stored/VERSION.zip: a file of every stored format, from synthetic records.

Run it when a format is added or its version is raised. Earlier archives stay as they are.
"""

import shlex
import sys
import tempfile
import zipfile
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd

import capkit
from capkit.cli import main
from capkit.review import Session
from cluster.scenario import cluster_records
from data_samples import bigbear

STEPS = """\
example synthetic one
locate one/records --use S01,S02 --depths 8,11,14 --source deviatoric --bootstrap 10 --output locate
calibrate locate --output locate
batch one.csv --data one/records --model socal --use S01,S02 --bootstrap 10 --output batch
greens build --model socal --depths 10 --max-distance 60 --max-frequency 0.1 --output library
cluster calibrate solutions.csv --min-events 2
cluster invert catalog.csv --factors capkit_output/factors.json
cluster stress solutions.csv --bootstrap 20
cluster scaling capkit_output/mechanisms.csv
cluster duration capkit_output/mechanisms.csv
cluster directivity records/big01.mseed records/ev09.mseed --events capkit_output/mechanisms.csv
invert one/records --model socal --use S01,S02,S03 --source force --no-ensemble --output force
coda separation records/ev09.mseed records/ev10.mseed --events catalog.csv
coda mechanism records/ev09.mseed records/ev10.mseed --events catalog.csv
coda dvv records/ev09.mseed records/ev10.mseed --events catalog.csv
coda relocate catalog.csv --joint --band 0.5,2
mantle synth --depth 100 --mechanism 10,40,60 --mw 6.5 --degrees 80 --components T --output far
mantle measure far --event far.csv --model prem --band 0.01,0.025
mantle search far --event far.csv --models prem --band 0.01,0.025 --vary lid_vs=4.7,4.9
"""
SETTINGS = """\
data = "records"
locate = {model = "socal"}
cluster = {stations = "stations.csv", units = "nm/s", model = "socal_smooth"}
coda = {stations = "stations.csv", vs = 3.5}
"""
KEPT = (
    "one/capkit.toml",
    "locate/*.json",
    "locate/reviewed-1/*.json",
    "locate/reviewed-1/capkit.toml",
    "locate/reviewed-1/weights.txt",
    "force/*.json",
    "force/*.csv",
    "batch/catalog.csv",
    "batch/events/*/*.json",
    "library/*",
    "capkit_output/*",
)


def write_inputs(rng):
    head = "id,time,lat,lon,depth,mag,strike,dip,rake\n"
    Path("one.csv").write_text(f"{head}one,2020-01-01T00:00:00,34.3,-116.9,11,4.6,,,")
    Path("far.csv").write_text(f"{head}far,1970-01-01T00:00:00,0,0,100,6.5,10,40,60")
    Path("capkit.toml").write_text(SETTINGS)
    stations = dict(list(bigbear.network(rng).items())[::2])
    sources, truth = (part[:10] for part in bigbear.sequence(rng))
    Path("records").mkdir()
    streams = cluster_records(bigbear.CENTRE, stations, sources, bigbear.CRUST, rng)
    for name, stream in zip(truth["event_id"], streams, strict=True):
        stream.write(f"records/{name}.mseed")
    bigbear.write_stations(stations, Path("stations.csv"))
    catalog = bigbear.as_catalogued(truth, rng)
    catalog.to_csv("catalog.csv", index=False)
    pd.concat([catalog, truth[["strike", "dip", "rake", "mw"]]], axis=1)[:8].to_csv(
        "solutions.csv", index=False
    )


if __name__ == "__main__":
    target = Path(__file__).resolve().parent / "stored" / f"{capkit.__version__}.zip"
    if target.exists():
        sys.exit(f"{target.name} is released. Raise capkit's version first.")
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        write_inputs(np.random.default_rng(1))
        for step in STEPS.splitlines():
            if main([*shlex.split(step), "--no-plots"], standalone_mode=False):
                sys.exit(f"capkit {step} failed.")
        Session(Path("locate")).save()
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED, compresslevel=9) as archive:
            for path in sorted(path for pattern in KEPT for path in Path().glob(pattern)):
                archive.write(path)
