"""Files with one reading that is easily missed, and the warnings that tables leave."""

import json
from datetime import UTC, datetime
from pathlib import Path

import obspy
import pandas as pd
import pytest
from click.testing import CliRunner
from helpers import ORIGIN, usual_records

import capkit
import cluster
from capkit.cli.running import command
from capkit.io import load_metadata, noting_tables, read_catalog, read_picks, read_table
from greens.models import load_model

TIME = "2020-01-01 00:00:00"
INVENTORY = """<Inventory>
<sensor publicID="S" response="P"><unit>M/S</unit></sensor>
<datalogger publicID="D"><gain>400000</gain></datalogger>
<responsePAZ publicID="P"><type>A</type><gain>1500</gain><gainFrequency>1</gainFrequency>
<normalizationFactor>1</normalizationFactor><normalizationFrequency>1</normalizationFrequency>
<numberOfZeros>2</numberOfZeros><numberOfPoles>2</numberOfPoles><zeros>(0,0) (0,0)</zeros>
<poles>(-0.037,0.037) (-0.037,-0.037)</poles></responsePAZ>
<network publicID="N" code="SY"><start>2000-01-01T00:00:00Z</start>
<station publicID="T" code="S01"><start>2000-01-01T00:00:00Z</start>
<latitude>34</latitude><longitude>-117</longitude><elevation>0</elevation>
<sensorLocation publicID="L" code=""><start>2000-01-01T00:00:00Z</start>
<latitude>34</latitude><longitude>-117</longitude><elevation>0</elevation>
<stream code="BHZ" datalogger="D" sensor="S"><start>2000-01-01T00:00:00Z</start>
<sampleRateNumerator>20</sampleRateNumerator><sampleRateDenominator>1</sampleRateDenominator>
<depth>0</depth><azimuth>0</azimuth><dip>-90</dip><gain>6e8</gain>
<gainFrequency>1</gainFrequency><gainUnit>M/S</gainUnit></stream>
</sensorLocation></station></network></Inventory>"""
EVENTS = """<EventParameters><origin publicID="O"><time><value>2020-01-01T00:00:00Z</value></time>
<latitude><value>34.3</value></latitude><longitude><value>-116.9</value></longitude></origin>
<event publicID="E"><preferredOriginID>O</preferredOriginID><originReference>O</originReference>
</event></EventParameters>"""


def file(text, name="table.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return Path(name)


def origin(text):
    return read_catalog(file(text))[0].origin


@pytest.mark.parametrize(
    ("titles", "cells"),
    [
        ("lat,NS,lon,EW", "34.3,S,116.9,W"),
        ("lat,hemisphere,lon,hemisphere", "34.3,s,-116.9,w"),
        ("lat,lon,lat_dir,lon_dir", "34.3,116.9,S,W"),
        ("lat_deg,lat_min,lon_deg,lon_min", "-34,18.0,-116,54.0"),
        ("lat,lat_min,lat_sec,N/S,lon,lon_min,lon_sec,E/W", "34,18,0,S,116,54,0,W"),
        ("Lat (S),Lon (W)", "34.3°,116°54'"),
        ("lat,lat_min,lon,lon_min", "-34.3,-34.4,-116.9,-117"),
    ],
)
def test_coordinates_in_parts(titles, cells):
    found = origin(f"time,{titles}\n{TIME},{cells}\n")
    assert (found.latitude, found.longitude) == pytest.approx((-34.3, -116.9))


@pytest.mark.parametrize(
    ("remark", "hour"),
    [
        ("# All times are in JST", 9),
        ("Time zone: UTC+8", 8),
        ("# timezone = Asia/Tokyo", 9),
        ("# Times in UTC", 0),
        ("# Exported at 12:00 JST, three times a day", 0),
    ],
)
def test_a_zone_above_the_header(remark, hour):
    found = origin(f"{remark}\ntime,lat,lon\n2020-01-01 0{hour}:00:00,34,136\n")
    assert found.time == datetime(2020, 1, 1, tzinfo=UTC)


def test_local_times_above_the_header_are_refused():
    with pytest.raises(capkit.InputError, match="local"):
        origin(f"# Times are local\ntime,lat,lon\n{TIME},34,136\n")


@pytest.mark.parametrize(
    ("cells", "size"), [("0.0,4.7", 4.7), ("-999,4.7", 4.7), ("999,", None), ("0.0,0.2", 0)]
)
def test_fillers_are_no_magnitudes(cells, size):
    assert origin(f"time,lat,lon,Mw,ML\n{TIME},34,136,{cells}\n").magnitude == size


def test_a_first_row_of_small_numbers_is_no_line_of_units():
    rows = read_table(file("a,b\n2.0,-3\n4,5\n"), {"a": (), "b": ()}, ("a", "b"))
    assert [row.number("a") for row in rows] == [2, 4]


def test_a_phase_file_with_crustal_phases():
    assert origin("# 2019 7 4 17 33 49.0 35.7 -117.5 10.5 6.4 0 0 0 1\nCLC 1.9 1 Pg\n").name == "1"


@pytest.mark.parametrize(
    ("text", "pick"),
    [
        ("station,phase,time_s\nPAS,IPU0,5", ("PAS", "P", 5, 1)),
        ("station,phase,time_s\nPAS,ePd,5", ("PAS", "P", 5, -1)),
        ("station,time_s,polarity\nPAS,5,dilatation", ("PAS", "P", 5, -1)),
        ("network,station,time_s\nCI,PAS.BHZ,5", ("CI.PAS", "P", 5, 0)),
        ("id,time_s,prob,type\nCI.PAS..BH,5,0.9,s", ("CI.PAS", "S", 5, 0)),
        ("station,time_s,evaluation_status\nPAS,4,rejected\nPAS,5,final", ("PAS", "P", 5, 0)),
    ],
)
def test_picks(text, pick):
    assert [each[:4] for each in read_picks(file(text))] == [pick]


def test_epochs_in_years():
    path = file("site code,lat,lon,start,end\nA,30,0,2000,2009\nA,34,0,2010,present\n")
    for year, latitude in ((2009, 30), (2020, 34)):
        assert load_metadata(path).places(obspy.UTCDateTime(year, 6, 1)) == {"A": (latitude, 0)}


@pytest.mark.parametrize(
    "text",
    [
        "bottom vp vs\n5 5.5 3.2\n30 6.3 3.6\n99 7.8 4.5",
        "top bottom vp vs\n0 5 5.5 3.2\n5 30 6.3 3.6\n30 99 7.8 4.5",
        "layer thickness vp vs\n1 5 5.5 3.2\n2 25 6.3 3.6\n3 0 7.8 4.5",
    ],
)
def test_models_by_bottoms_and_with_numbered_layers(text):
    nodes = load_model(file(text, "model.txt")).nodes
    assert nodes[::2, :3].tolist() == [[0, 5.5, 3.2], [5, 6.3, 3.6], [30, 7.8, 4.5]]


@pytest.mark.parametrize("huge", ["time shift", "half duration", "depth", "Mrt"])
def test_huge_numbers_in_a_cmtsolution(huge):
    keys = ["time shift", "half duration", "latitude", "longitude", "depth"]
    keys += ["Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"]
    lines = "".join(f"{key}: {1e308 if key == huge else 1}\n" for key in keys)
    with pytest.raises(capkit.InputError, match=f"line .*{huge}"):
        origin(f"PDE 2020 1 1 0 0 0.0 34 -117 10 5 5\nevent name: a\n{lines}")


@pytest.mark.parametrize(
    "parts", [INVENTORY, "<EventParameters/>" + INVENTORY, EVENTS + INVENTORY, INVENTORY + EVENTS]
)
def test_seiscomp_inventory_alone_and_with_events(parts):
    schema = "http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12"
    parts = parts.replace("</Inventory>", " " * 5000 + "</Inventory>")
    path = file(f'<seiscomp xmlns="{schema}" version="0.12">{parts}</seiscomp>', "both.xml")
    stats = obspy.core.Stats({"network": "SY", "station": "S01", "channel": "BHZ"})
    (epoch,) = load_metadata(path).covering(stats, "response", obspy.UTCDateTime(2020, 1, 1))
    sensor, digitiser = epoch.response().stages
    assert epoch.coordinates == (34, -117) and sensor.gain * digitiser.gain == 6e8
    assert sensor.poles == (-0.037 + 0.037j, -0.037 - 0.037j)
    if EVENTS in parts:
        assert read_catalog(path)[0].origin.latitude == 34.3


def test_warnings_about_a_table_reach_the_event_each_time():
    stations = file("station,lat,lon\n# S02,34.0,-117.0\nS09,35.0,-117.0\n")
    for _ in range(2):
        with noting_tables() as tables:
            event = capkit.read_event_data(usual_records(), event=ORIGIN, stations=stations)
        assert event.remarks.warnings[0].code == "rows_commented_out"
        assert str(stations) in tables.columns


def test_warnings_about_a_table_reach_a_stored_result():
    sizes = pd.DataFrame({"magnitude": [2, 2.5, 3, 3.5, 4], "mw": [2.1, 2.4, 3.1, 3.4, 4]})
    found = cluster.fit_scaling(file(sizes.to_csv(index=False) + "# 5.0,5.1\n"))
    assert found.to_dict()["remarks"][0]["code"] == "rows_commented_out"


def test_a_command_gives_the_warnings_that_its_result_lacks():
    @command("count")
    def count(run):
        run.finish({"events": len(read_catalog(Path("table.csv")))})

    file(f"time,lat,lon\n{TIME},34,136\n# {TIME},35,136\n")
    done = CliRunner().invoke(count, ["--json"])
    assert done.stderr.count("commented out") == 1
    assert [row["code"] for row in json.loads(done.stdout)["remarks"]] == ["rows_commented_out"]
