"""Waveform files into ObsPy traces."""

import re
import warnings
from pathlib import Path
from typing import Any

import obspy
from obspy.io.sac import SACTrace

from capkit.core import Remarks

_COMPONENT_SUFFIX = re.compile(r"(?i)(?:^|[._-])(?:[a-z?]{2})?([zrtne12])(?:\.sac)?$")
_SPELLED_OUT = {
    "RADIAL": "R",
    "TRNSVERS": "T",
    "VERTICAL": "Z",
    "NORTH": "N",
    "EAST": "E",
    "UP": "Z",
}


def read_traces(
    path: Path,
    file_format: str,
    remarks: Remarks,
    span: tuple[Any, Any] | None = None,
    headonly: bool = False,
) -> list[Any]:
    """A file's traces, each with `stats.path`. A damaged file is reported and gives none."""
    try:
        with warnings.catch_warnings(record=True) as caught, path.open("rb") as file:
            warnings.simplefilter("always")
            if file_format in ("SAC", "SACXY"):
                sac = SACTrace.read(
                    file, ascii=file_format == "SACXY", checksize=False, headonly=headonly
                )
                traces = [_from_sac(sac, path)]
            else:
                start, end = span or (None, None)
                name = "MSEED" if file_format == "FULLSEED" else file_format
                # ObsPy's trimming costs more than reading a small file whole.
                limits = (start, end) if path.stat().st_size > 5e6 else ()
                traces = [
                    trace
                    for trace in obspy.read(file, name, headonly, *limits, check_compression=False)
                    if span is None or (trace.stats.endtime > start and trace.stats.starttime < end)
                ]
    except Exception as error:  # each of ObsPy's readers fails in its own way
        cause = " ".join(str(error).split())
        remarks.drop(path.name, f"unreadable as {file_format}: {cause}", code="unreadable")
        return []
    if any("end of file" in str(warning.message).lower() for warning in caught):
        text = f"{path} is cut short; its complete records were used."
        remarks.warn("file_cut_short", text, str(path))
    for trace in traces:
        trace.stats.path = path
    return traces


def _from_sac(sac: Any, path: Path) -> Any:
    if sac.leven is False or sac.iftype not in (None, "itime"):
        raise ValueError("not an evenly sampled time series")
    trace = sac.to_obspy_trace(round_sampling_interval=False)
    stats = trace.stats
    stats.delta = float(f"{sac.delta:.7g}")  # the header is single precision
    stats.channel = _SPELLED_OUT.get(stats.channel.upper(), stats.channel.upper())
    suffix = _COMPONENT_SUFFIX.search(path.name)
    if suffix and not stats.channel:
        stats.channel = suffix.group(1).upper()
    if not stats.station:
        stats.station = path.name[: suffix.start()] if suffix and suffix.start() else path.stem
    return trace
