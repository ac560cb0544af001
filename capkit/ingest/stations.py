"""The one walk through an event's stations, whatever a command makes of their records."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from obspy import UTCDateTime

from capkit.core import (
    GreatCircle,
    Point,
    Record,
    Remark,
    Remarks,
    grouped,
    networks_of,
    path_between,
    select_stations,
    sensors_named,
)
from capkit.ingest.channels import UnusableChannelError, cut_pieces, join_pieces
from capkit.ingest.gathering import Gathered
from capkit.ingest.instruments import listed_place
from capkit.ingest.sensors import chosen_traces
from capkit.io import Metadata, header
from greens.support import parallel_map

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
    sensors: Sequence[str] = (),
    side_by_side: bool = False,
) -> dict[str, Made]:
    """What `make` gives for each station that is selected. It returns None for one it drops.

    `sensors` are spellings that choose a station's sensor where `use` does not.
    """
    origin, metadata, made = found.event.origin, found.metadata, {}
    time, networks = UTCDateTime(origin.time), networks_of(found.stations)
    use, exclude, left = None if use is None else list(use), list(exclude), {}
    for name, traces in found.stations.items():
        asked = use if use and sensors_named(use, name, networks) else sensors
        if own := chosen_traces(name, traces, asked, exclude, networks, remarks):
            left[name] = own
    sites: dict[str, Point] = {}
    selected = select_stations(left, use, exclude, remarks)

    def attempt(name: str) -> tuple[Point | None, Made | None, Remarks]:
        said = Remarks()
        try:
            place = _place(left[name], metadata, time)
        except UnusableChannelError as fault:
            said.drop(name, fault.reason)
            return None, None, said
        path = None
        if place and origin.latitude is not None and origin.longitude is not None:
            path = path_between((origin.latitude, origin.longitude), place)
        return place, make(Recorded(name, left[name], metadata, time, place, path), said), said

    # Of a site's copies under several network codes, the most complete is taken.
    names = sorted(selected, key=lambda name: (-len({t.id for t in left[name]}), name))
    # Threads pay only where the Fourier transforms of responses take the time.
    attempts = parallel_map(attempt, names) if side_by_side else map(attempt, names)
    for name, (place, result, said) in zip(names, attempts, strict=True):
        if place and (twin := next((n for n in sites if _is_twin(name, place, n, sites[n])), None)):
            text = f"the same site as {twin} under another network code, so it is counted once"
            remarks.drop(name, text, code="same_site")
            continue
        remarks.notes += said.notes
        remarks.warnings += said.warnings
        remarks.dropped += said.dropped
        if result is not None:
            made[name] = result
        if result and place:
            sites[name] = place
    return {name: made[name] for name in selected if name in made}


def _place(traces: list[Any], metadata: Metadata, time: Any) -> Point | None:
    distinct = {trace.id: trace for trace in traces}.values()
    places = [listed_place(metadata, trace.stats, time) for trace in distinct]
    places += [(header(trace, "stla"), header(trace, "stlo")) for trace in distinct]
    return next((p for p in places if p and None not in p and abs(p[0]) <= 90), None)


def _is_twin(name: str, place: Point, other: str, other_place: Point) -> bool:
    """Stations of one network are apart on purpose, however close: an array, or a borehole."""
    (network, _, code), (other_network, _, other_code) = name.rpartition("."), other.rpartition(".")
    if network == other_network or abs(place[0] - other_place[0]) > 0.01:
        return False
    return path_between(place, other_place).distance_km < (1.0 if code == other_code else 0.03)


def merged(said: list[Remark]) -> list[Remark]:
    """One remark in place of the same words about more than three stations."""
    found = []
    by_words = grouped(dict.fromkeys(said), lambda r: (r.code, r.removeprefix(f"{r.subject}: ")))
    for (code, words), same in by_words.items():
        names = sorted(remark.subject for remark in same)
        text = f"{', '.join(names[:3])} and {len(names) - 3} more: {words}"
        found += [Remark(code, text, stations=names)] if len(same) > 3 else same
    return found
