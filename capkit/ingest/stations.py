"""The one walk through an event's stations, whatever a command makes of their records."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from obspy import UTCDateTime

from capkit.core import GreatCircle, Point, Record, Remarks, path_between, select_stations
from capkit.ingest.channels import UnusableChannelError, cut_pieces, join_pieces
from capkit.ingest.gathering import Gathered
from capkit.io import Metadata, header

Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Recorded:
    """One station's traces. `Assembler.station` turns them into ground motion on Z, R and T."""

    name: str
    traces: list[Any]
    metadata: Metadata
    time: Any  # of the origin
    place: Point | None
    path: GreatCircle | None  # None unless both the station and the event have a place

    @contextmanager
    def dropping(self, channel: str, remarks: Remarks) -> Iterator[None]:
        """A channel that proves unusable in this block is dropped, and the others go on."""
        try:
            yield
        except UnusableChannelError as fault:
            remarks.drop(self.name, fault.reason, channel)

    def channels(self, remarks: Remarks) -> dict[str, Record]:
        """Every sensor's, in one piece but otherwise as recorded, by codes such as "00.HHZ"."""
        km = self.path.distance_km if self.path else 0.0
        pieces, records = defaultdict[str, list[Record]](list), {}
        for trace in self.traces:
            code = trace.stats.channel
            derivative = 2 if code[1:2] == "N" and len(code) == 3 else 1
            for piece in cut_pieces([trace], self.time, (-60, km / 2 + 180)):
                label = f"{trace.stats.location}.{code}".lstrip(".")
                pieces[label].append(replace(piece, derivative=derivative))
        for label, own in pieces.items():
            with self.dropping(label, remarks):
                joined = join_pieces(own, (km / 8, km / 2.5 + 20))
                records[label] = replace(joined, derivative=own[0].derivative)
        if not pieces:
            remarks.drop(self.name, "no data near the time of the event", code="no_data")
        return records


def read_stations(
    found: Gathered,
    make: Callable[[Recorded, Remarks], Made | None],
    remarks: Remarks,
    use: Iterable[str] | None = None,
    exclude: Iterable[str] = (),
) -> dict[str, Made]:
    """What `make` gives for each station that is selected. It returns None for one it drops."""
    origin, metadata, made = found.event.origin, found.metadata, {}
    time = UTCDateTime(origin.time)
    for name in select_stations(found.stations, use, exclude, remarks):
        traces = found.stations[name]
        places = [metadata.lookup(trace.stats, "coordinates", time) for trace in traces]
        places += [(header(trace, "stla"), header(trace, "stlo")) for trace in traces]
        place = next((p for p in places if p and None not in p and abs(p[0]) <= 90), None)
        path = None
        if place and origin.latitude is not None and origin.longitude is not None:
            path = path_between((origin.latitude, origin.longitude), place)
        if (own := make(Recorded(name, traces, metadata, time, place, path), remarks)) is not None:
            made[name] = own
    return made
