"""Teleseismic P and SH through the whole run."""

from dataclasses import replace

import numpy as np
import obspy
import pytest
from helpers import MECHANISM, ORIGIN, known_miss, reasons, reference_data, usual_records

import capkit
from capkit.core import destination, path_between
from capkit.io import sac_trace
from capkit.source import moment_from_magnitude
from greens.models import KM_A_DEGREE
from greens.solver.components import zrt_weights
from greens.sphere import Sphere
from greens.teleseismic.mantle import whole_earth


def from_the_sphere(depth_km, mw, degrees):
    """Synthetic, by the sum over harmonic degree, which shares no code with the plane waves."""
    sphere, stream = Sphere.of(whole_earth(), degrees, 2.0, 1500, 0.09), obspy.Stream()
    functions = sphere.seismograms(sphere.all_spectra(whole_earth(), depth_km))
    for i, (arc, own) in enumerate(zip(degrees, functions, strict=True)):
        place = destination((ORIGIN.latitude, ORIGIN.longitude), 47.0 * i, arc * KM_A_DEGREE)
        path = path_between((ORIGIN.latitude, ORIGIN.longitude), place)
        traces = zrt_weights(MECHANISM.tensor(moment_from_magnitude(mw)), path.azimuth_deg) @ own
        headers = {
            "stla": place[0],
            "stlo": place[1],
            "baz": path.back_azimuth_deg,
            "az": path.azimuth_deg,
        }
        for component, data in zip("ZRT", traces, strict=True):
            stream += sac_trace(
                data,
                f"SY.T{i}",
                component,
                obspy.UTCDateTime(ORIGIN.time),
                0.0,
                2.0,
                "m/s",
                headers,
            )
    return stream


def test_depth_phases_find_the_depth_and_are_marked(tmp_path):
    records = from_the_sphere(62.0, 5.8, [35, 70, 45, 60, 50, 75, 40, 87])
    event = capkit.read_event_data(records, event=replace(ORIGIN, depth_km=33.0, magnitude=5.8))
    result = capkit.invert(event, whole_earth(), tele_p_band=(0.015, 0.045), ensemble=False)
    assert result.depth_km == pytest.approx(62, abs=4) and result.mw == pytest.approx(5.8, abs=0.07)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 10
    assert [kind.name for kind in result.kinds] == ["tele_p", "tele_s"]
    assert "SKS" in reasons(result.dropped, "SY.T7")
    marks = result.stations[0].windows[0].phases_s
    assert marks["P"] < marks["pP"] < marks["sP"]
    capkit.write_result(result, tmp_path, figures="svg")
    assert "sP" in (tmp_path / "waveforms.svg").read_text(encoding="utf-8")


def test_teleseismic_waves_can_measure_an_event_over_mw_7():
    records = from_the_sphere(62.0, 7.2, [35, 70, 45, 60, 50, 75])
    event = capkit.read_event_data(records, event=replace(ORIGIN, depth_km=62.0, magnitude=7.2))
    settings = {"tele_p_band": (0.015, 0.045), "source_duration_s": 1, "depths_km": 62}
    result = capkit.invert(event, whole_earth(), ensemble=False, **settings)
    assert result.mw > 7 and "size_out_of_range" not in {each.code for each in result.warnings}


def test_waves_that_no_station_has_are_refused_by_name():
    with pytest.raises(capkit.NoSolutionError, match="only teleseismic waves are fitted"):
        capkit.invert(capkit.read_event_data(usual_records()), "socal", waves="teleseismic")


def test_chile_from_a_default_depth():
    folder = reference_data("events", "chile_2010")
    event = capkit.read_event_data(
        folder / "records", event=folder / "event.csv", stations=folder / "responses"
    )
    event = replace(event, origin=replace(event.origin, depth_km=10.0))
    result = capkit.invert(event, "generic", ensemble=False)
    assert capkit.kagan_angle(result.mechanism, (155, 26, -115)) < 15
    assert 105 < result.depth_km < 125 and result.mw == pytest.approx(6.32, abs=0.1)


def test_mendocino_jointly():
    folder = reference_data("events", "mendocino_2014")
    result = capkit.invert(
        capkit.read_event_data(folder / "records.seed", event=folder / "event.csv"), "gil7"
    )
    fitted = {window.kind for station in result.stations for window in station.windows}
    assert fitted == {"pnl", "rayleigh", "love", "tele_p", "tele_s"}
    assert capkit.kagan_angle(result.mechanism, (230, 86, -2)) < 20
    assert result.mw == pytest.approx(6.91, abs=0.1)
    angle = capkit.kagan_angle(result.mechanism, (230, 86, -2))
    known_miss(angle < np.hypot(result.uncertainty.angle_deg, 8), "the radius misses Global CMT")
