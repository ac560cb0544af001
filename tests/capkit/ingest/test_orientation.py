"""Directions that cannot be true are never followed."""

import obspy
import pytest
from helpers import ORIGIN, reasons
from raw_records import ZNE, assert_clean, codes, one_station

import capkit
from capkit.io import CatalogEvent, Pick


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


@pytest.mark.parametrize("gain", [1.0, 1.5])
def test_rotated_counts_take_the_response_that_the_horizontals_share(gain):
    stream, inventory = one_station()
    inventory[0][0].channels[2] = one_station(gain=gain)[1][0][0][2]
    baz = (
        capkit.read_event_data(stream, event=ORIGIN, stations=inventory)
        .stations[0]
        .back_azimuth_deg
    )
    event = capkit.read_event_data(stream.rotate("NE->RT", baz), event=ORIGIN, stations=inventory)
    if gain == 1:
        assert_clean(event)
    assert "rotated_counts" in codes(event.remarks.warnings if gain == 1 else event.remarks.dropped)


def test_a_first_motion_on_a_downward_vertical_is_turned_over():
    stream, inventory = one_station(orientations=ZNE | {"Z": (0, 90)})
    picked = CatalogEvent(ORIGIN, (Pick("SY.S01", "P", 12.0, -1),))
    event = capkit.read_event_data(stream, event=picked, stations=inventory)
    assert event.stations[0].polarities == {"P": 1}
    assert codes(event.remarks.warnings) == {"polarity_turned"}
    start = stream[0].stats.starttime - obspy.UTCDateTime(ORIGIN.time)
    stream[0].stats.sac = {"a": 12.0, "b": start, "ka": "IPD0"}
    event = capkit.read_event_data(stream, event=ORIGIN, stations=inventory)
    assert event.stations[0].polarities == {"P": 1}
