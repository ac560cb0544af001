"""Directions that cannot be true are never followed."""

import pytest
from helpers import ORIGIN, reasons, usual_records
from raw_records import assert_clean, codes, raw_event

import capkit


def one_station(**options):
    return raw_event(usual_records().select(station="S01"), S01=[options])


@pytest.mark.parametrize(
    ("axes", "code"),
    [
        ([(0, 0)] * 3, "orientation_from_codes"),
        ([(90, 0)] * 3, "orientation_from_codes"),
        ([(0, 90)] * 3, "orientation_from_codes"),
        ([(0, -90), (0, 0), (0, 0)], "orientation_from_codes"),
        ([(0, -90), (90, 0), (90, 0)], "orientation_from_codes"),
        ([(0, 0), (0, 0), (90, 0)], "dip_ignored"),
        ([(0, 0), (0, 90), (90, 90)], "dip_ignored"),
    ],
)
def test_impossible_metadata_give_way_to_the_codes(axes, code):
    stream, inventory = one_station()
    for channel, (azimuth, dip) in zip(inventory[0][0], axes, strict=True):
        channel.azimuth, channel.dip = azimuth, dip
    assert_clean(event := capkit.read_event_data(stream, event=ORIGIN, stations=inventory))
    assert codes(event.remarks.warnings) == {code}


@pytest.mark.parametrize(("azimuth", "inclination"), [(0, 0), (0, 90), (90, 90), (0, 180)])
def test_parallel_sac_headers_give_way_to_the_codes(azimuth, inclination):
    stream, inventory = one_station()
    for trace, channel in zip(stream, inventory[0][0], strict=True):
        trace.stats.sac = {"cmpaz": azimuth, "cmpinc": inclination}
        channel.azimuth = channel.dip = None
    assert_clean(event := capkit.read_event_data(stream, event=ORIGIN, stations=inventory))
    assert codes(event.remarks.warnings) == {"orientation_from_codes"}


def test_parallel_numbered_channels_are_dropped():
    stream, inventory = one_station(orientations={"Z": (0, -90), "1": (37, 0), "2": (127, 0)})
    inventory[0][0][2].azimuth = 37
    event = capkit.read_event_data(stream, event=ORIGIN, stations=inventory)
    assert set(event.stations[0].records) == {"Z"}
    assert "another channel" in reasons(event.remarks.dropped, "SY.S01")
