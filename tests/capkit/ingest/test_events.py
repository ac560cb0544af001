"""Events as agencies send them, and the choice among their origins."""

from dataclasses import replace
from pathlib import Path

import obspy
import pytest
from helpers import ORIGIN, usual_records
from obspy.core import event as qml
from raw_records import codes, one_station

import capkit
from capkit.io import read_catalog

TIME = obspy.UTCDateTime(ORIGIN.time)
PLACE = ORIGIN.time, ORIGIN.latitude, ORIGIN.longitude, ORIGIN.depth_km
CMT = (
    "event name: quake\ntime shift: 1\nhalf duration: 0.3\nlatitude: 34.3\nlongitude: -116.9\n"
    "depth: 11\nMrr: 3.6e22\nMtt: 5.6e22\nMpp: -9.2e22\nMrt: 5.2e22\nMrp: -1.1e22\nMtp: 2.8e22\n"
)


def origin(north=0.0, **more):
    place = {"latitude": ORIGIN.latitude + north, "longitude": ORIGIN.longitude}
    return qml.Origin(time=TIME, depth=1e3 * ORIGIN.depth_km, **place, **more)


def written(event, file_format="QUAKEML", old="", new=""):
    obspy.Catalog([event]).write("event.xml", file_format)
    Path("event.xml").write_text(Path("event.xml").read_text().replace(old, new))
    return read_catalog(Path("event.xml"))[0]


def place(event):
    return event.origin.time, event.origin.latitude, event.origin.longitude, event.origin.depth_km


@pytest.mark.parametrize("preferred", [False, True])
def test_a_rejected_origin_is_not_used(preferred):
    event = qml.Event(origins=[origin(0.5, evaluation_status="rejected"), origin()])
    event.preferred_origin_id = event.origins[0].resource_id if preferred else None
    assert place(found := written(event)) == PLACE
    assert "55.5 km" in found.notes[0]


def test_with_no_preference_the_reviewed_origin_is_used_and_the_other_told():
    found = written(qml.Event(origins=[origin(0.5), origin(evaluation_status="reviewed")]))
    assert place(found) == PLACE and codes(found.warnings) == {"origins_differ"}


@pytest.mark.filterwarnings("ignore:Format .SC3ML. is deprecated")
@pytest.mark.parametrize("file_format", ["QUAKEML", "SC3ML"])
def test_an_unlisted_event_type_loses_no_event(file_format):
    event = qml.Event(origins=[origin()], event_type="earthquake")
    assert place(written(event, file_format, ">earthquake<", ">local earthquake<")) == PLACE


@pytest.mark.parametrize(
    "identifier",
    [
        "quakeml:earthquake.usgs.gov/fdsnws/event/1/query?eventid=ci38457511&format=quakeml",
        "quakeml:earthquake.usgs.gov/earthquakes/feed/v1.0/detail/ci38457511.quakeml",
        "smi:service.iris.edu/fdsnws/event/1/query?eventid=ci38457511",
    ],
)
def test_agencies_ids(identifier):
    assert (
        written(qml.Event(resource_id=identifier, origins=[origin()])).origin.name == "ci38457511"
    )


@pytest.mark.parametrize("start", [" PDE 2020", "PDEW2020", " PDE   20", "SWEQ2020", "2020"])
def test_cmtsolution_in_any_columns(start):
    Path("cmt").write_text(f"{start}  1  1  0  0  0.00  34.3000-116.9000  11.0 4.6 4.6 CA\n{CMT}")
    (found,) = read_catalog(Path("cmt"))
    assert place(found) == PLACE and found.origin.magnitude == pytest.approx(4.6, abs=0.01)
    assert ("century_assumed" in codes(found.notes)) == ("2020" not in start)


def test_a_cmtsolution_that_lacks_a_line_is_refused():
    first = "PDE 2020 1 1 0 0 0.0 34.3 -116.9 11 4.6 4.6\n"
    Path("cmt").write_text(first + CMT.replace("depth: 11\n", ""))
    with pytest.raises(capkit.InputError, match="line 1: this event has no line for depth"):
        read_catalog(Path("cmt"))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("event.isl", "-116.9 34.3\n11\n4.6\n20200101\n00\n00\n0.00\nSED\n"),
        ("event.csv", "time,lat,lon,depth\n2020-01-01T00:00:00,34.3,-116.9,11\n"),
    ],
)
def test_an_event_among_the_records(name, text):
    stream, inventory = one_station()
    stream.write("counts.mseed", "MSEED")
    Path(name).write_text(text)
    assert place(capkit.read_event_data(".", stations=inventory)) == PLACE


def test_headers_and_a_file_that_disagree_are_compared():
    for trace in (stream := usual_records().select(station="S01")):
        trace.write(f"{trace.id}.sac", "SAC")
    written(qml.Event(origins=[origin(0.5)]))
    event = capkit.read_event_data(".")
    assert event.origin.latitude == pytest.approx(ORIGIN.latitude)
    assert "SAC headers was used" in event.remarks.warnings[0]
    assert "event.xml differs by 55.5 km" in event.remarks.warnings[0]
    moved = capkit.read_event_data(stream, event=replace(ORIGIN, depth_km=20))
    assert "9.0 km in depth" in moved.remarks.notes[0]


def test_the_preferred_origin_may_stand_on_its_own_line():
    event = qml.Event(origins=[origin(), origin(0.5, evaluation_status="final")])
    event.preferred_origin_id = event.origins[0].resource_id
    assert place(written(event, old="<preferredOriginID>", new="<preferredOriginID>\n  ")) == PLACE


def test_fillers_in_quakeml_are_not_believed():
    sizes = [qml.Magnitude(mag=-999), qml.Magnitude(mag=4.2)]
    assert written(qml.Event(origins=[origin()], magnitudes=sizes)).origin.magnitude == 4.2
    with pytest.raises(capkit.InputError, match="not in the Earth"):
        written(qml.Event(origins=[origin(70)]))
