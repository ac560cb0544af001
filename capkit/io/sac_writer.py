"""Traces into SAC files."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import obspy
from numpy.typing import ArrayLike
from obspy.io.sac import SACTrace

from capkit.core import safe_name
from greens.support import atomic_path


def sac_trace(
    data: ArrayLike,
    station: str,
    component: str,
    origin: Any,
    start_s: float,
    dt: float,
    units: str,
    headers: dict[str, Any],
) -> Any:
    """A Z, R or T trace whose SAC headers state its origin time, orientation and units."""
    network, _, code = station.rpartition(".")
    reference = obspy.UTCDateTime(ns=origin.ns // 10**6 * 10**6)  # SAC keeps milliseconds
    turn = {"Z": None, "R": 180, "T": 270}[component]
    sac = {name: value for name, value in headers.items() if value is not None} | {
        "nzyear": reference.year,
        "nzjday": reference.julday,
        "nzhour": reference.hour,
        "nzmin": reference.minute,
        "nzsec": reference.second,
        "nzmsec": reference.microsecond // 1000,
        "o": origin - reference,
        "b": start_s + (origin - reference),
        "iztype": 11,
        "idep": 7 if units.endswith("/s") else 6,
        "kuser0": units,
        "cmpinc": 0.0 if turn is None else 90.0,
        "cmpaz": 0.0 if turn is None else (headers["baz"] + turn) % 360,
        "lcalda": 0,
    }
    stats = {"network": network, "station": code, "channel": f"BH{component}", "delta": dt}
    return obspy.Trace(
        np.asarray(data, dtype=np.float32), stats | {"starttime": origin + start_s, "sac": sac}
    )


def write_sac(traces: Iterable[Any], folder: Path, suffix: str = "") -> list[Path]:
    paths = []
    for trace in traces:
        stats = trace.stats
        paths.append(
            folder / safe_name(f"{stats.network}.{stats.station}.{stats.channel}{suffix}.sac")
        )
        with atomic_path(paths[-1]) as scratch:
            SACTrace.from_obspy_trace(trace).write(str(scratch))
    return paths
