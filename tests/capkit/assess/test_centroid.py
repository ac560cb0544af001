"""The warning that the time shifts contradict the epicenter, on synthetic records."""

from dataclasses import replace
from datetime import timedelta

import pytest
from helpers import ORIGIN, usual_records, usual_result

import capkit
import greens
from capkit.core import destination, path_between, wrap_deg


def moved(azimuth_deg, km):
    latitude, longitude = destination((ORIGIN.latitude, ORIGIN.longitude), azimuth_deg, km)
    origin = replace(ORIGIN, latitude=latitude, longitude=longitude)
    return capkit.read_event_data(usual_records(), event=origin)


def told(result):
    return [each for each in result.warnings if each.code == "epicenter_doubtful"]


@pytest.mark.parametrize(("azimuth_deg", "word"), [(90, "km west of"), (225, "km north-east of")])
def test_the_warning_points_back_to_the_true_epicenter(azimuth_deg, word):
    (warning,) = told(capkit.invert(moved(azimuth_deg, 14), "socal", ensemble=False))
    assert word in warning and warning.values["distance_km"] == pytest.approx(14, abs=4)
    assert abs(wrap_deg(warning.values["azimuth_deg"] - azimuth_deg - 180)) < 20
    place = warning.values["latitude"], warning.values["longitude"]
    assert path_between(place, (ORIGIN.latitude, ORIGIN.longitude)).distance_km < 6


def test_a_late_origin_time_and_a_slow_model_are_not_blamed_on_the_epicenter():
    event = capkit.read_event_data(
        usual_records(), event=replace(ORIGIN, time=ORIGIN.time + timedelta(seconds=2))
    )
    slow = greens.Model.from_layers([(32, 5.9, 3.35, 2.7, 600, 300), (0, 7.8, 4.4, 3.3, 900, 450)])
    assert not told(usual_result()) and not told(capkit.invert(event, slow, ensemble=False))
