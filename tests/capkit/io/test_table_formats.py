"""Random tables, written in each spelling and layout, read back as they were."""

import csv
import random
from datetime import UTC, datetime, timedelta
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from capkit import InputError, Origin
from capkit.io import (
    ORIGIN_COLUMNS,
    noting_tables,
    origin_from_row,
    read_picks,
    read_table,
    write_frame,
)
from capkit.location.corrections import load_corrections

HEAD = "id,time,lat,lon"
ROW = "2020-01-01T00:00:00,34.3,-116.9"


def random_events(rng):
    start = datetime(1990, 1, 1, tzinfo=UTC)
    return [
        Origin(
            start + timedelta(milliseconds=10 * rng.randrange(10**11)),
            rng.randint(-8900, 8900) / 100,
            rng.randint(-17900, -100) / 100,
            rng.randint(1, 6000) / 10,
            rng.randint(10, 70) / 10,
            str(7000 + n),
        )
        for n in range(rng.randint(1, 4))
    ]


def local(event, hours):
    return f"{event.time + timedelta(hours=hours):%Y-%m-%d %H:%M:%S.%f}"


def clock(event):
    time = event.time
    return [*time.timetuple()[:5], f"{time.second + time.microsecond / 1e6:.3f}"]


#: For each quantity, ways to write it: the titles, and an event's cells under them.
SPELLINGS = [
    {titles: lambda e: [e.name] for titles in ("id", "EventID", "Event ID", "source_id", "evid")},
    {
        "time": lambda e: [e.time.isoformat()],
        "OriginTime": lambda e: [local(e, 0) + " UTC"],
        "source_origin_time": lambda e: [f"{e.time:%Y%m%d%H%M%S.%f}"],
        "Origin time (UTC+8)": lambda e: [local(e, 8)],
        "time_jst": lambda e: [local(e, 9)],
        "Local time|Time (UTC)": lambda e: [local(e, 3), local(e, 0)],
        "time|Time zone": lambda e: [local(e, -8), "UTC-08:00"],
        "local_time|tz": lambda e: [local(e, 5.5), "Asia/Kolkata"],
        "time|utc_offset": lambda e: [local(e, -3.5), "-3.5"],
        "time|offset": lambda e: [local(e, -8), "-08:00"],
        "Time (Beijing)": lambda e: [local(e, 8)],
        "Date|Time": lambda e: local(e, 0).split(),
        "date": lambda e: [f"{e.time:%Y-%j %H:%M:%S.%f}"],
        "yyyy|mm|dd|hh|mm|ss": clock,
        "origin_year|origin_month|origin_day|origin_hour|origin_minute|origin_second": clock,
        "Year|Month|Day|Time": lambda e: [*clock(e)[:3], local(e, 0)[11:]],
    },
    {
        "lat|lon": lambda e: [e.latitude, e.longitude],
        "event_lon|event_lat": lambda e: [e.longitude, e.latitude],
        "Latitude (°N)|Longitude (°W)": lambda e: [e.latitude, -e.longitude],
        "source_latitude_deg|source_longitude_deg": lambda e: [e.latitude, f"{-e.longitude}W"],
        "纬度|经度": lambda e: [e.latitude, e.longitude],
    },
    {
        t: lambda e: [e.depth_km]
        for t in ("depth", "Depth/km", "event_depth_km", "Hypocentral depth")
    }
    | {
        t: lambda e: [round(1e3 * e.depth_km)]
        for t in ("Depth (meters)", "dep_m", "EvDepth [m]", "DepthMeters", "depth (m b.s.l.)")
    },
    {t: lambda e: [e.magnitude] for t in ("mag", "Magnitude (Mw)", "ML", "preferred_magnitude")}
    | {"mw|mb": lambda e: ["n/a", e.magnitude], "magType|mag": lambda e: ["ml", e.magnitude]},
]


def origins(table):
    rows = read_table(table, ORIGIN_COLUMNS, ("time", "latitude", "longitude"))
    return [origin_from_row(row) for row in rows]


def saved(text, encoding="utf-8"):
    Path("table").write_bytes(text.encode(encoding))
    return Path("table")


def stored(rows, kind, rng):
    if kind == "frame":
        return pd.DataFrame(rows[1:], columns=rows[0])
    if kind == "workbook":
        book = openpyxl.Workbook()
        for row in [["Events"], [], *rows]:
            book.active.append(row)
        book.save("table.xlsx")
        return "table.xlsx"
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    with Path("table").open("w", newline="", encoding=encoding) as file:
        file.write(rng.choice(["", "# Our catalog, version 2\n", "Events of the year\n\n"]))
        csv.writer(file, delimiter=kind, quoting=rng.choice([0, csv.QUOTE_ALL])).writerows(rows)
    return "table"


@pytest.mark.parametrize("kind", [",", ";", "\t", "|", " ", "frame", "workbook"])
def test_random_catalogs_read_back(kind):
    rng = random.Random(kind)
    for _ in range(8 if kind == "workbook" else 30):
        events = random_events(rng)
        chosen = [rng.choice(list(ways.items())) for ways in rng.sample(SPELLINGS, len(SPELLINGS))]
        rows = [[title for titles, _ in chosen for title in titles.split("|")]]
        rows += [[cell for _, cells in chosen for cell in cells(event)] for event in events]
        assert origins(stored(rows, kind, rng)) == events, rows[0]


LAYOUTS = {
    "ISC": (
        "ISC Bulletin\n EVENTID,TYPE,AUTHOR,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n",
        "{id},ke,ISC,{t:%Y-%m-%d,%H:%M:%S.%f},{y},{x},{z},,PAS,ML,{m},NEIC,mb,1.0",
        "\n\nSTOP\n\nAgencies whose data contributed",
    ),
    "SCEDC": (
        "#YYY/MM/DD HH:mm:SS.ss ET GT MAG M LAT LON DEPTH Q EVID NPH NGRM\n",
        "{t:%Y/%m/%d %H:%M:%S.%f} eq l {m} l {y} {x} {z} A {id} 49 970",
        "\n\n### Number of events: 4",
    ),
    "hypoDD.reloc": ("", "{id} {y} {x} {z} 1 2 3 4 5 6 {clock} {m} 9 9 9 9 0.1 0.1 1", ""),
    "event.dat": ("", "{t:%Y%m%d} {packed} {y} {x} {z} {m} 0.1 0.2 0.02 {id}", ""),
    "phase.dat": ("", "# {clock} {y} {x} {z} {m} 0.1 0.2 0.02 {id}\nPAS 1.2 1.0 P", ""),
    "growclust_cat": ("", "{clock} {id} {y} {x} {z} {m} 1 1 9 9 9 9 0 0 -1 -1 -1 1.0 2.0 3.0", ""),
    "evlist": ("", "{clock} {y} {x} {z} {m} 0.0 0.0 0.0 {id}", ""),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_catalogs_of_other_programs_read_back(name):
    head, line, tail = LAYOUTS[name]
    rng = random.Random(name)
    for _ in range(8):
        events = random_events(rng)
        lines = [
            line.format(
                id=e.name, t=e.time, y=e.latitude, x=e.longitude, z=e.depth_km, m=e.magnitude,
                clock=" ".join(map(str, clock(e))), packed=int(f"{e.time:%H%M%S%f}"[:8]),
            )
            for e in events
        ]  # fmt: skip
        assert origins(saved(head + "\n".join(lines) + tail)) == events


@pytest.mark.parametrize(
    "text",
    [
        "network,station,phase,time\nCI,PAS,iP,{p}\nCI,PAS,S,{s}",
        "station,what,time\nCI.PAS,Pg,{p}\nCI.PAS,S,{s}",
        "station,type,onset_kind,time\nCI.PAS,manual,P,{p}\nCI.PAS,manual,S,{s}",
        "station_id,begin_time,phase_time,phase_type\nCI.PAS..BH,{t},{p},P\nCI.PAS..BH,{t},{s},S",
        "trace_id,start_time,peak_time,phase\nCI.PAS.,{t},{p},P\nCI.PAS.,{t},{s},S",
        "net,sta,S arrival,P time (UTC)\nCI,PAS,{s},{p}",
        "network,station,event_start_time,p_arrival_time,s_arrival_time\nCI,PAS,{t},{p},{s}",
        "station_network_code,station_code,source_origin_time,trace_start_time,"
        "trace_sampling_rate_hz,trace_P_arrival_sample,trace_pP_arrival_sample,"
        "trace_S_arrival_sample\nCI,PAS,{p},{t},100,1042.0,1100,1805",
    ],
)
def test_picks_in_long_and_wide_tables(text):
    start = datetime(2020, 1, 1, tzinfo=UTC)
    p, s = (start + timedelta(seconds=after) for after in (10.42, 18.05))
    path = saved(text.format(t=start, p=p, s=s))
    for table in (path, pd.read_csv(path)):
        assert [pick[:3] for pick in read_picks(table)] == [("CI.PAS", "P", p), ("CI.PAS", "S", s)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'{HEAD},note\n1,{ROW},"felt\n2,{ROW},no"', "line 2: a quote"),
        (f"{HEAD}\n1,{ROW}\n#2,{ROW}", "line 3.*id is #2"),
        (f"id,local time,lat,lon\n1,{ROW}", "line 2.*time zone"),
        (f"{HEAD},timezone\n1,{ROW},CST", "line 2: 'CST' does not name one time zone"),
        (f"{HEAD},tz\n1,2020-10-25 02:30:00,1,2,Europe/Zurich", "clocks.*changed"),
        (f'{HEAD},depth_m\n1,{ROW},"8,400"', "thousands"),
        (f"id,time,lat,lon (W)\n1,{ROW}", "already says west"),
        (f"{HEAD},depth,Depth\n1,{ROW},1,2", "two columns"),
    ],
)
def test_tables_with_two_readings_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        origins(saved(text))


@pytest.mark.parametrize(
    ("text", "code"),
    [
        (f"{HEAD},dpeth\n1,{ROW},5", "column_unused"),
        (f"{HEAD},depth (fathoms)\n1,{ROW},5", "column_unused"),
        (f"{HEAD},mw,ml\n1,{ROW},5,4", "column_chosen"),
        (f"{HEAD}\n1,{ROW}\n# 2,{ROW}", "rows_commented_out"),
        (f'{HEAD},depthError,magType,note\n1,{ROW},5,ml,"two\nlines"', None),
    ],
)
def test_nothing_is_left_out_in_silence(text, code):
    with noting_tables() as notes:
        assert len(origins(saved(text))) == 1
    assert [remark.code for remark in notes.warnings] == [code] * bool(code)


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("汶川", "gbk"), ("熊本", "cp932"), ("포항", "cp949"), ("集集", "big5"), ("Чуя", "cp1251")],
)
def test_names_survive_or_are_refused(name, code_page):
    text = f"{HEAD}\n{name},{ROW}"
    assert origins(saved(text))[0].name == name
    assert origins(saved(f"# coding: {code_page}\n{text}", code_page))[0].name == name
    assert origins(saved(f"{name}\n{HEAD},place\n1,{ROW},{name}", code_page))[0].name == "1"
    with pytest.raises(InputError, match="line 2: id is written in a code page"):
        origins(saved(text, code_page))


def test_western_names_and_our_own_tables_read_back():
    assert origins(saved(f"{HEAD}\nSão-João,{ROW}", "cp1252"))[0].name == "São-João"
    frame = pd.DataFrame([["#1", *ROW.split(",")]], columns=HEAD.split(","))
    assert origins(write_frame(frame, Path("own.csv")))[0].name == "#1"


def test_corrections_from_a_frame_with_units():
    frame = pd.DataFrame({"sta": ["PAS"], "Rayleigh (ms)": [1500], "love": [-2]})
    assert load_corrections(frame).paths[0].delays_s == {"p": 0, "rayleigh": 1.5, "love": -2}
