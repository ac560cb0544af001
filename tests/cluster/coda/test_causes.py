"""Telling distance from what else decorrelates a coda, on synthetic and on real records."""

from functools import cache

import numpy as np
import pytest
from helpers import reference_data
from simulators.disturbances import shaken, with_corner, with_later_event

from capkit.core import Remarks
from cluster import coda
from cluster.coda.pairs import pair_table
from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream
from cluster.records import read_channels

HOW = {"source": "acoustic-2d", "vp": 3.5, "coda_s": (3, 17)}
DT, METRES = 0.02, 40


@cache
def simulated(changed=False):
    """Two events `METRES` apart, and a third far from both."""
    rng = np.random.default_rng(3)
    points, stations = rng.uniform(-18e3, 18e3, (90, 2)), rng.uniform(-7e3, 7e3, (6, 2))
    points = shaken(points, np.array([8e3, 0]), 8e3, 70 * changed, rng)
    places = np.array([(0, 0), (0, METRES), (900, 500)])
    return simulate_foldy(points, places, stations, 3500, (0.8, 10), DT, 1050)


def streams(*traces):
    rng = np.random.default_rng(0)
    return [as_stream(own, DT, day, rng, 0.02) for day, own in enumerate(traces)]


def measured(second):
    found = coda.measure_separation(*streams(simulated()[0], second), **HOW)
    assert found.separation_90_m[0] <= METRES <= found.separation_90_m[1]
    return found, {each.code: each for each in found.warnings if each.code != "magnitude_assumed"}


def cuts(dropped):
    return [each for each in dropped if each.reason.code == "other_event"]


def test_a_clean_pair_is_a_distance_and_its_bands_agree():
    found, warned = measured(simulated()[1])
    assert found.separation_m == pytest.approx(METRES, rel=0.15)
    assert not (found.is_upper_bound or warned or cuts(found.dropped))
    assert len(found.bands) >= 4 and all(band.agrees for band in found.bands)


@pytest.mark.parametrize("band", [(1, 5), None])
def test_short_codas_near_their_reach_give_no_short_distances_and_no_upper_bounds(band):
    rng = np.random.default_rng(4)
    points, stations = rng.uniform(-18e3, 18e3, (90, 2)), rng.uniform(-7e3, 7e3, (8, 2))
    homes, turns = rng.uniform(-3e3, 3e3, (10, 2)), rng.uniform(0, 7, 10)
    places = np.vstack([homes, homes + 200 * np.column_stack([np.cos(turns), np.sin(turns)])])
    traces = simulate_foldy(points, places, stations, 3500, (0.8, 10), DT, 700)
    how = HOW | {"coda_s": (3, 10), "band": band}
    pairs = zip(traces[:10], traces[10:], strict=True)
    found = [coda.measure_separation(*streams(*pair), **how) for pair in pairs]
    assert np.mean([each.separation_m for each in found]) == pytest.approx(200, rel=0.06)
    assert sum(low < 200 < high for low, high in (each.separation_90_m for each in found)) >= 8
    assert not any(each.is_upper_bound for each in found)


def test_a_changed_medium_gives_an_upper_bound():
    found, _ = measured(simulated(changed=True)[1])
    assert found.is_upper_bound and found.to_dict()["is_upper_bound"]
    assert found.separation_m < found.taylor_m


def test_a_lower_corner_frequency_does_not_pass_for_distance():
    found, warned = measured(with_corner(simulated()[1], DT, 3))
    assert found.separation_m == pytest.approx(METRES, rel=0.2)
    assert found.is_upper_bound and "spectra_differ" in warned


def test_a_changed_instrument_is_named_and_outvoted():
    second = simulated()[1].copy()
    second[2] += 0.8 * np.roll(second[2], 17)
    found, warned = measured(second)
    assert found.separation_m == pytest.approx(METRES, rel=0.15)
    assert warned["station_differs"].subject == "SY.S03"


@pytest.mark.parametrize(("size", "delay_s"), [(0.5, 9), (3, 9), (10, 7), (30, 9)])
def test_a_later_event_is_cut_out_and_the_coda_before_it_is_used(size, delay_s):
    first, second = streams(*simulated()[:2])
    later = with_later_event(0 * simulated()[2], size * simulated()[2], DT, delay_s)
    for trace, added in zip(second, later, strict=True):
        trace.data[-len(added) :] += added  # so that the noise does not grow with it
    found = coda.measure_separation(first, second, **HOW)
    assert found.separation_m == pytest.approx(METRES, rel=0.2)
    assert found.separation_90_m[0] <= METRES <= found.separation_90_m[1]
    assert all("event 2" in each.reason for each in cuts(found.dropped))
    starts = [float(each.part.split()[0]) for each in cuts(found.dropped)]
    assert len(starts) == 6 and np.median(starts) == pytest.approx(delay_s, abs=1.5)


def test_tables_of_pairs_cut_later_events_and_mark_upper_bounds():
    first, second, far = simulated()
    traces = first, with_later_event(second, far, DT, 9), simulated(changed=True)[1]
    events = [read_channels(each, None, placeless=True) for each in streams(*traces)]
    table = pair_table(events, coda.CodaSettings(**HOW), True, Remarks())
    assert table["separation_m"][0] == pytest.approx(METRES, rel=0.2)
    assert table["is_upper_bound"].tolist()[:2] == [False, True]
    assert all("event 2" in each.reason for each in cuts(table.attrs["dropped"]))
    assert cuts(table.attrs["dropped"])


def test_the_parkfield_earthquake_changed_the_medium_and_not_the_repeaters():
    folder = reference_data("pairs", "parkfield_repeaters")
    pair = folder / "30227076", folder / "21402158"
    how = {"events": folder / "events.csv", "stations": folder / "stations.csv"}
    found = coda.measure_separation(*pair, **how)
    assert found.separation_m < 60 and found.separation_90_m[1] > 34 - 15
    assert found.is_upper_bound and found.medium_changed and found.dvv_percent < -0.05
    turn = coda.measure_mechanism_change(*pair, **how)
    assert max(turn.angle_90_deg[1], turn.joint_angle_90_deg[1]) < 15


def test_the_papers_estimate_comes_from_the_band_that_the_medium_spoils_least():
    pair = streams(simulated()[0], simulated(changed=True)[1])
    ahead, back = (coda.measure_separation(*each, **HOW) for each in (pair, pair[::-1]))
    assert ahead.band == back.band
    assert ahead.taylor_m == pytest.approx(back.taylor_m, rel=0.1)
    assert ahead.band[0] >= 4
