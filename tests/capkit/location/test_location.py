from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from helpers import MECHANISM, ORIGIN, known_miss, run, usual_records

import capkit
import greens
from capkit.assess import grade
from capkit.core import destination, path_between
from capkit.io import write_sac
from capkit.location.velocity_map import phase_velocities
from capkit.signal import pick_p
from capkit.source import moment_from_magnitude
from capkit.testing import synthetic_records
from greens.models import has_global_crust

HOME = ORIGIN.latitude, ORIGIN.longitude
STATIONS = {"SY.N": destination(HOME, 10, 170), "SY.E": destination(HOME, 100, 150)}
SOCAL = greens.load_model("socal")
QUICK = {"radius_km": 25, "step_km": 5, "depths_km": [6, 9, 12, 15]}


def crust(name):
    """One path is 5% slow and the other 4% fast in shear."""
    return greens.Model(SOCAL.nodes * [1, 1, {"SY.N": 0.95, "SY.E": 1.04}[name], 1, 1, 1])


def records_at(place, seed, picked=True):
    origin = replace(ORIGIN, latitude=place[0], longitude=place[1], name=f"event{seed}")
    tensor = MECHANISM.tensor(moment_from_magnitude(4.6))
    records = synthetic_records(
        origin, tensor, STATIONS, crust, np.random.default_rng(seed), noise=0.003
    )
    for trace in records if picked else []:
        trace.stats.sac.a = greens.first_arrivals(SOCAL, 11, trace.stats.sac.dist).p_time_s[0, 0]
    return records


@pytest.fixture(scope="module")
def solved():
    return [
        capkit.invert(
            capkit.read_event_data(records_at(destination(HOME, 120 * n, 30), n)),
            SOCAL,
            mechanism=MECHANISM,
        )
        for n in range(3)
    ]


def misplaced(picked=True):
    latitude, longitude = destination(HOME, 60, 15)
    wrong = replace(
        ORIGIN, latitude=latitude, longitude=longitude, time=ORIGIN.time + timedelta(seconds=2)
    )
    return capkit.read_event_data(records_at(HOME, 9, picked), event=wrong)


def miss_km(result):
    return path_between(HOME, (result.latitude, result.longitude)).distance_km


@pytest.mark.parametrize(
    ("method", "picked"), [("one-step", True), ("two-step", True), ("one-step", False)]
)
def test_two_calibrated_stations_locate_an_event(solved, method, picked):
    result = capkit.locate(
        misplaced(picked), SOCAL, capkit.calibrate(solved), method=method, **QUICK
    )
    assert miss_km(result) < 4
    assert abs((result.origin_time - ORIGIN.time).total_seconds()) < 0.8
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 15
    assert result.location.calibrated and result.location.reliable
    assert result.quality == grade(result.probability)


def test_without_corrections_it_misses_and_says_so():
    result = capkit.locate(misplaced(), SOCAL, **QUICK)
    assert 4 < miss_km(result) < 2 * result.location.ellipse_major_km
    assert any("no path corrections" in warning for warning in result.warnings)
    assert result.probability <= result.location.probability < 0.9
    assert not result.location.reliable
    assert result.quality == grade(result.probability) >= "C"
    assert {"location_unreliable", "low_quality"} <= {w.code for w in result.warnings}


@pytest.mark.skipif(not has_global_crust(), reason="the global crust is not installed")
def test_events_that_were_solved_with_no_model_calibrate():
    solved = [
        capkit.invert(
            capkit.read_event_data(records_at(destination(HOME, 120 * n, 30), n)),
            mechanism=MECHANISM,
        )
        for n in range(3)
    ]
    assert solved[0].model.nodes != solved[1].model.nodes
    bare = capkit.locate(misplaced(), **QUICK)
    assert miss_km(bare) < bare.location.ellipse_major_km
    table = capkit.calibrate(solved)
    result = capkit.locate(misplaced(), corrections=table, **QUICK)
    assert result.model.nodes == table.model_nodes
    # A quarter more than the 90% ellipse holds 97%.
    assert (
        miss_km(result) / 1.25 < result.location.ellipse_major_km < bare.location.ellipse_major_km
    )
    with pytest.raises(capkit.InputError, match="Leave out --model"):
        capkit.locate(misplaced(), SOCAL, table)
    known_miss(miss_km(result) < result.location.ellipse_major_km, "the ellipse misses the truth")


def test_delays_against_path_models_are_converted_both_ways(solved):
    paths = {name: replace(crust(name), name=name) for name in STATIONS}
    events = (records_at(destination(HOME, 120 * n, 30), n) for n in range(3))
    table = capkit.calibrate(
        capkit.invert(capkit.read_event_data(e), SOCAL, mechanism=MECHANISM, path_models=paths)
        for e in events
    )
    for station in misplaced().stations:
        own, plain = (each.delays(station, HOME) for each in (table, capkit.calibrate(solved)))
        assert abs(plain.waves_s["love"]) > 1.5
        assert own.waves_s["love"] == pytest.approx(plain.waves_s["love"], abs=0.4)
    assert miss_km(capkit.locate(misplaced(), SOCAL, table, path_models=paths, **QUICK)) < 4


def test_corrections_are_refused_far_away_and_for_another_model(solved):
    with pytest.raises(capkit.InputError, match="within 5 km"):
        capkit.locate(misplaced(), SOCAL, capkit.calibrate(solved, reach_km=5))
    with pytest.raises(capkit.InputError, match="against the model socal"):
        capkit.locate(misplaced(), "cus", capkit.calibrate(solved))


def test_corrections_grow_less_certain_with_distance(solved):
    table, station = capkit.calibrate(solved), misplaced().stations[0]
    near, far = (table.delays(station, destination(HOME, 200, km)) for km in (0, 150))
    assert near.wave_error_s < far.wave_error_s


def test_the_commands_chain(solved):
    for i, result in enumerate(solved):
        result.save(f"solved/{i}/result.json")
    assert run("calibrate", "solved", "--json")["paths"] == 6
    write_sac(records_at(HOME, 9), Path("data"))
    start = ",".join(map(str, destination(HOME, 200, 12)))
    found = run(
        "locate",
        "data",
        "--model",
        "socal",
        "--epicenter",
        start,
        "--radius",
        25,
        "--step",
        5,
        "--corrections",
        "capkit_output/corrections.json",
        "--use",
        "N,E",
        "--json",
    )
    assert path_between(HOME, (found["latitude"], found["longitude"])).distance_km < 4
    assert found["origin_time"].startswith(("2020-01-01T00:00:00", "2019-12-31T23:59:59"))
    assert Path("capkit_output/epicenter.png").exists()


def test_a_map_of_phase_velocities_gives_the_path_integral():
    rayleigh, love = phase_velocities(SOCAL, 15)
    lines = [
        f"{lat},{lon},{0.95 * rayleigh},{love}" for lat in (33, 35, 37) for lon in (-118, -116.5)
    ]
    Path("map.csv").write_text("\n".join(["lat,lon,rayleigh,love", *lines]))
    run("calibrate", "--map", "map.csv", "--period", 15, "--model", "socal")
    table = capkit.Corrections.load("capkit_output/corrections.json")
    north, east = sorted(misplaced().stations, key=lambda station: -station.latitude)
    assert table.delays(north, HOME).waves_s == pytest.approx(
        {"rayleigh": 170 / rayleigh * (1 / 0.95 - 1), "love": 0}, abs=0.02
    )
    assert table.delays(east, HOME) is None


def test_the_picker_finds_the_onset_and_nothing_in_noise():
    station = capkit.read_event_data(records_at(HOME, 3, picked=False)).stations[0]
    p_time, s_time, *_ = np.ravel(greens.first_arrivals(SOCAL, 11, station.distance_km))
    assert pick_p(station, p_time + 2, s_time) == pytest.approx(p_time, abs=0.8)
    assert pick_p(station, p_time - 35, p_time) is None


def test_a_distrusted_station_stays_distrusted():
    event = capkit.read_event_data(usual_records())
    result = capkit.locate(event, SOCAL, distrust=["S02"], **QUICK)
    assert result.distrusted == ["SY.S02"] and len(result.stations) == 5
