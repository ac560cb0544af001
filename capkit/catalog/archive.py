"""Which files hold an event's records: in a folder per event, an SDS archive, or a heap."""

from functools import cached_property
from pathlib import Path

from capkit.core import InputError, Origin, Remarks
from capkit.ingest import time_span
from capkit.io import WAVEFORM_FORMATS, detect_format, find_files, read_traces


class Archive:
    def __init__(self, location: str | Path) -> None:
        if not isinstance(location, str | Path) or not Path(location).exists():
            find_files(location)  # a glob, or else an error that says what to do
        self.location = location = Path(location)
        children = sorted(location.iterdir()) if location.is_dir() else []
        self.by_name = {child.stem: child for child in children if child.is_file()}
        self.by_name |= {child.name: child for child in children if child.is_dir()}
        self.is_sds = location.is_dir() and any(location.glob("[12][0-9][0-9][0-9]/*/*/*.D"))

    def files_of(self, origin: Origin) -> list[Path]:
        start, end = time_span(origin)
        own = self.by_name.get(origin.name)
        if self.is_sds:
            days = sorted({(time.year, time.julday) for time in (start, end)})
            found = [
                p
                for y, d in days
                for p in sorted(self.location.glob(f"{y}/*/*/*.D/*.D.{y}.{d:03d}"))
            ]
        elif own and (own.is_dir() or detect_format(own) in WAVEFORM_FORMATS):
            found = find_files(own)
        else:
            time = origin.time.timestamp()
            found = [
                path
                for path, spans in self._spans.items()
                if any(a - 120 <= time <= b for a, b in spans)
            ]
        if not found:
            raise InputError(
                f"{self.location} has no records for {origin.time:%Y-%m-%d %H:%M:%S}. Add them, "
                f"for example in a folder named {origin.name}."
            )
        return [path.absolute() for path in found]

    @cached_property
    def _spans(self) -> dict[Path, set[tuple[float, float]]]:
        spans = {}
        for path in find_files(self.location, limit=1_000_000):
            if (name := detect_format(path)) in WAVEFORM_FORMATS:
                traces = read_traces(path, name or "", Remarks(), headonly=True)
                spans[path] = {
                    (t.stats.starttime.timestamp, t.stats.endtime.timestamp) for t in traces
                }
        return spans
