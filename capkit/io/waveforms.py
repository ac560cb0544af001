"""Waveform files into ObsPy traces."""

import io
import re
import warnings
from pathlib import Path
from typing import Any

import obspy
from obspy.io.mseed.util import get_record_information
from obspy.io.sac import SACTrace

from capkit.core import Remarks
from capkit.io.full_seed import data_records

_COMPONENT_SUFFIX = re.compile(r"(?i)(?:^|[._-])(?:[a-z?]{2})?([zrtne12])(?:\.sac)?$")
_SPELLED_OUT = {
    "RADIAL": "R",
    "TRNSVERS": "T",
    "VERTICAL": "Z",
    "NORTH": "N",
    "EAST": "E",
    "UP": "Z",
}
_CLOCK = {"nzhour": 3600, "nzmin": 60, "nzsec": 1, "nzmsec": 0.001}
_CORRUPT = re.compile(r"(?i)integrity|steim|impossible|only decoded")
_SKIPPED = re.compile(r"(?i)skip|not a seed record")
_MOST_READS = 300  # in the search for a file's damaged records


def read_traces(
    path: Path,
    file_format: str,
    remarks: Remarks,
    span: tuple[Any, Any] | None = None,
    headonly: bool = False,
) -> list[Any]:
    """A file's traces, each with `stats.path`. A damaged file is reported and gives none."""
    try:
        if file_format in ("SAC", "SACXY"):
            with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
                sac = SACTrace.read(
                    file, ascii=file_format == "SACXY", checksize=False, headonly=headonly
                )
                traces = [_from_sac(sac, path, remarks)]
        else:
            traces = _from_records(path, file_format, remarks, span, headonly)
    except Exception as error:  # each of ObsPy's readers fails in its own way
        cause = " ".join(str(error).split())[:200]
        remarks.drop(path.name, f"unreadable as {file_format}: {cause}", code="unreadable")
        return []
    for trace in traces:
        trace.stats.path = path
    return traces


def _from_records(
    path: Path, file_format: str, remarks: Remarks, span: tuple[Any, Any] | None, headonly: bool
) -> list[Any]:
    raw = data_records(path) if file_format == "FULLSEED" else path.read_bytes()
    # ObsPy's trimming costs more than reading a small file whole.
    limits = span if span and len(raw) > 1e6 else ()
    options = ("GSE2" if file_format == "GSE2" else "MSEED", headonly, *limits)
    traces, said = _decode(raw, options)
    if _CORRUPT.search(said) and file_format != "GSE2":
        sound = _sound_records(raw, options)
        done = "They were used as they are" if sound is None else "They were left out, as gaps"
        text = f"{path} has corrupt Steim frames in some records. {done}; fetch the file again."
        remarks.warn("corrupt_records", text, str(path))
        traces = traces if sound is None else _decode(sound, options)[0]
    elif "end of file" in said.lower():
        text = f"{path} is cut short; its complete records were used."
        remarks.warn("file_cut_short", text, str(path))
    elif _SKIPPED.search(said):
        text = f"{path} holds bytes that are no records, which were skipped; fetch it again."
        remarks.warn("bytes_skipped", text, str(path))
    if traces is None:
        raise ValueError(said)
    return [
        t for t in traces if not span or (t.stats.endtime > span[0] and t.stats.starttime < span[1])
    ]


def _decode(raw: bytes, options: tuple[Any, ...]) -> tuple[Any, str]:
    """The traces, or None; and what ObsPy had to say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            traces = obspy.read(io.BytesIO(raw), *options, check_compression=False)
        except Exception as error:
            return None, str(error)
    return traces, " ".join(str(warning.message) for warning in caught)


def _sound_records(raw: bytes, options: tuple[Any, ...]) -> bytes | None:
    """The records that decode cleanly, found by halving. None if too many fail to tell."""
    length = get_record_information(io.BytesIO(raw))["record_length"]
    waiting, sound = [raw], list[bytes]()
    for _ in range(_MOST_READS):
        if not waiting:
            return b"".join(sound) or None
        if not _CORRUPT.search(_decode(part := waiting.pop(), options)[1]):
            sound.append(part)
        elif middle := len(part) // length // 2 * length:
            waiting += [part[middle:], part[:middle]]
    return None


def _carry_clock(sac: Any, remarks: Remarks) -> None:
    """ObsPy dates a file to 1970 if a field of its reference time is unset or has overflowed."""
    clock = {name: getattr(sac, name) for name in _CLOCK}
    if sac.nzyear is None or sac.nzjday is None:
        return
    if None in (sac.nzhour, sac.nzmin, sac.nzsec):
        raise ValueError("its reference time lacks nzhour, nzmin or nzsec; set them")
    if sac.nzmsec is None:
        text = "Some SAC files leave nzmsec unset, so their reference times may be 1 s early."
        if text not in remarks.warnings:
            remarks.warn("nzmsec_unset", text)
    elif not 0 <= sac.nzmsec <= 1000:
        raise ValueError(f"nzmsec of its reference time is {sac.nzmsec}; give milliseconds")
    elif sac.nzmsec < 1000 and sac.nzsec < 60 and sac.nzmin < 60 and sac.nzhour < 24:
        return
    seconds = sum((clock[name] or 0) * size for name, size in _CLOCK.items())
    year = sac.nzyear + 1900 * (sac.nzyear < 100)
    time = obspy.UTCDateTime(year=year, julday=sac.nzjday) + seconds
    sac.nzyear, sac.nzjday, sac.nzhour = time.year, time.julday, time.hour
    sac.nzmin, sac.nzsec, sac.nzmsec = time.minute, time.second, round(time.microsecond / 1000)


def _from_sac(sac: Any, path: Path, remarks: Remarks) -> Any:
    _carry_clock(sac, remarks)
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
