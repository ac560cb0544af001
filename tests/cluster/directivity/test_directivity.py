from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from helpers import reference_data, run
from miniatures import FACTOR, shrink_catalog, shrink_model, shrink_records, shrink_stations

import cluster
from capkit import InputError, Mechanism
from capkit.core import wrap_deg
from capkit.source import moment_from_magnitude
from capkit.testing import ring_of_stations
from cluster.directivity import repeats, timing
from cluster.directivity import rupture as line_ruptures
from cluster.scenario import Source, cluster_records, inventory_of, line_source
from data_samples.bigbear import CENTRE, CRUST, START, as_catalogued, write_stations

FAULT, HOME = Mechanism(50, 80, 10), np.array([0, 0, 6.0])


@pytest.fixture(scope="module")
def scene():
    """Streams by name, their catalog, and the stations."""
    rng, moment = np.random.default_rng(2), moment_from_magnitude(3.9)

    def rupture(length, direction, behind=0.0):
        return line_source(START, FAULT, moment, HOME, length, direction, 2.7, 0.08, behind)

    def point(mechanism, offset):
        return Source(START, mechanism.tensor(moment / 150), HOME[None] + offset, np.zeros(1), 0.03)

    along = rupture(0.6, 0)
    sources = {
        "along": along,
        "up": rupture(0.6, 120),
        "both": rupture(0.6, 0, 0.6),
        "still": along._replace(places_km=np.tile(HOME, (len(along.delays_s), 1))),
        "double": along._replace(places_km=along.places_km[[0, -1]], delays_s=np.array([0, 0.35])),
        "egf": point(Mechanism(55, 76, 5), [0.1, 0.1, 0.1]),
        "turned": point(Mechanism(80, 50, 70), [0.1, 0, 0]),
        "far": point(FAULT, [-0.9, 0.9, 0.5]),
    }
    sources = {
        name: s._replace(time=START + 900 * i) for i, (name, s) in enumerate(sources.items())
    }
    truth = pd.DataFrame(
        [
            (name, s.time, 3.9 if len(s.delays_s) > 1 else 2.45, *s.places_km.mean(axis=0))
            for name, s in sources.items()
        ],
        columns=["event_id", "time", "mw", "north_km", "east_km", "depth_km"],
    )
    stations = ring_of_stations(CENTRE, 16, (6, 50), rng)
    streams = cluster_records(CENTRE, stations, list(sources.values()), CRUST, rng)
    return (
        dict(zip(sources, streams, strict=True)),
        as_catalogued(truth, rng).join(truth["mw"]),
        stations,
    )


def measure(scene, target, **settings):
    streams, catalog, stations = scene
    target = streams[target] if isinstance(target, str) else target
    settings = {"mechanism": FAULT.auxiliary(), "model": "socal"} | settings
    return cluster.measure_directivity(
        target, streams["egf"], events=catalog, stations=inventory_of(stations), **settings
    )


def test_a_rupture_along_strike(scene):
    found = measure(scene, "along")
    best = found.rupture
    assert found.resolved and found.plane_resolved and best.kind == "unilateral"
    assert best.plane == pytest.approx(FAULT[:2], abs=0.1)
    assert abs(wrap_deg(found.rupture_azimuth_deg - 50)) < 10
    assert (best.length_km, best.speed_km_s) == pytest.approx((0.6, 2.7), rel=0.25)
    assert found.moment_ratio == pytest.approx(150, rel=0.2)
    assert found.deconvolution_agreement > 0.7
    assert [repeat.agrees for repeat in found.repeats] == [True] * 6
    assert best.speed_bound is None and not found.doubts


def test_magnitude_2_at_500_hz_with_no_picks(scene):
    streams, catalog, stations = scene
    times = {name: START + 900 * i for i, name in enumerate(streams)}
    small = {name: shrink_records(streams[name], times[name]) for name in ("along", "egf")}
    shrunk = small, shrink_catalog(CENTRE, catalog), shrink_stations(CENTRE, stations)
    found = measure(shrunk, "along", model=shrink_model("socal"))
    assert found.resolved and found.band[1] > 60
    assert abs(wrap_deg(found.rupture_azimuth_deg - 50)) < 10
    assert found.rupture.length_km == pytest.approx(0.6 / FACTOR, rel=0.25)


def test_records_cut_close_around_the_waves(scene):
    streams, catalog, stations = scene
    cut = {name: streams[name].copy() for name in ("along", "egf")}
    for trace in (trace for stream in cut.values() for trace in stream):
        # The synthetic records start 14 s before P, and end 22 s after S.
        trace.trim(trace.stats.starttime + 13.3, trace.stats.endtime - 20.7)
    found = measure((cut, catalog, stations), "along")
    assert found.resolved and abs(wrap_deg(found.rupture_azimuth_deg - 50)) < 10
    assert sum(window.used for window in found.windows) >= 20


def test_a_speed_at_the_end_of_the_search_is_a_bound(scene, monkeypatch):
    monkeypatch.setattr(line_ruptures, "SPEED_SHARES", np.arange(0.1, 0.56, 0.05))
    found = measure(scene, "along", phases="P")
    assert found.rupture.speed_bound == "at least" and found.uncertainty.speed_is_open
    assert "speed_at_bound" in {warning.code for warning in found.warnings}


def test_times_that_deconvolution_does_not_confirm_are_not_resolved(scene, monkeypatch):
    rng = np.random.default_rng(0)
    monkeypatch.setattr(timing, "width_s", lambda source, dt: rng.uniform())
    found = measure(scene, "along")
    assert found.doubts == ["unconfirmed"] and "deconvolution" in found.verdict
    assert not found.resolved and found.rupture_azimuth_deg is None


def test_a_pattern_that_changes_with_the_stations_or_the_band_is_not_resolved(scene, monkeypatch):
    def mirrored(found):
        windows = [replace(w, azimuth_deg=(w.azimuth_deg + 180) % 360) for w in found.windows]
        return replace(found, windows=windows)

    parts = repeats._parts
    monkeypatch.setattr(
        repeats,
        "_parts",
        lambda *given: [
            (name, mirrored(part) if i in (1, 5) else part)
            for i, (name, part) in enumerate(parts(*given))
        ],
    )
    found = measure(scene, "along", phases="P")
    assert found.doubts == ["not_repeated"] and not found.resolved and not found.plane_resolved
    assert "with the even stations by azimuth, the direction turns" in found.verdict
    assert [repeat.agrees for repeat in found.repeats] == [True, False, True, True, True, False]


def test_an_up_dip_rupture_shows(scene):
    found = measure(scene, "up")
    assert found.resolved
    assert found.rupture.plunge_deg == pytest.approx(-58.5, abs=15)


def test_a_bilateral_rupture(scene):
    found = measure(scene, "both")
    assert found.resolved and found.rupture.kind == "bilateral"
    assert abs(wrap_deg(2 * (found.rupture_azimuth_deg - 50))) < 30


def test_two_subevents(scene):
    found = measure(scene, "double")
    assert found.source == "two subevents"
    assert found.first_subevent_share == pytest.approx(0.5, abs=0.11)
    assert abs(wrap_deg(found.rupture_azimuth_deg - 50)) < 10


def test_no_directivity_and_few_stations_are_not_resolved(scene):
    still = measure(scene, "still")
    assert not still.resolved and still.rupture_azimuth_deg is None
    few = measure(scene, scene[0]["along"].select(station="S0[1-4]"))
    assert not few.resolved and "4 stations" in few.verdict


def test_with_no_mechanism_there_is_a_direction_but_no_plane(scene):
    found = measure(scene, "along", mechanism=None)
    assert abs(wrap_deg(found.rupture_azimuth_deg - 50)) < 10 and not found.plane_resolved


def test_other_rates_and_a_clipped_channel(scene):
    stream = scene[0]["along"].copy()
    clipped = stream.select(station="S05", component="N")[0]
    clipped.data = clipped.data.clip(*np.array([-0.3, 0.3]) * np.abs(clipped.data).max())
    stream.select(station="S0[67]").resample(100.0, window=None)
    found = measure(scene, stream)
    assert {d.part for d in found.dropped if d.station == "SY.S05" and "clipped" in d.reason} >= {
        "BHN S",
        "BHE S",
    }
    assert min(w.correlation for w in found.stations if w.station in ("SY.S06", "SY.S07")) > 0.85


def test_the_command_ranks_candidates(scene):
    streams, catalog, stations = scene
    Path("records").mkdir()
    for name, stream in streams.items():
        stream.write(f"records/{name}.mseed")
    catalog.to_csv("events.csv", index=False)
    write_stations(stations, Path("stations.csv"))
    words = ["--events", "events.csv", "--stations", "stations.csv", "--mechanism", "50,80,10"]
    found = run("cluster", "directivity", "records/along.mseed", "records", *words, "--json")
    assert found["candidates"][0]["event_id"] == found["egf"] == "egf"
    assert len(found["candidates"]) == 3
    assert {"station", "rupture_time_s", "correlation"} <= set(found["stations"][0])
    assert cluster.Directivity.load("capkit_output/directivity.json").resolved
    swapped = run(
        "cluster", "directivity", "records/egf.mseed", "records/along.mseed", *words, "--no-plots"
    )
    assert "Is the order TARGET EGF?" in swapped
    with pytest.raises(InputError, match="no station 'NONE'"):
        cluster.measure_directivity(
            "records/along.mseed", "records", events=catalog, stations="stations.csv", use="NONE"
        )


def test_use_and_exclude_choose_the_stations(scene):
    found = measure(scene, "along", use="S03,S04,S05", exclude="S04")
    assert {window.station for window in found.windows} == {"SY.S03", "SY.S05"}
    codes = {drop.station: drop.reason.code for drop in found.dropped}
    assert (codes["SY.S04"], codes["SY.S06"]) == ("excluded", "not_used")
    assert "other" not in {row["code"] for row in found.to_dict()["remarks"]}


def test_an_event_is_not_its_own_egf(scene):
    with pytest.raises(InputError, match="same event"):
        measure(scene, "egf")


def test_the_real_anza_pair():
    folder = reference_data("pairs", "anza_2013")
    tables = {name: folder / f"{name}.csv" for name in ("events", "stations", "picks")}
    found = cluster.measure_directivity(
        folder / "target", folder / "egf", mechanism=(307, 83, 180), **tables
    )
    assert sum(station.correlation > 0.8 for station in found.stations) >= 10
    assert {d.station for d in found.dropped if "clipped" in d.reason} >= {
        "AZ.TRO",
        "AZ.SND",
        "AZ.PFO",
    }
    assert (
        0.15 < np.median([s.rupture_time_s for s in found.stations if s.azimuth_deg > 280]) < 0.35
    )
    assert not found.plane_resolved


def test_each_half_of_the_real_buan_pair_is_not_resolved():
    folder = reference_data("pairs", "buan_2024")
    tables = {name: folder / f"{name}.csv" for name in ("events", "stations", "picks")}
    names = sorted(path.stem for path in (folder / "target").iterdir())
    for half in (names[::2], names[1::2]):
        found = cluster.measure_directivity(
            folder / "target", folder / "egf", mechanism=(34, 88, 175), use=half, **tables
        )
        assert not found.resolved and found.doubts


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("longest_s", [0.0, 0.01])
def test_times_too_brief_to_measure_give_a_finite_bilateral_fit(longest_s):
    turns, table = np.linspace(0, 6, 9), np.linspace(0, 0.2, 11)
    slowness = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns]) / 3.5
    measured = np.tile(np.maximum.outer(table, table), (len(line_ruptures.SHARES), 1, 1))
    branches = line_ruptures.BranchTimes(table, measured)
    family = line_ruptures.Family("bilateral", None, slowness, 3.5, branches)
    fit = line_ruptures.fit_rupture(family, longest_s * (turns < 1), np.full(9, 0.01), 9)
    assert np.isfinite([fit.bic, *fit.best.length_km, *fit.predicted_s]).all()
