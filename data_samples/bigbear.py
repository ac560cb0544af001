"""A synthetic sequence like Big Bear 2003: 8 calibration events, 80 small ones, 40 stations."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from obspy import UTCDateTime

from capkit.core import Point, destination
from capkit.source import Mechanism, angles_from_vectors, moment_from_magnitude
from cluster.records import epicenter_of
from cluster.scenario import Source, cluster_records, line_source
from greens.models import Model
from greens.support import Floats

log = logging.getLogger(__name__)

CENTRE = (34.31, -116.85)
START = UTCDateTime(2003, 2, 22, 12, 19, 10)
#: The true crust. The example inverts with socal_smooth.
CRUST = Model.from_layers(
    [
        (2.0, 5.2, 3.0, 2.45, 400, 200),
        (2.0, 5.7, 3.3, 2.55, 600, 300),
        (8.0, 6.15, 3.55, 2.67, 700, 350),
        (7.0, 6.45, 3.7, 2.75, 700, 350),
        (12.0, 6.75, 3.85, 2.85, 700, 350),
        (0.0, 7.9, 4.5, 3.1, 700, 350),
    ]
)
#: Compression to the north, tension to the east; the shape ratio is 0.6.
STRESS = np.diag([-1.0, 1.0, -0.2])


def network(rng: np.random.Generator) -> dict[str, Point]:
    """A few stations close by, most within 125 km, two at the Pn crossover and two beyond."""
    distances = rng.permutation([5, 8, 12, *np.linspace(17, 124, 33), 140, 155, 176, 188])
    azimuths = (np.arange(40) + rng.uniform(-0.8, 0.8, 40)) * 9
    return {
        f"SY.S{i + 1:02d}": destination(CENTRE, azimuth, distance)
        for i, (azimuth, distance) in enumerate(zip(azimuths, distances, strict=True))
    }


def slip_under_stress(rng: np.random.Generator) -> Mechanism:
    """A random plane that is near failure, with slip 10° off its shear traction."""
    while True:
        normal = rng.standard_normal(3)
        normal /= np.linalg.norm(normal)
        tension = normal @ STRESS @ normal
        shear = STRESS @ normal - normal * tension
        if np.linalg.norm(shear) + 0.5 * tension > 0.95:  # Coulomb's stress; 1.12 at the most
            break
    angles = angles_from_vectors(normal, shear / np.linalg.norm(shear))
    return Mechanism(angles[0], angles[1], (angles[2] + rng.normal(0, 10) + 180) % 360 - 180)


def sequence(rng: np.random.Generator) -> tuple[list[Source], pd.DataFrame]:
    """The sources, and the truth about them. The first eight are finite ruptures."""
    sizes = [4.1, *rng.uniform(3.5, 4.2, 7), *(2 + rng.exponential(0.5, 80) % 1.1)]
    sources, rows = [], []
    for i, mw in enumerate(sizes):
        along, across = rng.uniform(-1.2, 1.2), rng.normal(0, 0.15)
        place: Floats = np.array(
            [0.74 * along + 0.67 * across, 0.74 * across - 0.67 * along, rng.uniform(5.2, 7.2)]
        )
        mechanism, moment = slip_under_stress(rng), moment_from_magnitude(mw)
        if i == 0:
            mechanism, place = Mechanism(318, 85, -172), np.array([0.2, -0.2, 6.2])
        time, length = START + 1800 * i + round(rng.uniform(0, 900), 2), 0.0
        duration = (1.84e-16 * moment / (10 * 10 ** rng.normal(0, 0.3))) ** (1 / 3)  # some 10 MPa
        if i < 8:
            length, direction = 2.8 * 0.75 * duration, 180 if i == 0 else rng.uniform(0, 360)
            sources.append(
                line_source(time, mechanism, moment, place, length, direction, 2.8, 0.3 * duration)
            )
        else:
            sources.append(
                Source(time, mechanism.tensor(moment), place[None], np.zeros(1), duration)
            )
        known = {"event_id": f"{'big' if i < 8 else 'ev'}{i + 1:02d}", "time": time, "mw": mw}
        rows.append(
            known | dict(zip(("north_km", "east_km", "depth_km"), place, strict=True))
            | mechanism._asdict() | {"duration_s": duration, "length_km": length}
        )  # fmt: skip
    return sources, pd.DataFrame(rows)


def as_catalogued(truth: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """With a relocated catalog's errors, and local magnitudes by Tan (2006), Table 2.1."""
    rows: list[dict[str, Any]] = []
    for event in truth.to_dict("records"):
        place = np.array([event["north_km"], event["east_km"], event["depth_km"]])
        place += rng.normal(0, [0.15, 0.15, 0.4])
        local = (1.5 * event["mw"] + 16.1 - 17.29) / 1.12 + rng.normal(0, 0.08)
        rows.append(
            {
                "event_id": event["event_id"],
                "time": str(event["time"] + round(rng.normal(0, 0.2), 2)),
            }
            | dict(
                zip(
                    ("latitude", "longitude"), np.round(epicenter_of(CENTRE, place), 5), strict=True
                )
            )
            | {"depth_km": round(place[2], 2), "magnitude": round(local, 2)}
        )
    return pd.DataFrame(rows)


def write_stations(stations: dict[str, Point], path: Path) -> None:
    table = pd.DataFrame.from_dict(stations, orient="index", columns=["latitude", "longitude"])
    table.round(5).to_csv(path, index_label="station")


def bigbear(folder: Path, seed: int = 2003) -> str:
    log.info("Computing 88 synthetic events at 40 stations")
    rng = np.random.default_rng(seed)
    stations, (sources, truth) = network(rng), sequence(rng)
    catalog = as_catalogued(truth, rng)
    solutions = truth.loc[:7, ["strike", "dip", "rake", "mw"]] + rng.normal(
        0, [3, 3, 4, 0.04], (8, 4)
    )
    solutions["dip"] = solutions["dip"].clip(upper=90)
    (folder / "records").mkdir()
    for name, stream in zip(
        truth["event_id"], cluster_records(CENTRE, stations, sources, CRUST, rng), strict=True
    ):
        stream.write(str(folder / "records" / f"{name}.mseed"), "MSEED", encoding="STEIM2")
    write_stations(stations, folder / "stations.csv")
    catalog.to_csv(folder / "catalog.csv", index=False)
    catalog[:8].join(solutions.round(2)).to_csv(folder / "solutions.csv", index=False)
    truth.astype({"time": str}).round(3).to_csv(folder / "truth.csv", index=False)
    return """\
# A synthetic cluster. Every station has its own crust and soft top layer, and there are coda and
# noise. solutions.csv stands for the long-period solutions of the eight large events, errors
# included. truth.csv is for you to compare with; big01 ruptures towards 138° on the plane 318/85.
# $ capkit cluster calibrate solutions.csv
# $ capkit cluster invert catalog.csv --factors capkit_output/factors.json
# $ capkit cluster stress capkit_output/mechanisms.csv
# $ capkit cluster scaling capkit_output/mechanisms.csv --split 3.5
# $ capkit cluster duration capkit_output/mechanisms.csv
# $ capkit cluster directivity records/big01.mseed records --events capkit_output/mechanisms.csv
data = "records"
stations = "stations.csv"
units = "nm/s"
model = "socal_smooth"
"""
