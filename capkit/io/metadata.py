"""Station coordinates, orientations and responses, from any of the usual files."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import obspy

from capkit.core import InputError
from capkit.io.epochs import Epoch
from capkit.io.event_xml import as_known_schema
from capkit.io.files import detect_format, file_stamps, find_files, holds_metadata, parse_as
from capkit.io.full_seed import control_headers
from capkit.io.inventory import inventory_epochs
from capkit.io.isola_pole_zero import read_isola_pole_zero
from capkit.io.isola_stations import read_isola_stations
from capkit.io.pole_zero import read_pole_zero
from capkit.io.resp import read_resp
from capkit.io.station_table import read_station_table
from capkit.io.stationxml import read_stationxml
from capkit.io.table_notes import TableNotes, note_again, noting_tables
from capkit.io.xml_files import read_xml

_TABLE_NAME = re.compile(r"(?i)(.*[\W_])?stations?([\W_].*)?\.(csv|tsv|txt|xlsx)")


class Metadata:
    """Epochs by station code."""

    def __init__(self) -> None:
        self._epochs: dict[str, list[Epoch]] = defaultdict(list)

    def __bool__(self) -> bool:
        return bool(self._epochs)

    def add(self, epochs: Iterable[Epoch]) -> None:
        for epoch in epochs:
            self._epochs[epoch.station].append(epoch)

    def read(self, location: str | Path) -> None:
        """Add a file, a folder or a glob."""
        formats = {path: detect_format(path) for path in find_files(location)}
        (first, name), *others = formats.items() or [(Path(), "")]
        if name is None and not others:
            self.add(read_station_table(first))
            return
        if (
            name == "ISOLA_STATIONS"
            and not others
            and (folder := first.parent / "pzfiles").is_dir()
        ):
            formats |= {path: detect_format(path) for path in find_files(folder)}
        if not self.read_files(formats, named=True):
            raise InputError(
                f"{location} holds no station metadata. Give StationXML, dataless SEED, RESP, "
                "pole-zero files or a table of coordinates."
            )

    def read_files(self, formats: dict[Path, str | None], named: bool = False) -> bool:
        """Add those that hold metadata, and tell if any did. Unless the user `named` them as
        stations, a table counts only if its file's name says so.
        """
        found = False
        for path, name in formats.items():
            meant = name is None and _TABLE_NAME.fullmatch(path.name)
            if holds_metadata(path, name):
                self.add(_epochs(path, name))
            elif meant or (named and name is None and path.suffix.lower() == ".csv"):
                try:
                    self.add(read_station_table(path))
                except InputError as error:
                    if str(error).startswith(f"{path}, line") or (named and meant):
                        raise
                    continue  # it has no stations' columns: a table of something else
            else:
                continue
            found = True
        return found

    def has(self, field: str) -> bool:
        return any(getattr(e, field) is not None for own in self._epochs.values() for e in own)

    def completed_by(self, other: "Metadata", field: str) -> "Metadata":
        """A copy that also has this field of the other's epochs."""
        both = Metadata()
        both.add(epoch for own in self._epochs.values() for epoch in own)
        both.add(e for own in other._epochs.values() for e in own if getattr(e, field) is not None)
        return both

    def networks_of(self, code: str) -> set[str]:
        return {epoch.network for epoch in self._epochs.get(code.upper(), ()) if epoch.network}

    def places(self, time: Any) -> dict[str, tuple[float, float]]:
        """Of every station that stood at this time."""
        names = {
            f"{epoch.network or ''}.{code}".lstrip(".")
            for code, epochs in self._epochs.items()
            for epoch in epochs
        }
        return {name: place for name in sorted(names) if (place := self.place_of(name, time))}

    def place_of(self, name: str, time: Any) -> tuple[float, float] | None:
        """Of "NET.STA" or "STA"."""
        network, _, code = name.rpartition(".")
        stats = SimpleNamespace(network=network, station=code, location="", channel="")
        return next((e.coordinates for e in self.covering(stats, "coordinates", time)), None)

    def covering(self, stats: Any, field: str, time: Any, channel: str = "") -> list[Epoch]:
        """The epochs that state a field of a trace's channel (or of a sibling) at a time.

        The latest comes first. Those that name the channel most fully hide the others.
        """
        matching = [
            epoch
            for epoch in self._epochs.get(stats.station.upper(), [])
            if epoch.channel in (None, channel or stats.channel.upper())
            and getattr(epoch, field) is not None
            and (not stats.network or epoch.network in (None, stats.network.upper()))
            and epoch.location in (None, stats.location.strip("- "))
            and (epoch.start is None or epoch.start <= time)
            and (epoch.end is None or time <= epoch.end)
        ]

        def vagueness(epoch: Epoch) -> tuple[bool, ...]:
            ends_now = epoch.end is not None and epoch.end == time  # as the next one starts
            return epoch.channel is None, ends_now, epoch.location is None

        least = min(map(vagueness, matching), default=())
        matching = [epoch for epoch in matching if vagueness(epoch) == least]
        return sorted(matching, key=lambda e: 1e99 if e.start is None else -e.start.timestamp)


def _epochs(path: Path, file_format: str | None) -> Iterator[Epoch]:
    readers = {
        "STATIONXML": read_stationxml,
        "RESP": read_resp,
        "SACPZ": read_pole_zero,
        "ISOLA_PZ": read_isola_pole_zero,
        "ISOLA_STATIONS": read_isola_stations,
        "FDSN_TEXT": read_station_table,
    }
    if file_format in readers:
        yield from readers[file_format](path)
        return
    is_xml = file_format in ("SCML", "SCML_INVENTORY")
    for raw in [as_known_schema(read_xml(path))] if is_xml else control_headers(path):
        name = "SC3ML" if is_xml else "SEED"
        inventory = parse_as(obspy.read_inventory, path, name, "Fetch it again.", raw)
        yield from inventory_epochs(inventory, path.name)


def load_metadata(stations: Any) -> Metadata:
    """From files, a DataFrame or an Inventory. Files are parsed again only if they change."""
    if isinstance(stations, Metadata):
        return stations
    if not isinstance(stations, str | Path):
        metadata = Metadata()
        for each in stations if isinstance(stations, list | tuple) else [stations]:
            if isinstance(each, obspy.Inventory):
                metadata.add(inventory_epochs(each, "the inventory"))
            elif isinstance(each, str | Path):
                metadata.read(each)
            elif hasattr(each, "itertuples"):
                metadata.add(read_station_table(each))
            else:
                kind = type(each).__name__
                raise InputError(f"A {kind} cannot serve as stations. Give files or an Inventory.")
        return metadata
    location = str(stations)
    metadata, notes = _read_once(
        str(Path(location).expanduser().absolute()), location, file_stamps(find_files(location))
    )
    note_again(notes)
    return metadata


@lru_cache(maxsize=2)
def _read_once(absolute: str, location: str, stamps: object) -> tuple[Metadata, TableNotes]:
    metadata = Metadata()
    with noting_tables() as notes:
        metadata.read(location)
    return metadata, notes
