"""Stations off the surface."""

from types import SimpleNamespace

import numpy as np
import pytest
from helpers import DATA, usual_records
from obspy.core.inventory import Channel, Inventory, Network
from obspy.core.inventory import Station as Listed

import capkit
from capkit.core import Remarks, Settings, Station
from capkit.forward import Earth, greens_sources
from capkit.forward.sites import Site, sites_of
from capkit.signal import bandpass
from capkit.source import gaussian_spectrum
from greens import Model, load_model


def station(name="A", km=6.0, **level):
    return Station(name, None, None, km, 37.0, 217.0, {}, **level)


def functions(model, own, depth_km, band):
    kind = SimpleNamespace(is_teleseismic=False, is_local=False)
    segment = SimpleNamespace(station=own, band=band, end_s=8.0, half_lags=0, dt=0.05, kind=kind)
    said, earth = Remarks(), Earth(model, sea_floor_km=0.0)
    source = greens_sources(earth, [segment], Settings(), said)[own.name]
    return source.functions([own], [depth_km]), [note.code for note in said.notes]


def test_a_buried_station_matches_the_borehole_reference():
    case, band = np.load(DATA / "flat_borehole.npz"), (0.4, 1.5)
    time, errors = case["time_s"], {}
    expected = bandpass(case["velocity_zrt"][0], time[1] - time[0], band).cut(-time[0], 0.05, 140)
    for burial_m in (0.0, 2500.0):
        found, codes = functions(
            Model.from_layers(case["layers"]), station(burial_m=burial_m), 8, band
        )
        zrt = found.seismograms(case["moment_tensor_ned"], 37.0)[0, 0]
        filtered = bandpass(zrt, found.dt, band, source=lambda f: gaussian_spectrum(f, 0.1))
        misfit = filtered.cut(-found.start_s[0, 0], 0.05, 140) - expected
        errors[burial_m] = np.linalg.norm(misfit) / np.linalg.norm(expected)
    assert errors[2500] < 0.02 and errors[0] > 1
    assert codes == ["burial_counted"]


def test_high_ground_delays_the_waves_as_a_straight_ray_says():
    model = Model.from_layers([0, 5.2, 3.0, 2.6, 2000, 1000])
    found, codes = functions(model, station(km=2.0, elevation_m=2100, datum_m=600), 5, (1, 3))
    zrt = found.seismograms([0, 1, 0, 0, 0, 0], 0.0)[0, 0]
    moved = bandpass(zrt[2], found.dt, (0.01, 3), -1)
    flat, _ = functions(model, station(km=2.0), 5, (1, 3))
    level = bandpass(flat.seismograms([0, 1, 0, 0, 0, 0], 0.0)[0, 0, 2], flat.dt, (0.01, 3), -1)
    peaks = [0.005 * each.cut(0, 0.005, 2000).argmax() for each in (moved, level)]
    assert peaks[0] - peaks[1] == pytest.approx((np.hypot(2, 6.5) - np.hypot(2, 5)) / 3, abs=0.02)
    # Without a pick, aligning the P waves must not take that delay away again.
    assert found.arrivals.p_time_s == pytest.approx(flat.arrivals.p_time_s)
    assert codes == ["elevation_counted"]


def test_regional_bands_feel_neither_mountains_nor_vaults():
    stations = [station(elevation_m=4500), station(elevation_m=-50, burial_m=200)]
    assert sites_of(stations, load_model("socal"), 0.3) == [Site(), Site()]


def test_an_array_needs_few_libraries():
    rng = np.random.default_rng(0)
    array = [
        station(elevation_m=rng.uniform(800, 1000), datum_m=900, burial_m=rng.uniform(25, 29))
        for _ in range(69)
    ]
    sites = sites_of(array, load_model("socal"), 30.0)
    assert 1 < len(set(sites)) <= 6
    for own, site in zip(array, sites, strict=True):
        assert 1000 * site.burial_km == pytest.approx(own.burial_m, abs=3)
        assert 1000 * site.height_km == pytest.approx(own.elevation_m - 900, abs=50)


@pytest.mark.parametrize("form", ["SAC", "inventory", "STATIONXML", "STATIONTXT", "table"])
def test_levels_are_read_from_the_metadata(form, tmp_path):
    records, path, listed, rows = usual_records(), tmp_path / "stations.txt", {}, {}
    for trace in records:
        stats, ground = trace.stats, 100.0 * int(trace.stats.station[1:])
        place = stats.sac.stla, stats.sac.stlo, ground
        own = listed.setdefault(stats.station, Listed(stats.station, *place))
        own.channels.append(Channel(stats.channel, stats.location, *place, 40.0))
        rows[stats.station] = f"{stats.station},{place[0]},{place[1]},{ground / 1000},40\n"
        stats.sac.update({"stel": ground, "stdp": 40.0} if form == "SAC" else {})
    inventory = Inventory([Network(records[0].stats.network, list(listed.values()))])
    if form == "table":
        path.write_text("station,lat,lon,Elevation (km),burial\n" + "".join(rows.values()))
    elif form.startswith("STATION"):
        inventory.write(str(path), form)
    given = {"SAC": None, "inventory": inventory}.get(form, path)
    stations = capkit.read_event_data(records, stations=given).stations
    grounds = [100 * int(each.name[-2:]) for each in stations]
    assert [each.elevation_m for each in stations] == pytest.approx(grounds)
    assert {(each.burial_m, each.datum_m) for each in stations} == {(40, np.median(grounds[:5]))}
