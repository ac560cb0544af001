"""The coda commands, on synthetic records from multiple scattering and on real repeaters."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import assert_keeps_released_columns, reference_data, run

from capkit import InputError, NoSolutionError
from capkit.core import Remarks, destination
from cluster import coda
from cluster.coda.differential_times import read_dt_cc
from cluster.coda.pairs import pair_table
from cluster.coda.settings import CodaSettings
from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream
from cluster.records import read_channels

HOW = {"source": "acoustic-2d", "vp": 3.5, "coda_s": (3, 17)}
SPREAD = np.random.default_rng(5).normal(0, 60, (12, 2))
#: Name -> the place in m, and the turn of a double couple in degrees.
SOURCES = {
    "home": (0, 0, 0),
    "near": (20, 0, 0),
    "mid": (60, 80, 0),
    "far": (2000, 900, 0),
    "turned": (0, 0, 15),
    "both": (0, 70, 15),
}


@cache
def simulated(speed=3500.0):
    rng = np.random.default_rng(1)
    turns = np.radians([2 * turn for *_, turn in SOURCES.values()])
    patterns = np.vstack(
        [
            np.column_stack([0 * turns, np.sin(turns), np.cos(turns)]),
            np.tile([1, 0, 0], (len(SPREAD), 1)),
        ]
    )
    places = np.vstack([[source[:2] for source in SOURCES.values()], SPREAD])
    return simulate_foldy(
        rng.uniform(-18e3, 18e3, (120, 2)),
        places,
        rng.uniform(-7e3, 7e3, (6, 2)),
        speed,
        (0.8, 10),
        0.02,
        1050,
        patterns,
    )


def records(name, speed=3500.0, noise=0.03):
    row = list(SOURCES).index(name) if isinstance(name, str) else len(SOURCES) + name
    return as_stream(
        simulated(speed)[row],
        0.02,
        row + 30 * (speed != 3500),
        np.random.default_rng([row, int(speed)]),
        noise,
    )


@pytest.mark.parametrize(("name", "metres"), [("near", 20), ("mid", 100)])
def test_separation(name, metres):
    found = coda.measure_separation(records("home"), records(name), **HOW)
    assert found.separation_m == pytest.approx(metres, rel=0.15)
    assert found.separation_90_m[0] < metres < found.separation_90_m[1]
    found = coda.measure_separation(records("home"), records(name), band=(1, 5), **HOW)
    assert found.taylor_m == pytest.approx(metres, rel=0.25)


@pytest.mark.parametrize("station", ["*", "S01", "S02", "S03", "S04"])
def test_unrelated_events_give_only_a_lower_bound(station):
    found = coda.measure_separation(records("home").select(station=station), records("far"), **HOW)
    assert found.separation_m is None and found.is_lower_bound
    assert 100 < found.lower_bound_m < 2200


def test_noise_rates_starts_gains_and_signs_do_not_pass_for_distance():
    other = records("mid", noise=0.6).resample(80.0, window=None)
    other.trim(other[0].stats.starttime + 0.37)
    other[0].data *= -500
    found = coda.measure_separation(records("home", noise=0.6), other, **HOW)
    assert found.separation_90_m[0] < 100 < found.separation_90_m[1] < 200
    assert "SY.S01 EHZ changed sign" in " ".join(found.warnings)


def test_a_velocity_change_is_measured_and_removed():
    pair = records("home"), records("near", 3500 * 1.004)
    for method in ("correlation", "l2"):
        found = coda.measure_velocity_change(*pair, method=method, **HOW)
        assert found.dvv_percent == pytest.approx(0.4, abs=0.01)
        assert found.reliable and found.error_percent < found.bound_percent
    assert coda.measure_separation(*pair, **HOW).separation_m == pytest.approx(20, rel=0.2)
    assert not coda.measure_velocity_change(pair[0], records("far", 3514.0), **HOW).reliable
    assert "Raise --max-dvv" in " ".join(
        coda.measure_velocity_change(*pair, max_dvv_percent=0.2, **HOW).warnings
    )


@pytest.mark.parametrize("percent", [-3, 1.5, 3])
def test_a_large_velocity_change_does_not_pass_for_distance(percent):
    pair = records("home"), records("near", 35 * (100 + percent))
    assert "Raise --max-dvv" in " ".join(coda.measure_separation(*pair, **HOW).warnings)
    found = coda.measure_separation(*pair, max_dvv_percent=4, **HOW)
    assert found.dvv_percent == pytest.approx(percent, abs=0.05)
    assert "dvv_removed" in {each.code for each in found.warnings}
    unchanged = coda.measure_separation(records("home"), records("near"), **HOW).separation_m
    assert found.separation_90_m[0] < unchanged < found.separation_90_m[1]
    assert found.separation_m == pytest.approx(unchanged, rel=0.15)
    assert 0.75 * 20 < found.separation_m < 1.15 * 20


def test_use_and_exclude_choose_the_stations():
    first, second = records("home"), records("near", speed=3535.0)
    a, b, c, *_ = sorted({trace.stats.station for trace in first})
    first.write("a.mseed")
    second.write("b.mseed")
    words = ["--source", "acoustic-2d", "--vp", "3.5", "--coda", "3,17", "--max-dvv", "2"]
    words += ["--use", f"{a},{b},{c}", "--exclude", b, "--json", "--no-plots"]
    found = run("coda", "separation", "a.mseed", "b.mseed", *words)
    assert {each["station"].rpartition(".")[2] for each in found["stations"]} == {a, c}
    codes = {row["code"] for row in found["remarks"]}
    assert {"excluded", "not_used"} <= codes and "other" not in codes
    with pytest.raises(InputError, match="no station 'NONE'"):
        coda.measure_separation(first, second, use="NONE", **HOW)


@pytest.mark.parametrize(("choice", "location"), [("use", "10"), ("exclude", "00")])
def test_use_and_exclude_choose_a_sensor(choice, location):
    pair = [records(name).copy() for name in ("home", "near")]
    code = pair[0][0].stats.station
    for stream in pair:
        own = stream.select(station=code)
        stream.extend((other := own.copy()).traces)
        for first, second in zip(own, other, strict=True):
            first.stats.location, second.stats.location = "00", "10"
    found = coda.measure_separation(*pair, **{choice: f"{code}.{location}"}, **HOW)
    assert {each.channel[:2] for each in found.stations if each.station.endswith(code)} == {"10"}


def test_pairs_with_an_unknown_origin_time_correction_are_skipped():
    Path("dt.cc").write_text("# 1 2 -999\nAAA 12.3 1 P\n# 1 3 0.1\nAAA 0.3 1 S\n")
    said = Remarks()
    (time,) = read_dt_cc(Path("dt.cc"), said)
    assert (time.second, time.time_s) == ("3", pytest.approx(0.2))
    assert "left out: 1" in said.warnings[0]


@pytest.mark.parametrize(
    ("name", "angle", "metres"), [("turned", 30, 0), ("mid", 0, 100), ("both", 30, 70)]
)
def test_mechanism_and_distance_are_told_apart(name, angle, metres):
    found = coda.measure_mechanism_change(records("home"), records(name), band=(1, 9), **HOW)
    assert found.joint_angle_deg == pytest.approx(angle, abs=9)
    low, high = found.joint_separation_90_m
    assert low <= metres <= high < metres + 70
    if not metres:
        assert found.angle_deg == pytest.approx(angle, abs=9)


def test_pure_noise_and_bad_speeds_are_refused():
    with pytest.raises(NoSolutionError, match="No channel"):
        coda.measure_separation(records("home", noise=50), records("near", noise=50), vs=3)
    with pytest.raises(InputError, match="vs = 3200"):
        coda.measure_separation(records("home"), records("near"), vs=3200)


def distances(places):
    return np.linalg.norm(places[:, None] - places, axis=-1)


def test_relocation_from_records():
    Path("records").mkdir()
    rows = []
    for i in range(len(SPREAD)):
        (stream := records(i)).write(f"records/e{i}.mseed")
        rows.append((f"e{i}", stream[0].stats.starttime + 3, 40, 10, 5))
    pd.DataFrame(rows, columns=["id", "time", "lat", "lon", "depth"]).to_csv(
        "events.csv", index=False
    )
    found = run(
        "coda",
        "relocate",
        "events.csv",
        "--data",
        "records",
        "--source",
        "acoustic-2d",
        "--vp",
        3.5,
        "--coda",
        "3,17",
        "--joint",
        "--json",
    )
    places = (
        pd.DataFrame(found["events"])
        .set_index("event_id")
        .loc[[row[0] for row in rows], ["x_m", "y_m", "z_m"]]
    )
    assert np.median(np.abs(distances(places.to_numpy()) - distances(SPREAD))) < 12
    assert not found["oriented"] and "mirrored" in " ".join(found["warnings"])
    assert_keeps_released_columns("capkit_output/pairs.csv")
    assert pd.read_csv("capkit_output/pairs.csv")["angle_deg"].median() < 12


def test_differential_times_at_a_few_stations_orient_a_cluster():
    rng, centre = np.random.default_rng(2), (40.0, 10.0)
    truth = rng.normal(0, 50, (15, 3))
    truth -= truth.mean(axis=0)
    first, second = np.triu_indices(15, 1)
    measured = distances(truth)[first, second] * np.exp(rng.normal(0, 0.08, len(first)))
    pairs = pd.DataFrame(
        {"first": first, "second": second, "separation_m": measured, "error_m": 0.08 * measured}
    )
    catalog = pd.DataFrame(
        {"id": range(15), "time": "2020-01-01T00:00:00", "lat": 40, "lon": 10, "depth": 8}
    )
    sites, lines, clocks = (
        {"A": (0, 3), "B": (100, 25), "C": (230, 12)},
        [],
        rng.normal(0, 0.05, 15),
    )
    pd.DataFrame(
        [(name, *destination(centre, *site)) for name, site in sites.items()],
        columns=["station", "lat", "lon"],
    ).to_csv("stations.csv", index=False)
    for a, b in zip(first, second, strict=True):
        lines.append(f"# {a} {b} 0.0")
        for name, (azimuth, km) in sites.items():
            paths = np.linalg.norm(
                truth / 1e3
                - [km * np.cos(np.radians(azimuth)), km * np.sin(np.radians(azimuth)), -8],
                axis=1,
            )
            lines += [
                f"{name} "
                f"{(paths[a] - paths[b]) / v + clocks[a] - clocks[b] + rng.normal(0, 0.003):.4f} "
                f"1.0 {phase}"
                for phase, v in (("P", 5.8), ("S", 3.4))
            ]
    Path("dt.cc").write_text("\n".join(lines))
    found = coda.relocate(pairs, catalog, differential_times="dt.cc", stations="stations.csv")
    misses = (
        found.table[["north_m", "east_m", "down_m"]].to_numpy()
        - truth[found.table["event_id"].astype(int)]
    )
    assert found.oriented and np.median(np.linalg.norm(misses, axis=1)) < 10
    vague = coda.relocate(pairs, catalog, catalog_error_m=1000)
    assert "barely orient" in " ".join(vague.warnings)


def test_the_real_doublet():
    found = run("example", "doublet", "--run", "--json")
    assert found["correlation"] > 0.9 and 5 < found["separation_m"] < 60
    assert coda.Separation.load("doublet/capkit_output/separation.json").n_stations == 1


def test_real_repeaters_are_near_and_a_real_distant_pair_is_not():
    folder = reference_data("pairs", "geysers_repeaters")
    how = {
        "events": folder / "events.csv",
        "stations": folder / "stations.csv",
        "vs": 2.7,
        "band": (1, 6),
    }
    assert (
        coda.measure_separation(
            folder / "122842.mseed", folder / "21442564.mseed", **how
        ).separation_m
        < 120
    )
    folder = reference_data("pairs", "anza_2013")
    how = {"events": folder / "events.csv", "stations": folder / "stations.csv", "vs": 3.5}
    assert coda.measure_separation(folder / "target", folder / "egf", **how).separation_m is None


def test_a_stretched_pair_is_left_out_of_the_table():
    streams = records("home"), records("mid"), records("near", 3500 * 1.02)
    events = [read_channels(stream, None, placeless=True) for stream in streams]
    table = pair_table(events, CodaSettings(**HOW), False, Remarks())
    assert table["separation_m"].tolist() == [pytest.approx(100, rel=0.15)]
    assert "three stations or more agree: 2" in table.attrs["warnings"][0]
