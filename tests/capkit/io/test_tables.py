from datetime import UTC, datetime
from pathlib import Path

import pytest

from capkit import InputError, Origin
from capkit.core import parse_time, safe_name
from capkit.io import read_catalog

CLEAN = """\
event_id,time,latitude,longitude,depth_km,magnitude
007,2008-04-18T09:37:00.5,38.45,-87.89,11.6,5.2
"""
EXPECTED = Origin(datetime(2008, 4, 18, 9, 37, 0, 500000, UTC), 38.45, -87.89, 11.6, 5.2, "007")


def read(text, encoding="utf-8"):
    Path("catalog.csv").write_bytes(text.encode(encoding))
    return [event.origin for event in read_catalog(Path("catalog.csv"))]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (CLEAN, "utf-8-sig"),
        (
            "id yr mo dy hr min sec lat lon dep mag\n007 2008 4 18 9 37 0.5 38.45 -87.89 11.6 5.2",
            "ascii",
        ),
        (
            "ID,Year,Month,Day,Hour,Minute,Second,Lat,Lon,Depth,M\n"
            "007,2008,04,18,09,37,00.5,38.45,-87.89,11.6,5.2",
            "ascii",
        ),
        (CLEAN.replace(",", "\t"), "utf-16"),
        (CLEAN.replace(",", " "), "utf-8"),
        ("sep=;\r\n" + CLEAN.replace(",", ";").replace(".", ","), "cp1252"),
        ("Séismes 2008,,,,,\n,,,,,\n" + CLEAN.upper() + "\n,,,,,\n", "cp1252"),
        (CLEAN.replace("-87", "\u221287").replace("38.45", '"38,45"'), "utf-8"),
        (
            "time,latitude,longitude,depth,mag,magType,id,place\n"
            '2008-04-18T09:37:00.500Z,38.45,-87.89,11.6,5.2,mw,007,"7 km N, IL"',
            "utf-8",
        ),
        (
            "#EventID | Time | Latitude | Longitude | Depth/km | Author | "
            "Magnitude\n007|2008-04-18T09:37:00.5|38.45|-87.89|11.6||5.2",
            "utf-8",
        ),
        (
            "ID,Date,Time (UTC),Lat,Lon,Depth (m),ML\n007,4/18/2008,9:37:00.5 "
            "AM,38.45,-87.89,11600,5.2",
            "utf-8",
        ),
    ],
)
def test_catalogs_as_people_save_them(text, encoding):
    assert read(text, encoding) == [EXPECTED]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("2008-04-18T", "04/05/2008 "), "line 2.*day or the month first"),
        (CLEAN.replace(":00.5", ""), "no seconds"),
        ("year,month,day,hour,min,sec,lat,lon\n2008,4,18,,37,1,38,-87", "not a date"),
        (CLEAN.replace("magnitude", "format_version"), "newer capkit"),
        (CLEAN.replace("38.45", "38,45"), "7 cells under 6 titles"),
        (CLEAN.replace("11.6", "11600"), "depth_km is 11600"),
        (CLEAN.replace("38.45", "north"), "latitude is 'north'"),
        (CLEAN.replace("latitude", "y"), "no header line"),
        (CLEAN.split("\n")[0], "no rows"),
    ],
)
def test_what_is_unclear_is_named(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_one_clear_date_settles_the_others():
    rows = read(CLEAN.replace("2008-04-18T", "04/05/2008 ") + "8,18/05/2008 01:02:03,1,2,3,4")
    assert rows[0].time.month == 5


@pytest.mark.parametrize(
    "text",
    [
        "2008/04/18 09:37:00.5",
        "18 Apr 2008 09:37:00,5",
        "April 18, 2008 9:37:00.5",
        "2008-04-18 11:37:00.5+02:00",
        "20080418093700.5",
    ],
)
def test_spellings_of_a_time(text):
    assert parse_time(text) == EXPECTED.time


def test_names_stay_in_their_folder_and_apart():
    names = ["../x", "..", ".", "", "a/b", "a\\b", "a%2Fb", "-rf", "x" * 300, "x" * 301, "007"]
    safe = [safe_name(name) for name in names]
    assert len(set(safe)) == len(names)
    assert all(Path("out", name).resolve().parent == Path("out").resolve() for name in safe)
    assert safe[-1] == "007"
