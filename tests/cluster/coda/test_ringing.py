"""Records that hold only direct waves and their ringing under the stations, on a slow path."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from helpers import run

from capkit.core import destination
from cluster import coda
from cluster.coda import direct_lags

CENTRE, DEPTH_KM, DT, START = (40.0, 10.0), 3.0, 0.005, obspy.UTCDateTime(2020, 1, 1)
SITES = {f"S{i:02d}": (137.5 * i % 360, 2.0 + 0.2 * i) for i in range(14)}  # azimuth, km
VP, VS, SLOW_VP, SLOW_VS = 3.5 * 3**0.5, 3.5, 4.0, 1.9  # at the source, and along the path


def event(day, east_m=0.0, clock_s=0.0, slower=0.0, site_s=0.0):
    rng, stream, times = np.random.default_rng(day), obspy.Stream(), np.arange(-4, 12, DT)
    for i, (name, (azimuth, km)) in enumerate(SITES.items()):
        path, site = np.hypot(km, DEPTH_KM), np.random.default_rng(100 + i)
        nearer = 1e-3 * east_m * np.sin(np.radians(azimuth)) * km / path
        clock, damage = rng.normal(0, clock_s), rng.uniform(0, site_s)
        p = (1 + slower) * path / SLOW_VP - nearer / VP + clock + 0.2 * damage
        s = (1 + slower) * path / SLOW_VS - nearer / VS + clock + damage
        data = rng.normal(0, 1e-3, len(times))
        for arrival, size in ((p, 0.3), (s, 1.0)):
            since = (times - arrival).clip(0)
            waves = np.sin(
                2 * np.pi * np.outer(since, site.uniform(2, 30, 150)) + site.uniform(0, 7, 150)
            )
            decay = np.exp(-since / 0.15) + 0.15 * np.exp(-since / 1.5)
            data += size * waves.mean(axis=1) * 17 * decay * (since / 0.02).clip(max=1)
        header = {"network": "SY", "station": name, "channel": "HHZ", "delta": DT}
        stream += obspy.Trace(data, header | {"starttime": START + 86400 * day - 4})
    return stream


def tables(catalog_km=0.0):
    places = CENTRE, destination(CENTRE, 90, catalog_km)
    rows = [(f"e{i}", str(START + 86400 * i), *at, DEPTH_KM, 1.5) for i, at in enumerate(places)]
    sites = [("SY", name, *destination(CENTRE, *site)) for name, site in SITES.items()]
    return {
        "events": pd.DataFrame(rows, columns=["id", "time", "lat", "lon", "depth", "magnitude"]),
        "stations": pd.DataFrame(sites, columns=["network", "station", "lat", "lon"]),
    }


def codes(found):
    return {each.code for each in found.warnings}


def test_the_coda_opens_after_the_s_that_the_records_show():
    found = coda.measure_separation(event(0), event(1), vs=VS, **tables())
    assert found.n_stations == len(SITES)
    for own in found.stations:
        assert own.start_s > 1.25 * np.hypot(SITES[own.station[3:]][1], DEPTH_KM) / SLOW_VS


def test_ringing_gives_only_the_lower_bound_of_the_direct_waves():
    pair, how = (event(0), event(1, east_m=400)), tables() | {"vs": VS}
    found = coda.measure_separation(*pair, **how)
    assert found.correlation > 0.9 and "not_diffuse" in codes(found)
    assert found.separation_m is None and 100 < found.lower_bound_m < 400
    turn = coda.measure_mechanism_change(*pair, **how)
    assert turn.is_lower_bound and turn.joint_separation_m is None and "not_diffuse" in codes(turn)


def test_relocation_keeps_only_that_bound():
    Path("records").mkdir()
    event(0).write("records/e0.mseed")
    event(1, east_m=400).write("records/e1.mseed")
    for name, table in tables(0.4).items():
        table.to_csv(f"{name}.csv", index=False)
    words = ["--data", "records", "--stations", "stations.csv", "--catalog-error", 50, "--json"]
    found = run("coda", "relocate", "events.csv", *words)
    (pair,) = pd.read_csv("capkit_output/pairs.csv").itertuples()
    assert np.isnan(pair.separation_m) and 100 < pair.low_m < 400
    assert {"not_diffuse", "only_bounds"} <= {row["code"] for row in found["remarks"]}
    assert np.ptp([each["east_m"] for each in found["events"]]) == pytest.approx(400, abs=10)


@pytest.mark.parametrize(
    "faults",
    [{"clock_s": 0.1}, {"slower": 0.008}, {"site_s": 0.02}, {"clock_s": 0.1, "site_s": 0.02}],
)
def test_clocks_media_and_catalogs_do_not_veto_repeaters(faults):
    found = coda.measure_separation(event(0), event(1, **faults), vs=VS, **tables(0.5))
    assert found.separation_m < 20 and "not_diffuse" not in codes(found)


def test_sac_files_with_no_name_and_no_magnitude():
    for day, folder in enumerate(("early", "late")):
        Path(folder).mkdir()
        for trace in event(day)[:3]:
            trace.stats.sac = {"evla": 40, "evlo": 10, "evdp": 3, "stla": 40.02, "stlo": 10}
            trace.stats.sac.update({"b": 0.0, "o": 4.0})
            trace.write(f"{folder}/{trace.id}.SAC")
    found = coda.measure_separation("early", "late")
    assert (found.first, found.second) == ("early", "late")
    assert "magnitude_assumed" in codes(found)
    assert "magnitude_assumed" not in codes(coda.measure_separation("early", "late", band=(4, 16)))


def test_in_a_cluster_only_the_distant_pairs_lose_their_distance(monkeypatch):
    monkeypatch.setattr(direct_lags, "_ROWS", 2)
    places, given = np.array([0, 400, 0, 400, 0]), tables()
    catalog = given["events"].iloc[[0] * 5]
    catalog = catalog.assign(id=list("abcde"), time=[str(START + 86400 * i) for i in range(5)])
    Path("records").mkdir()
    for day, east_m in enumerate(places):
        event(day, east_m)[day == 1 :].write(f"records/{'abcde'[day]}.mseed")  # b lacks a station
    pairs = coda.measure_pairs(catalog, "records", stations=given["stations"], vs=VS)
    first, second = np.triu_indices(5, 1)
    assert pairs["separation_m"].isna().tolist() == (places[first] != places[second]).tolist()
