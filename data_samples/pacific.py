"""Tonga to California: synthetic sections for two events of Tan (2006), Table 4.1."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import fft

from capkit.io import write_sac
from greens.support import write_text
from upper_mantle import Family, read_sources, synthesize

TRUTH = Family(lid_base_km=74, lid_vs=4.75, lvz_vs=4.36, jump_410=0.17, q_scale=0.95)
_EVENTS = """\
id,time,latitude,longitude,depth_km,mw,strike,dip,rake
9533473,2000-02-25T01:44:05.2,-19.55,174.17,17,7.1,315,74,169
13980540,2003-07-27T02:04:15.6,-21.09,-176.12,216,6.6,294,22,-3
"""


def pacific(folder: Path) -> str:
    rng = np.random.default_rng(4)
    stations = southern_california(40, rng)
    for source in read_sources(write_text(folder / "events.csv", _EVENTS)):
        stream = synthesize(TRUTH, source, stations=stations, components="T")
        write_sac(roughened(stream, rng), folder / source.origin.name)
    return """\
# Synthetic T records at 40 made-up stations in southern California, with noise and station
# delays. Their mantle is not quite PAC06: its lid ends at 74 km, with 4.75 km/s, over a minimum
# of 4.36 km/s. Its Q and its 410 differ too, and are not searched.
# $ capkit mantle measure 9533473
# $ capkit mantle search 9533473 13980540
event = "events.csv"

[mantle.search]
vary = ["lid_base_km=40:100:15", "lid_vs=4.62:4.9:0.07", "lvz_vs=4.26:4.46:0.04"]
"""


def southern_california(count: int, rng: np.random.Generator) -> dict[str, tuple[float, float]]:
    places = rng.uniform((32.7, -120.5), (36.5, -114.6), (count, 2)).round(3)
    return {f"SY.S{i:03d}": (north, east) for i, (north, east) in enumerate(places.tolist(), 1)}


def roughened(stream: Any, rng: np.random.Generator, noise: float = 0.02) -> Any:
    """With a gain and a delay for each trace, and white noise of this share of its peak."""
    for trace in stream:
        count = len(trace.data)
        delay = np.exp(-2j * np.pi * fft.rfftfreq(count, trace.stats.delta) * rng.normal(0, 1))
        data = rng.lognormal(0, 0.2) * fft.irfft(fft.rfft(trace.data) * delay, count)
        trace.data = (data + rng.normal(0, noise * np.abs(data).max(), count)).astype(np.float32)
    return stream
