"""Damaged files for each of our own parsers. Any outcome but a result or a short, quick refusal is
a fault, whose file is kept in figures/output/fuzz.
"""

import logging
import random
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import openpyxl
from harness import OUTPUT, QUICK, publish

from capkit.catalog.entries import read_entries
from capkit.cli.config import read_config
from capkit.cli.events import invert
from capkit.core import InputError, NoSolutionError, Remarks
from capkit.io import load_metadata, read_catalog, read_picks, read_weights
from capkit.location import velocity_map
from capkit.location.corrections import load_corrections
from cluster.coda.differential_times import read_dt_cc
from cluster.coda.pair_files import read_pairs
from cluster.records import read_events
from greens import load_model
from upper_mantle import read_sources

TRIALS = 5 if QUICK else 600  # for each sample
LIMIT_S = 2.0
TOKENS = (
    *("", "nan", "inf", "-1", "0", "-9", "1e308", "1e-320", "9" * 400, "1" * 5000, "1,200", "²"),
    *(
        '"',
        "#",
        ",",
        ";",
        "|",
        "\t",
        "\n",
        "\0",
        "(",
        "[",
        "*",
        "=1+1",
        "#REF!",
        "東京",
        "٣",
        " " * 999,
    ),
    *("0001-01-01T00:00:00+14", "9999-12-31T23:59:60", "UTC+99", "Asia/", "(m)", "time", "depth"),
)
LAYERS = "5.5 5.5 3.18 2.4 600 300\n26 6.3 3.64 2.67 600 300\n0 7.8 4.5 3 600 300\n"
CLOCK, TIME = "2020 1 19 15 26 43.5", "2020-01-19T15:26:43.5"
MODELS = (
    "5.5 3.18 1.73 2.4 300 600 crust\n0 4.5 1.73 3 300 600\n",
    "H (m);Vp (km/s);Vp/Vs\n5500;5,5;1,73\n0;7,8;1,8\n",
    "4 4.52 500 2.61 250 2.39\n700 7.64 1000 4.29 500 3.19\n",
    "0 5.5 3.2\n5 5.5 3.2\n5 7.8 4.5\n",
    f".F.\n0 64\nGREEN.1\n6.0 8.0 1 512 1024 0.5 3 1\n1 1 1 0\n{LAYERS}3\n",
    "MODEL.01\nA\nISOTROPIC\nKGS\nSPHERICAL EARTH\n1-D\nCONSTANT VELOCITY\nH(KM) VP\n"
    "2890 11 6 4.5 0 0 0 0 1 1\n2260 9 0 11 0 0 0 0 1 1\n1221 11 3.6 13 0 0 0 0 1 1\n",
    "A\nnumber of layers\n2\ndepth of layer top\n0 5.5 3.2 2.4 600 300\n30 7.8 4.5 3 600 300\n",
    "A\n2 vel,depth,vdamp\n5.5 -2 1\n7.8 30 1\n2\n3.2 -2 1\n4.5 28 1\n",
    "CONTROL 1 5\nLAYER -1 5.5 0.1 3.2 0 2.7 0\nLAYER 30 7.8 0 4.5 0 2.7 0\n",
    "* NLAY RATIO\n2 1.73\n0 30\n5.5 7.8\n",
    "1\n0 30 -9\n5.5 7.8 -9\n1.7 1.8 -9\n",
)
EVENTS = (
    f"id,time,tz,lat,lon (W),Depth (m),Mw,strike,dip,rake\na,{TIME},JST,34.3,116.9,8400,4,1,2,3\n",
    f"yr mo dy hr min sec lat lon dep mag strike dip rake\n{CLOCK} 34.3N 116°5'W 8 4 1 2 3\n",
    "EVENTID,DATE,TIME,LAT,LON,DEPTH,DEPFIX,AUTHOR,TYPE,MAG\n"
    f"1,{TIME.replace('T', ',')},3,4,5,,A,ML,4\n",
    "#YYY/MM/DD HH:mm:SS.ss ET MAG M LAT LON DEPTH EVID\n"
    "2020/01/19 15:26:43.5 eq 3.9 l 34 -116 6 7\n",
    f"1 34.3 -116.9 8.4 1 2 3 4 5 6 {CLOCK} 3.9 9 9 9 9 0.1 0.1 1\n" * 2,
    "20200119 15264350 34.3 -116.9 8.4 3.9 0.1 0.2 0.02 1\n" * 2,
    f"# {CLOCK} 34.3 -116.9 8.4 3.9 0.1 0.2 0.02 1\nPAS 1.2 1.0 P\n",
    f"{CLOCK} 1 34.3 -116.9 8.4 3.9 1 1 9 9 9 9 0 0 -1 -1 -1 34.3 -116.9 8.4\n" * 2,
    "9.486 47.057\n3.6\n4.2\n20131212\n00\n59\n18.84\nSED\n",
    " PDE 2020 1 19 15 26 43.50 34.3 -116.9 8.4 4.0 4.0 A\nevent name: 1\ntime shift: 0\n"
    "half duration: 0\nlatitude: 34.3\nlongitude: -116.9\ndepth: 8\n"
    + "".join(f"M{axes}: 1e22\n" for axes in ("rr", "tt", "pp", "rt", "rp", "tp")),
)
PICKS = (
    f"station_id,phase_time,phase_type,phase_polarity\nCI.PAS..BH,{TIME},P,0.9\n",
    f"sta,trace_start_time,trace_dt_s,trace_p_arrival_sample,s_time\nPAS,{TIME},0.01,99,{TIME}\n",
)
STATIONS = (
    f"#Network|Station|Latitude|Longitude|StartTime|EndTime\nCI|PAS|34.1|-118.2|{TIME}|\n",
    "CH:LIENZ::HH 47.2946 9.4927\nCH:LLS::HH 46.8468 9.0083\n",
    "* NETWORK : CI\n* STATION : PAS\n* CHANNEL : BHZ\n* START : 2010-01-01T00:00:00\n"
    "ZEROS 3\nPOLES 2\n-0.03 0.03\n-0.03 -0.03\nCONSTANT 1e9\n",
)
GRID = "lat,lon,rayleigh,love\n1,1,3,3.4\n1,2,3,3.4\n2,1,3,3.4\n2,2,3,3.4\n"


def workbook() -> bytes:
    book = openpyxl.Workbook()
    for line in EVENTS[0].splitlines():
        book.active.append(line.split(","))
    with tempfile.TemporaryFile() as file:
        book.save(file)
        file.seek(0)
        return file.read()


def settings(path: Path) -> Any:
    return read_config(path, click.Context(invert))


def events(path: Path) -> Any:
    return random.choice([read_catalog, read_entries, read_events, read_sources])(path)


READERS: dict[str, tuple[Callable[[Path], Any], tuple[str | bytes, ...]]] = {
    "Models": (load_model, MODELS),
    "TauP models": (
        lambda p: load_model(p.replace(p.with_suffix(".nd"))),
        ("0 5 3 2\nmantle\n30 8 4 3\n",),
    ),
    "Events": (events, (*EVENTS, workbook())),
    "Picks": (read_picks, PICKS),
    "Stations and responses": (load_metadata, STATIONS),
    "Weights": (read_weights, ("PAS/+1 30 1 1 1 1 1 5.2 0\nGSC 80 1 1 0 0 1 12 0\n",)),
    "Corrections": (load_corrections, ("station,p_s,rayleigh_s,love_s\nPAS,0.1,1.5,-2\n",)),
    "Velocity maps": (lambda path: velocity_map.calibrate_from_map(path, "socal", 20), (GRID,)),
    "Pairs": (read_pairs, ("first,second,separation_m,error_m\na,b,100,10\n",)),
    "dt.cc": (lambda path: read_dt_cc(path, Remarks()), ("# 1 2 0.0\nPAS 0.01 1.0 P\n",)),
    "capkit.toml": (
        settings,
        ('model = "cus"\ndepths = [5, 10]\npnl_band = "0.1,0.3"\nseed = 1\n',),
    ),
}


def damaged(sample: bytes) -> bytes:
    for _ in range(random.randint(1, 3)):
        start = random.randrange(len(sample) + 1)
        end = start + random.choice([0, 1, 1, 3, 8, 30])
        words = sample.replace(b",", b" ").split() or [b"0"]
        token = random.choice(TOKENS).encode()
        lines = sample.split(b"\n")
        sample = random.choice(
            [
                sample[:start] + token + sample[end:],
                sample.replace(random.choice(words), token, random.choice([1, 1, 9])),
                sample.replace(random.choice(words), random.choice(words), 1),
                sample[:start] + random.randbytes(2) + sample[end:],
                sample[:start] + sample[start:end] * 300 + sample[end:],
                sample[:start],
                b"\n".join(random.choices(lines, k=len(lines))),
            ]
        )
    return sample


def outcome(read: Callable[[Path], Any], path: Path) -> str:
    """One of "read" and "refused", or else the fault."""
    start = time.process_time()
    try:
        signal.alarm(30)
        read(path)
        said = "read"
    except (InputError, NoSolutionError) as error:
        said = "refused" if str(error).count("\n") < 19 and len(str(error)) < 1900 else "too long"
    except (Exception, KeyboardInterrupt) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        said = f"{type(error).__name__} at {Path(place.filename).name}:{place.lineno}"
    finally:
        signal.alarm(0)
    return said if time.process_time() - start < LIMIT_S else f"too slow, then {said}"


def main() -> None:
    logging.disable()
    warnings.simplefilter("error", RuntimeWarning)
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    velocity_map.phase_velocities = lambda *_: (3.0, 3.4)  # only the table is on trial
    rows, faults = [], {}
    with tempfile.TemporaryDirectory() as folder:
        for name, (read, samples) in READERS.items():
            found = []
            for sample in samples * TRIALS:
                random.seed(f"{name} {len(found)}")  # a workbook's bytes differ from run to run
                data = damaged(sample.encode() if isinstance(sample, str) else sample)
                (path := Path(folder, f"{name[:3]}{len(found)}")).write_bytes(data)
                found.append(said := outcome(read, path))
                if said not in ("read", "refused"):
                    faults.setdefault(f"{name}: {said}", data)
                path.unlink(missing_ok=True)
            counts = found.count("read"), found.count("refused")
            rows.append((name, len(found), *counts, len(found) - sum(counts)))
    for number, (fault, data) in enumerate(faults.items()):
        (path := OUTPUT / "fuzz" / str(number)).parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
        print(f"{fault}; see {path}")
    publish("fuzz", ("Reader", "Damaged files", "Read", "Refused", "Faults"), rows)
    sys.exit(bool(faults))


if __name__ == "__main__":
    main()
