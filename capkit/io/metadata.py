"""Station coordinates, orientations and responses, from any of the usual files."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import obspy

from capkit.core import InputError
from capkit.io.files import METADATA_FORMATS, detect_format, file_stamps, find_files, parse_as
from capkit.io.pole_zero import read_pole_zero
from capkit.io.tables import read_table

_COLUMNS = {
    "station": ("sta", "station_code", "code", "name"),
    "network": ("net", "network_code"),
    "latitude": ("lat", "stla"),
    "longitude": ("lon", "long", "lng", "stlo"),
}


@dataclass(frozen=True)
class Epoch:
    """What one file says about a channel for a while. None means "any" or "unknown"."""

    network: str | None = None
    location: str | None = None
    channel: str | None = None
    start: Any = None
    end: Any = None
    coordinates: tuple[float, float] | None = None
    orientation: tuple[float, float] | None = None  # azimuth, and inclination from up
    response: Any = None


class Metadata:
    """Epochs by station code."""

    def __init__(self) -> None:
        self._epochs: dict[str, list[Epoch]] = defaultdict(list)

    def __bool__(self) -> bool:
        return bool(self._epochs)

    def read(self, location: str | Path) -> None:
        """Add a file, a folder or a glob."""
        formats = {path: detect_format(path) for path in find_files(location)}
        usable = {
            path: name
            for path, name in formats.items()
            if name in METADATA_FORMATS
            or (name is None and (len(formats) == 1 or path.suffix.lower() == ".csv"))
        }
        if not usable:
            raise InputError(
                f"{location} holds no station metadata. Give StationXML, dataless SEED, RESP, "
                "pole-zero files or a CSV of coordinates."
            )
        for path, name in usable.items():
            self.read_file(path, name)

    def read_file(self, path: Path, file_format: str | None) -> None:
        if file_format is None:
            seen: dict[tuple[str, str], tuple[float, float]] = {}
            for row in read_table(path, _COLUMNS, required=("station", "latitude", "longitude")):
                place = row.number("latitude", -90, 90), row.number("longitude", -360, 360)
                network, _, code = row.text("station").upper().rpartition(".")
                network = row.text("network").upper() or network
                if seen.setdefault((network, code), place) != place:
                    raise row.error(f"{code} is listed twice, at different places. Remove one.")
                self._epochs[code].append(Epoch(network or None, coordinates=place))
        elif file_format == "SACPZ":
            for code, fields in read_pole_zero(path):
                self._epochs[code].append(Epoch(**fields))
        else:
            name = "SEED" if file_format == "FULLSEED" else file_format
            inventory = parse_as(obspy.read_inventory, path, name, "Fetch it again.")
            self.add_inventory(inventory, has_geometry=file_format != "RESP")

    def add_inventory(self, inventory: Any, has_geometry: bool = True) -> None:
        """RESP files have no geometry; ObsPy fills theirs with placeholders."""
        for network in inventory:
            for station in network:
                epochs = self._epochs[station.code.upper()]
                for channel in station:
                    epochs.append(
                        Epoch(
                            network.code.upper(),
                            channel.location_code.strip("-? "),
                            channel.code.upper(),
                            channel.start_date,
                            channel.end_date,
                            _place(channel) if has_geometry else None,
                            _orientation(channel) if has_geometry else None,
                            channel.response,
                        )
                    )
                if has_geometry:
                    span = {"start": station.start_date, "end": station.end_date}
                    epochs.append(Epoch(network.code.upper(), coordinates=_place(station), **span))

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
        return self.lookup(stats, "coordinates", time)

    def lookup(self, stats: Any, field: str, time: Any) -> Any:
        """A field of a trace's channel at a time. Of overlapping epochs the latest counts."""
        matching = [
            epoch
            for epoch in self._epochs.get(stats.station.upper(), [])
            if getattr(epoch, field) is not None
            and (not stats.network or epoch.network in (None, stats.network.upper()))
            and epoch.location in (None, stats.location.strip("- "))
            and epoch.channel in (None, stats.channel.upper())
            and (epoch.start is None or epoch.start <= time)
            and (epoch.end is None or time <= epoch.end)
        ]
        matching.sort(key=lambda e: (e.channel is None, -e.start.timestamp if e.start else 1e99))
        return getattr(matching[0], field) if matching else None


def load_metadata(stations: Any) -> Metadata:
    """From files or an ObsPy Inventory. Files are parsed again only if they change."""
    if isinstance(stations, Metadata):
        return stations
    if not isinstance(stations, str | Path):
        metadata = Metadata()
        for each in stations if isinstance(stations, list | tuple) else [stations]:
            if isinstance(each, obspy.Inventory):
                metadata.add_inventory(each)
            elif isinstance(each, str | Path):
                metadata.read(each)
            else:
                kind = type(each).__name__
                raise InputError(f"A {kind} cannot serve as stations. Give files or an Inventory.")
        return metadata
    location = str(stations)
    return _read_once(
        str(Path(location).expanduser().absolute()), location, file_stamps(find_files(location))
    )


@lru_cache(maxsize=2)
def _read_once(absolute: str, location: str, stamps: object) -> Metadata:
    metadata = Metadata()
    metadata.read(location)
    return metadata


def _place(node: Any) -> tuple[float, float]:
    return float(node.latitude), float(node.longitude)


def _orientation(channel: Any) -> tuple[float, float] | None:
    """A vertical needs no azimuth, and a channel coded as a horizontal no dip."""
    azimuth, dip = channel.azimuth, channel.dip
    if azimuth is None and dip is not None and abs(dip) == 90:
        azimuth = 0.0
    if dip is None and channel.code.upper().endswith(("N", "E", "1", "2")):
        dip = 0.0
    return None if azimuth is None or dip is None else (float(azimuth), 90 + float(dip))
