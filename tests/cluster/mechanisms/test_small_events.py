"""The chain from factors to mechanisms and durations, on a small synthetic cluster."""

import shutil
from itertools import product
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from helpers import assert_keeps_released_columns, known_miss, run

import capkit
import cluster
from capkit.source import (
    best_double_couple,
    moment_from_magnitude,
    random_sources,
    tensor_from_angles,
    to_matrix,
)
from capkit.testing import ring_of_stations
from cluster.p_waves import axis_errors
from cluster.scenario import Source, cluster_records
from data_samples.bigbear import CENTRE, CRUST, START, as_catalogued, write_stations

LARGE, ANGLES = 5, ["strike", "dip", "rake"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("cluster"), np.random.default_rng(3)
    stations, sources, rows = ring_of_stations(CENTRE, 20, (10, 48), rng), [], []
    for i, tensor in enumerate(random_sources("dc", LARGE + 11, rng)):
        mw, duration = (3.5, 0.12 + 0.06 * i) if i < LARGE else (2.2, 0.04)
        place = np.array([0, 0, 6]) + rng.uniform(-0.3, 0.3, 3)
        sources.append(
            Source(
                START + 900 * i,
                tensor * moment_from_magnitude(mw),
                place[None],
                np.zeros(1),
                duration,
            )
        )
        rows.append([f"e{i}", sources[-1].time, mw, *place, *best_double_couple(tensor), duration])
    truth = pd.DataFrame(
        rows,
        columns=[
            "event_id",
            "time",
            "mw",
            "north_km",
            "east_km",
            "depth_km",
            *ANGLES,
            "duration_s",
        ],
    )
    (folder / "records").mkdir()
    for name, stream in zip(
        truth["event_id"], cluster_records(CENTRE, stations, sources, CRUST, rng), strict=True
    ):
        stream.write(str(folder / "records" / f"{name}.mseed"))
    write_stations(stations, folder / "stations.csv")
    catalog = (
        as_catalogued(truth, rng).assign(depth_km=6.0).join(truth[[*ANGLES, "mw", "duration_s"]])
    )
    catalog.to_csv(folder / "all.csv", index=False)
    catalog[:LARGE].to_csv(folder / "large.csv", index=False)
    catalog[LARGE:].drop(columns=[*ANGLES, "mw"]).to_csv(folder / "small.csv", index=False)
    (folder / "capkit.toml").write_text(
        'data="records"\nstations="stations.csv"\nunits="nm/s"\nmodel="socal"\n'
    )
    return folder


@pytest.fixture(scope="module")
def reading(folder):
    return {
        "data": folder / "records",
        "stations": folder / "stations.csv",
        "units": "nm/s",
        "workers": 1,
    }


@pytest.fixture(scope="module")
def factors(folder, reading):
    return cluster.calibrate(folder / "large.csv", model="socal", **reading)


def errors_of(table, folder):
    truth = pd.read_csv(folder / "all.csv", index_col="event_id").loc[table["event_id"]]
    return capkit.kagan_angle(table[ANGLES].to_numpy(), truth[ANGLES].to_numpy())


def spoiled(folder, name, change):
    stream = obspy.read(str(folder / "records" / f"{name}.mseed"))
    change(stream)
    stream.write(f"{name}.mseed")
    return pd.read_csv(folder / "all.csv").query("event_id == @name").drop(columns=[*ANGLES, "mw"])


def test_commands_solve_the_small_events(folder):
    run("cluster", "calibrate", folder / "large.csv")
    summary = run(
        "cluster",
        "invert",
        folder / "small.csv",
        "--factors",
        "capkit_output/factors.json",
        "--json",
    )
    assert_keeps_released_columns("capkit_output/mechanisms.csv")
    table = pd.read_csv("capkit_output/mechanisms.csv")
    assert summary["accepted"] == table["accepted"].sum() >= 10
    assert errors_of(table, folder).max() < 15
    assert (table["mw"] - 2.2).abs().max() < 0.15
    assert summary["refinement"] is None
    assert all(Path(name).stat().st_size for name in summary["files"])
    assert (
        run("cluster", "stress", "capkit_output/mechanisms.csv", "--json")["n_events"]
        == summary["accepted"]
    )


def test_refinement_mends_factors_that_were_spoiled(folder, reading, factors):
    true = np.array([each.factor for each in factors.factors])
    wrong = true * np.exp(np.random.default_rng(0).normal(0, 0.4, len(true)))
    rows = [f.model_copy(update={"factor": v}) for f, v in zip(factors.factors, wrong, strict=True)]
    given = factors.model_copy(update={"factors": rows})
    found = cluster.invert(folder / "small.csv", factors=given, refine=True, **reading)
    mended = np.array([each.factor for each in found.factors.factors])
    assert found.refinement.kept and found.factors.refined
    assert np.log(mended / true).std() < 0.9 * np.log(wrong / true).std()
    assert errors_of(found.table, folder).max() < 15


def test_factors_improve_the_fit_and_more_stations_the_axes(folder, reading, factors):
    small = pd.read_csv(folder / "small.csv")[:4]
    found, plain = (
        cluster.invert(small, factors=factors, amplification=on, **reading) for on in (True, False)
    )
    gains = found.table["variance_reduction"] - plain.table["variance_reduction"]
    assert gains.mean() > 1 and gains.min() > -0.5
    few, many = (
        axis_errors(tensors, found._fit("e5").source).mean()
        for tensors in found.subset_test("e5", (5, 12)).values()
    )
    assert few > 2 * many
    known_miss((gains > 0).all(), "the factors do not improve every event's fit")


@pytest.mark.parametrize("late_s", [-2.0, -0.4, 0.45, 1.3])
def test_a_wrong_origin_time_does_not_turn_the_mechanism_over(folder, reading, factors, late_s):
    small = pd.read_csv(folder / "small.csv")[:2]
    small["time"] = pd.to_datetime(small["time"]) + pd.Timedelta(seconds=late_s)
    table = cluster.invert(small, factors=factors, **reading).table
    assert errors_of(table, folder).max() < 15
    assert table["time_offset_s"].to_numpy() == pytest.approx(-late_s, abs=0.6)


@pytest.mark.parametrize("listed_km", [1.5, 10.5])
def test_a_wrong_catalog_depth_is_found_out(folder, reading, factors, listed_km):
    small = pd.read_csv(folder / "small.csv")[:4].assign(depth_km=listed_km)
    table = cluster.invert(small, factors=factors, **reading).table
    assert errors_of(table, folder).max() < 15
    assert table["fitted_depth_km"].to_numpy() == pytest.approx(6, abs=2)  # the grid's spacing
    assert (table["depth_km"] == listed_km).all()


@pytest.mark.parametrize("column, error", [("latitude", 4 / 111.2), ("depth_km", 8)])
def test_a_place_beyond_the_search_is_not_accepted(folder, reading, factors, column, error):
    small = pd.read_csv(folder / "small.csv")[:3]
    small[column] += error
    table = cluster.invert(small, factors=factors, **reading).table
    assert table["reason"].str.contains("check its location").mean() > 0.5  # a cycle may be skipped
    assert not table["accepted"].any()


def test_an_events_wrong_moment_is_named_and_leaves_the_factors_alone(folder, reading, factors):
    large = pd.read_csv(folder / "large.csv")
    large.loc[4, "mw"] += 0.4
    found = cluster.calibrate(large, model="socal", source_duration_s=0.18, **reading)
    assert "e4 is 0." in " ".join(found.warnings)
    both = found.to_frame().merge(factors.to_frame(), on=["station", "component"])
    assert len(both) > 25
    assert np.log(both["factor_x"] / both["factor_y"]).abs().median() < 0.05


def test_noise_and_far_events_are_not_accepted(folder, reading, factors):
    def only_noise(stream):
        for trace in stream:
            trace.data = (
                np.random.default_rng(trace.data[:9] % 99).normal(0, 30, len(trace)).astype("i4")
            )

    row = spoiled(folder, "e6", only_noise)
    found = cluster.invert(row, factors=factors, **reading | {"data": "e6.mseed"}).table
    assert not found["accepted"][0] and "noise" in found["reason"][0]
    elsewhere = factors.model_copy(update={"latitude": factors.latitude + 0.3})
    assert (
        "from the calibrating"
        in cluster.invert(row, factors=elsewhere, **reading).table["reason"][0]
    )


def test_acceptance_follows_the_probability_which_follows_the_stations(folder, reading, factors):
    small = pd.read_csv(folder / "small.csv")[:6]
    around = dict.fromkeys(f.station for f in sorted(factors.factors, key=lambda f: f.azimuth_deg))
    whole, side = (
        cluster.invert(small, factors=factors, use=use, **reading).table
        for use in (None, list(around)[:6])
    )
    assert whole["probability"].median() > 0.9 and side["probability"].median() < 0.6
    both = pd.concat([whole, side]).query("status == 'solved'")
    assert (both["accepted"] == (both["probability"] >= 0.8)).all()
    assert both.query("not accepted")["reason"].str.contains("within 20°").all()
    assert np.mean(errors_of(both, folder) <= both["angle_90_deg"]) >= 0.75


def test_a_station_with_an_outsize_wave_is_dropped_by_name(folder, reading, factors):
    def louder(stream):
        for trace in stream.select(station=name[3:]):
            trace.data[540:] *= 100  # from just before P

    name = min(factors.factors, key=lambda factor: factor.distance_km).station
    loose, firm = (  # without that station the first is only resolved to some 30°
        cluster.invert(
            spoiled(folder, event, louder), factors=factors, **reading | {"data": f"{event}.mseed"}
        ).table
        for event in ("e6", "e7")
    )
    for table in (loose, firm):
        assert f"{name}: far larger" in table["dropped"][0]
    assert errors_of(loose, folder)[0] < loose["angle_90_deg"][0]
    assert errors_of(firm, folder)[0] < 15


def test_use_and_exclude_choose_the_stations(folder, reading, factors):
    first, second, *others = sorted({factor.station for factor in factors.factors})
    row = spoiled(folder, "e6", lambda stream: None)
    how = {"factors": factors, **reading, "data": "e6.mseed"}
    found = cluster.invert(row, use=[second, *others], exclude=[second, "NONE"], **how)
    assert f"{first}: not among the stations to use" in found.table["dropped"][0]
    assert f"{second}: excluded by the user" in found.table["dropped"][0]
    assert found.table["n_stations"][0] <= len(others)
    assert "unknown_station" in {warning.code for warning in found.warnings}
    with pytest.raises(capkit.InputError, match="no station 'NONE'"):
        cluster.invert(row, use="NONE", **how)
    with pytest.raises(capkit.InputError, match="names a sensor"):
        cluster.invert(row, exclude=f"{first}.10.HH", **how)


def test_durations_and_stress_drops(folder):
    run("cluster", "duration", folder / "all.csv")
    found, truth = (
        pd.read_csv("capkit_output/durations.csv")[:LARGE],
        pd.read_csv(folder / "large.csv"),
    )
    assert found["duration_s"].to_numpy() == pytest.approx(truth["duration_s"], rel=0.25)
    bars = 1.84e-22 * 1e7 * moment_from_magnitude(3.5) / found["duration_s"] ** 3
    assert found["stress_drop_mpa"].to_numpy() == pytest.approx(bars / 10, rel=0.01)


@pytest.fixture(scope="module")
def counts(folder, reading):
    """The same records through 1 Hz seismometers of all gains, whose verticals point down."""
    (folder / "counts").mkdir()
    rng, gains, corner = np.random.default_rng(0), {}, 2 * np.pi
    for path in sorted((folder / "records").iterdir()):
        stream = obspy.read(str(path)).select(component="Z")
        for trace in stream:
            s = 2j * np.pi * np.fft.rfftfreq(2 * len(trace), trace.stats.delta)
            gain = gains.setdefault(trace.id, -(10 ** rng.uniform(0, 1.3)))
            sensor = gain * s**2 / (s**2 + 1.4 * corner * s + corner**2)
            motion = np.fft.irfft(np.fft.rfft(trace.data, 2 * len(trace)) * sensor)
            trace.data = motion[: len(trace)].round().astype("i4")
        stream.write(str(folder / "counts" / path.name))
    return reading | {"data": folder / "counts", "units": None}


def test_counts_give_mechanisms_and_relative_moments(folder, reading, counts):
    large, small = (pd.read_csv(folder / f"{name}.csv") for name in ("large", "small"))
    factors = cluster.calibrate(large, model="socal", **counts)
    found = cluster.invert(small[:5], factors=factors, **counts)
    assert np.median(errors_of(found.table, folder)) < 15
    assert errors_of(found.table.query("accepted"), folder).max() < 20
    assert found.table["mw"].to_numpy() == pytest.approx(2.2, abs=0.2)
    assert "relative_moments" in {warning.code for warning in found.warnings}
    other = cluster.invert(small[:1], factors=factors, **reading).table
    assert other["status"][0] == "failed" and "counts of unknown gain" in other["reason"][0]


def test_without_an_mw_there_is_no_moment(folder, reading):
    large = pd.read_csv(folder / "large.csv").drop(columns="mw")
    factors = cluster.calibrate(large, model="socal", **reading)
    table = cluster.invert(pd.read_csv(folder / "small.csv")[:2], factors=factors, **reading).table
    assert table[["mw", "moment_nm"]].isna().all(axis=None)
    assert np.log10(table["relative_moment"].to_numpy()) == pytest.approx(-1.5 * 1.3, abs=0.25)


def test_doubtful_calibrating_mechanisms_widen_the_radius(folder, reading, factors):
    small = pd.read_csv(folder / "small.csv")[2:5]
    sure, doubtful, unlisted = (
        cluster.invert(small, factors=factors.model_copy(update=change), **reading).table
        for change in (
            {"source_error_deg": 0.0},
            {"source_error_deg": 50.0},
            {"source_error_deg": 50.0, "sources": {}},
        )
    )
    assert (doubtful["angle_90_deg"] > sure["angle_90_deg"]).all()
    assert (unlisted["angle_90_deg"] > sure["angle_90_deg"]).all()


def test_durations_from_counts_need_small_events(folder, counts):
    truth = pd.read_csv(folder / "all.csv")
    table = cluster.measure_durations(truth, model="socal", **counts).table
    assert table["duration_s"][:LARGE].to_numpy() == pytest.approx(
        truth["duration_s"][:LARGE], rel=0.25
    )
    assert (table["duration_high_s"][LARGE:] > 0.04).all()
    with pytest.raises(capkit.NoSolutionError, match="response is unknown"):
        cluster.measure_durations(truth[:LARGE], model="socal", **counts)


def test_bad_input_gets_a_message(folder):
    assert "strike, dip, rake and mw" in run("cluster", "calibrate", folder / "small.csv", status=2)
    assert "no capkit-factors" in run(
        "cluster", "invert", folder / "small.csv", "--factors", folder / "all.csv", status=2
    )
    assert "No station could" in run(
        "cluster", "calibrate", folder / "large.csv", "--min-correlation", 1, status=1
    )


def test_angles_from_the_coda_help_events_with_few_stations(folder, reading, factors):
    truth, few = pd.read_csv(folder / "all.csv")[LARGE:], 4
    names = truth["event_id"].to_numpy()
    tensors = to_matrix(tensor_from_angles(*truth[ANGLES].to_numpy().T))
    cosines = np.einsum("aij,bij->ab", tensors[:few], tensors[few:]).ravel() / 2
    angles = np.degrees(np.arccos(cosines)) + np.random.default_rng(0).normal(0, 3, len(cosines))
    pairs = pd.DataFrame(product(names[:few], names[few:]), columns=["first", "second"])
    pairs = pairs.assign(angle_deg=angles, angle_low_deg=angles - 5, angle_high_deg=angles + 5)
    shutil.copytree(folder / "records", "records")
    near = sorted({(factor.azimuth_deg, factor.station[3:]) for factor in factors.factors})
    for event in names[:few]:
        stream = obspy.read(f"records/{event}.mseed")
        thinned = sum((stream.select(station=name) for _, name in near[:9]), obspy.Stream())
        thinned.write(f"records/{event}.mseed")
    how = reading | {"data": "records", "factors": factors, "refine": False}
    alone, tied = (
        cluster.invert(folder / "small.csv", pairs=each, **how).table[:few]
        for each in (None, pairs)
    )
    assert tied["angle_90_deg"].mean() < alone["angle_90_deg"].mean()
    assert errors_of(tied, folder).mean() < errors_of(alone, folder).mean()
