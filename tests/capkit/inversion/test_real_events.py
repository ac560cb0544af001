"""Real earthquakes, with nothing given but data, model, units and weights."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from helpers import reasons, reference_data, run

import capkit
from capkit.core import destination, path_between

GCAP = [
    "-H0.2",
    "-S2/5/0",
    "-T35/70",
    "-F",
    "-D2/1/0.5",
    "-C0.05/0.3/0.02/0.1",
    "-W1",
    "-X10",
    "-Zweight_orig.dat",
]


def angle_to(found, angles):
    return capkit.kagan_angle([found["strike"], found["dip"], found["rake"]], angles)


@pytest.mark.parametrize(
    ("name", "model", "units", "weights", "angles", "mw", "depths"),
    [
        ("mt_carmel_2008", "cus", "cm/s", "weight.dat", (296, 83, 6), 5.19, (12, 18)),
        ("mt_carmel_2008", "cus", "cm/s", "weight_pfm_all.dat", (296, 83, 6), 5.19, (12, 18)),
        ("anchorage_2009", "scak", "cm/s", "weight.dat", (205, 48, -85), 4.53, (36, 47)),
        ("ridgecrest_2019", "socal", "m/s", "weights.dat", (232, 85, -5), 4.86, (8, 14)),
    ],
)
def test_within_reach_of_gcap(name, model, units, weights, angles, mw, depths):
    folder = reference_data("events", name)
    found = run(
        "invert",
        folder,
        "--model",
        model,
        "--units",
        units,
        "--weights",
        folder / weights,
        "--json",
        "--no-plots",
    )
    assert angle_to(found, angles) < 15
    assert found["mw"] == pytest.approx(mw, abs=0.15)
    assert depths[0] <= found["depth_km"] <= depths[1]


def test_byron_and_its_five_bad_responses():
    folder = reference_data("events", "byron_2019")
    found = run(
        "invert",
        folder / "waveforms",
        "--model",
        folder / "gil7.d",
        "--event",
        folder / "quakes.xml",
        "--stations",
        folder / "stations",
        "--json",
        "--no-plots",
    )
    assert min(angle_to(found, (234, 71, -5)), angle_to(found, (239, 85, -16))) < 20
    assert found["mw"] == pytest.approx(4.35, abs=0.15)
    (said,) = [each for each in found["remarks"] if "stated sensitivity" in each["text"]]
    named = set(said["values"]["stations"])
    assert named == {f"BK.{code}" for code in ("BUCR", "OAKV", "QRDG", "RUSS", "WELL")}


def test_waldkirch_example():
    found = run("example", "waldkirch", "--run", "--json")
    assert angle_to(found, (18, 78, -14)) < 15
    assert found["mw"] == pytest.approx(4.47, abs=0.15)
    assert Path("waldkirch/capkit_output/waveforms.png").stat().st_size > 20_000


def test_rhine_example():
    assert run("example", "rhine", "--run", "--json")["solved"] == 5
    rows = pd.read_csv("rhine/capkit_output/catalog.csv").to_dict("records")
    for row, angles, mw in (
        (1, (136, 51, -76), 4.47),
        (2, (162, 49, -65), 4.69),
        (4, (18, 78, -14), 4.47),
    ):
        assert angle_to(rows[row], angles) < 20
        assert rows[row]["mw"] == pytest.approx(mw, abs=0.15)
    assert rows[3]["quality"] in "CD"  # Albstadt


def test_mt_carmel_with_three_spoiled_stations():
    Path("data").mkdir()
    rng = np.random.default_rng(0)
    for path in reference_data("events", "mt_carmel_2008").glob("*.[zrt]"):
        trace = obspy.read(path, "SAC")[0]
        noise = rng.normal(0, trace.data.std(), len(trace.data))
        trace.data = {"NM_SLM": -trace.data, "IU_WVT": 100 * trace.data, "NM_BLO": noise}.get(
            path.stem, trace.data
        )
        trace.write(f"data/{path.name}", "SAC")
    result = capkit.invert(capkit.read_event_data("data", units="cm/s"), "cus")
    assert capkit.kagan_angle(result.mechanism, (296, 83, 6)) < 15
    assert "flipped" in reasons(result.dropped, "NM.SLM")
    assert "mis-scaled" in reasons(result.dropped, "IU.WVT")
    assert "nois" in reasons(result.dropped, "NM.BLO")
    assert not {"NM.SLM", "IU.WVT", "NM.BLO"} & {station.station for station in result.stations}


def test_mt_carmel_has_no_significant_iso():
    event = capkit.read_event_data(reference_data("events", "mt_carmel_2008"), units="cm/s")
    assert not capkit.invert(event, "cus", source="full").significance[0].significant


@pytest.mark.parametrize(
    ("name", "model", "units"),
    [("mt_carmel_2008", "cus", "cm/s"), ("ridgecrest_2019", "socal", "m/s")],
)
def test_relocation_from_20_km_off(name, model, units):
    event = capkit.read_event_data(reference_data("events", name), units=units)
    truth = event.origin.latitude, event.origin.longitude
    result = capkit.locate(
        event, model, epicenter=destination(truth, 130, 20), radius_km=35, step_km=5
    )
    assert path_between(truth, (result.latitude, result.longitude)).distance_km < 8
    assert any("no path corrections" in warning for warning in result.warnings)


def test_gcaps_command_line():
    folder = reference_data("events", "mt_carmel_2008")
    for depth in ("05", "10", "15", "20", "25", "30"):
        run("gcap", *GCAP, f"-Mcus_{depth}/5.0", folder, "--output", ".")
    lines = {path.name: path.read_text().split("\n")[0].split() for path in Path().glob("*.out")}
    assert min(lines, key=lambda name: float(lines[name][11])) == "cus_15.out"
    ours, theirs = (
        lines["cus_15.out"],
        reference_data("reference", "gcap_mt_carmel", "cus_15.out")
        .read_text()
        .split("\n")[0]
        .split(),
    )
    assert [word for word in ours[2:] if word[0].isalpha()] == [
        word for word in theirs[2:] if word[0].isalpha()
    ]
    assert capkit.kagan_angle(np.array(ours[5:8], float), np.array(theirs[5:8], float)) < 10
    assert float(ours[9]) == pytest.approx(float(theirs[9]), abs=0.05)
