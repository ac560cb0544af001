"""Small events by their direct waves. The records are synthetic unless a test names an event."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import obspy
import pytest
from helpers import reference_data, run
from simulators.microearthquakes import BASIN, microearthquake, true_ground

import capkit
from capkit.direct import automatic_polarity
from capkit.io import write_sac
from capkit.source import ray_direction, to_matrix
from greens import Model, first_arrivals

MODEL = Model.from_layers(BASIN)


@cache
def ground():
    return true_ground(np.random.default_rng(0))


def made(**options):
    return microearthquake(ground(), np.random.default_rng(2), 18, **{"mw": 1.3} | options)


def read(quake):
    return capkit.read_event_data(quake.records, event=quake.listed)


def codes(result):
    return {remark.code for remark in result.notes + result.warnings}


def changed(event, change):
    return replace(event, stations=tuple(map(change, event.stations)))


@pytest.mark.parametrize("components", ["ZRT", "Z"])
def test_mechanism_and_moment(components):
    quake = made(components=components)
    result = capkit.invert(read(quake), MODEL)
    assert "direct_waves" in codes(result)
    assert capkit.kagan_angle(result.mechanism, quake.tensor) < 20
    assert result.mw == pytest.approx(quake.mw, abs=0.2)
    assert result.to_obspy().preferred_magnitude().mag == result.mw


def test_geophone_counts_give_a_mechanism_and_no_moment_anywhere(tmp_path):
    quake, folder = made(geophone_hz=15.0), tmp_path / "records" / "small"
    folder.mkdir(parents=True)
    write_sac(quake.records, folder)
    at, catalog, model = quake.listed, tmp_path / "events.csv", tmp_path / "model"
    catalog.write_text(
        "event_id,time,latitude,longitude,depth_km\n"
        f"small,{at.time.isoformat()},{at.latitude},{at.longitude},{at.depth_km}\n"
    )
    np.savetxt(model, BASIN[:, [0, 2, 1, 3, 5, 4]], "%g")
    shared = "--model", model, "--output", tmp_path / "out"
    run("batch", catalog, "--data", folder.parent, *shared)
    assert "nan" not in (tmp_path / "out" / "catalog.csv").read_text()
    own = tmp_path / "out" / "events" / "small"
    result = capkit.Result.load(own / "result.json")
    assert capkit.kagan_angle(result.mechanism, quake.tensor) < 20
    stored = json.loads((own / "result.json").read_text())
    assert [stored[key] for key in ("mw", "moment_nm", "moment_tensor_ned")] == [None] * 3
    assert "no_moment" in codes(result) and "no moment" in str(result)
    assert not {"CMTSOLUTION", "meca.txt", "gcap.out"} & {path.name for path in own.iterdir()}
    (event,) = obspy.read_events(own / "solution.xml", "QUAKEML")
    assert not event.magnitudes and event.preferred_focal_mechanism().moment_tensor is None
    assert "P up" in run("check", folder, "--event", catalog, *shared[:2], "--no-plots")


def test_counts_are_refused_where_direct_waves_cannot_serve():
    event = read(made(geophone_hz=10.0))
    with pytest.raises(capkit.InputError, match="holds counts"):
        capkit.locate(event, MODEL)
    with pytest.raises(capkit.InputError, match="holds counts"):
        capkit.invert(event, MODEL, source="full")
    with pytest.raises(capkit.InputError, match="holds counts"):
        capkit.invert(read(made(geophone_hz=10.0, mw=-2.0)), MODEL)


def test_automatic_polarities_follow_the_radiation():
    quake, agree = made(), []
    for station in read(quake).stations:
        rays = first_arrivals(MODEL, quake.listed.depth_km, station.distance_km)
        p_s, s_s, takeoff, _ = np.ravel(rays)
        ray, onset = (
            ray_direction(takeoff, station.azimuth_deg),
            automatic_polarity(station, p_s, s_s),
        )
        if abs(radiation := ray @ to_matrix(quake.tensor) @ ray) > 0.3:
            agree.append(onset.sign * radiation > 0 and onset.confidence > 0.8)
    assert len(agree) >= 6 and np.mean(agree) > 0.8


def test_the_users_polarities_win():
    event = read(made())
    first = capkit.invert(event, MODEL)
    turned = {each.station: {"P": -each.polarity} for each in first.direct if each.polarity}
    second = capkit.invert(
        changed(event, lambda s: replace(s, polarities=turned.get(s.name, {}))), MODEL
    )
    assert capkit.kagan_angle(second.mechanism, -first.mechanism.tensor()) < 10
    assert not any(each.automatic for each in second.direct if each.polarity)


def test_the_ends_of_a_window_are_not_taken_for_picks():
    event = read(made())
    onsets = {s.station: s.p_onset_s or 1.0 for s in capkit.invert(event, MODEL).stations}
    for lead_s, code in ((0.0, "markers_as_picks"), (0.2, "markers_not_picks")):
        marks = {name: {"t1": onset - lead_s} for name, onset in onsets.items()}
        marked = tuple(replace(s, markers_s=marks.get(s.name, {})) for s in event.stations)
        assert code in codes(capkit.invert(replace(event, stations=marked), MODEL))


def test_toc2me_with_and_without_the_direction_of_its_verticals():
    folder, skhash = reference_data("events", "toc2me_2016"), (23.6, 79.4, 174.2)
    records = obspy.read(folder / "20161125051408" / "*.SAC", "SAC")
    doubted = capkit.invert(capkit.read_event_data(records), folder / "model")
    assert "vertical_sign_unstated" in codes(doubted) and doubted.quality >= "C"
    assert capkit.kagan_angle(doubted.alternative.source_ned, skhash) < 20
    for trace in records.select(component="Z"):
        trace.stats.sac.cmpinc = 180.0
    result = capkit.invert(capkit.read_event_data(records), folder / "model")
    assert capkit.kagan_angle(result.mechanism, skhash) < 20
    assert {"unoriented_horizontals", "no_moment"} <= codes(result) and result.quality == "A"


def test_picks_that_all_miss_a_weak_first_swing_are_doubted():
    quake = made(mw=1.8)
    assert "first_swing_unclear" not in codes(capkit.invert(read(quake), MODEL))
    for trace in quake.records:  # each wave now opens with a small swing the other way
        trace.data = 0.12 * trace.data - np.roll(trace.data, 4)
    result = capkit.invert(read(quake), MODEL)
    assert "first_swing_unclear" in codes(result) and result.quality > "B"
    assert capkit.kagan_angle(result.alternative.source_ned, quake.tensor) < 20


def test_settings_that_direct_waves_cannot_honour_are_named():
    result = capkit.invert(read(made()), MODEL, min_snr=3, perturb=2)
    said = " ".join(each for each in result.warnings if each.code == "setting_unheeded")
    assert "min-snr" in said and "perturb" in said


def test_distrusted_stations_that_contradict_the_rest_count_against_the_grade():
    event = read(made())
    names = [station.name for station in event.stations[::2]]

    def misplace(station):
        return replace(station, azimuth_deg=station.azimuth_deg + 70 * (station.name in names))

    doubted, gone = (
        capkit.invert(changed(event, misplace), MODEL, **{how: names})
        for how in ("distrust", "exclude")
    )
    assert doubted.distrusted == sorted(names) and doubted.probability < gone.probability
