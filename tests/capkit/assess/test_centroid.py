"""The centroid, from origins that are wrong on purpose, on synthetic records."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import obspy
import pytest
from helpers import MECHANISM, ORIGIN, usual_records, usual_result

import capkit
import greens
from capkit.core import destination, path_between, wrap_deg

HOME = ORIGIN.latitude, ORIGIN.longitude


def moved(azimuth_deg=0, km=0, seconds=0):
    latitude, longitude = destination(HOME, azimuth_deg, km)
    time = ORIGIN.time + timedelta(seconds=seconds)
    origin = replace(ORIGIN, latitude=latitude, longitude=longitude, time=time)
    return capkit.read_event_data(usual_records(), event=origin)


@cache
def solved(*move):
    return capkit.invert(moved(*move), "socal", ensemble=False)


def miss_km(place):
    return path_between((place.latitude, place.longitude), HOME).distance_km


def codes(result):
    return {remark.code for remark in result.warnings + result.notes}


@pytest.mark.parametrize("move", [(90, 25, 0), (225, 14, 5), (0, 0, -12), (0, 0, 18)])
def test_a_wrong_origin_is_overcome(move):
    result = solved(*move)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 6
    assert result.mw == pytest.approx(4.6, abs=0.05) and miss_km(result.centroid) < 4
    assert abs((result.centroid.time - ORIGIN.time).total_seconds() - 0.3) < 1
    assert "centroid_moved" in codes(result) and not result.withheld


def test_a_right_origin_stays_and_its_errors_hold_the_truth():
    result = usual_result()
    assert (result.latitude, result.longitude, result.origin_time) == (*HOME, ORIGIN.time)
    assert miss_km(result.centroid) < 2 * result.centroid.latitude_error_km < 5
    assert "centroid_moved" not in codes(result)


def test_a_slow_model_is_not_taken_for_a_wrong_place():
    slow = greens.Model.from_layers([(32, 5.9, 3.35, 2.7, 600, 300), (0, 7.8, 4.4, 3.3, 900, 450)])
    assert miss_km(capkit.invert(moved(seconds=2), slow, ensemble=False).centroid) < 3


@pytest.mark.parametrize("name", ["solution.xml", "CMTSOLUTION"])
def test_another_program_reads_the_centroid_from_the_exports(name, tmp_path):
    result = solved(225, 14, 5)
    capkit.write_result(result, tmp_path, figures=None)
    (event,) = obspy.read_events(str(tmp_path / name))
    centroid = event.preferred_origin()
    assert centroid.origin_type == "centroid" and miss_km(centroid) < 4
    assert abs(centroid.time - obspy.UTCDateTime(result.centroid.time)) < 0.02
    assert any(miss_km(origin) == pytest.approx(14, abs=0.5) for origin in event.origins)
    assert name == "CMTSOLUTION" or centroid.time_errors.uncertainty > 0


@pytest.mark.parametrize(("azimuth_deg", "word"), [(90, "km west of"), (225, "km north-east of")])
def test_an_epicenter_that_is_held_gets_a_warning_that_points_back(azimuth_deg, word):
    result = capkit.invert(moved(azimuth_deg, 14), "socal", ensemble=False, centroid=False)
    (warning,) = [each for each in result.warnings if each.code == "epicenter_doubtful"]
    assert word in warning and warning.values["distance_km"] == pytest.approx(14, abs=4)
    assert abs(wrap_deg(warning.values["azimuth_deg"] - azimuth_deg - 180)) < 20
    assert result.centroid is None and miss_km(result) == pytest.approx(14, abs=0.1)


def test_a_time_that_is_held_gets_a_warning_that_says_how_far():
    result = capkit.invert(moved(seconds=-12), "socal", ensemble=False, centroid=False)
    assert any(each.code == "shared_delay" and "12 s late" in each for each in result.warnings)
    assert not codes(result) & {"shared_filter", "filter_found"} and result.quality > "B"
