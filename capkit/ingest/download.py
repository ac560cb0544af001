"""An event's records from an FDSN data centre, as a folder that `invert` reads."""

import copy
import io
import logging
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import obspy

from capkit.core import (
    REGIONAL_KM,
    Dropped,
    InputError,
    NoSolutionError,
    Origin,
    Point,
    path_between,
    safe_name,
)
from capkit.ingest.fdsn import Service, ServiceError, within_180
from capkit.io import from_obspy, origin_event, read_catalog, write_quakeml
from greens.models import KM_A_DEGREE
from greens.support import write_bytes

log = logging.getLogger(__name__)

_LEAD_S = 150.0  # of noise, to judge the longest periods by


class Download(NamedTuple):
    """What `download_event` fetched.

    Attributes
    ----------
    origin
        The event's origin.
    stations
        The names of the stations whose records are in the folder.
    dropped
        The stations that gave no records, each with its reason.
    files
        The files of the event, the stations and the records.
    """

    origin: Origin
    stations: list[str]
    dropped: list[Dropped]
    files: list[Path]


def download_event(
    event: str | Path | Origin,
    server: str,
    folder: str | Path,
    *,
    event_server: str | None = None,
    max_distance_km: float = 400.0,
    networks: str = "*",
    channels: str = "BH?,HH?",
    timeout_s: float = 60.0,
    waves: str = "regional",
) -> Download:
    """Fetch an event's records and responses from an FDSN data centre.

    A second download adds to the folder, and fetches only what it lacks.

    Parameters
    ----------
    event
        The event's id at the server, a file that holds the event, or an `Origin`.
    server
        A URL, or one of ObsPy's names for a data centre, such as "SCEDC".
    folder
        It gets event.xml, stations.xml, and a miniSEED file for each station in waveforms/.
        `read_event_data` reads it as it is.
    event_server
        The server at which to look up the id, if that is another one.
    max_distance_km
        How far from the epicenter regional stations may lie, up to 3,000 km.
    networks, channels
        The codes to ask for, separated by commas. They may hold the wildcards ``*`` and ``?``.
    timeout_s
        How long to wait for each reply, in s.
    waves
        Whether to fetch "regional" stations, "teleseismic" ones or "both". Teleseismic stations are
        thinned to one for each 15° of azimuth and 20° of distance.

    Returns
    -------
    Download
        The origin, the stations that were fetched, those that failed, and the files.

    Examples
    --------
    Set ``server`` to your data centre and ``event_id`` to one of its events. The output shown here
    comes from a stand-in server with six synthetic stations.

    >>> import capkit
    >>> fetched = capkit.download_event(event_id, server, "downloaded", max_distance_km=250)
    >>> len(fetched.stations), fetched.dropped
    (6, [])
    >>> len(capkit.read_event_data("downloaded").stations)
    6
    """
    if not 0 < max_distance_km <= 3000:
        raise InputError(
            f"A distance of {max_distance_km:g} km is not regional. Give up to 3,000 km."
        )
    if waves not in ("regional", "teleseismic", "both"):
        raise InputError(f"{waves!r} are no waves. Give regional, teleseismic or both.")
    folder, service = Path(folder), Service(server, timeout_s)
    try:
        catalog = Service(event_server, timeout_s) if event_server else service
        origin, served = _find_event(event, catalog)
        if origin.latitude is None or origin.longitude is None:
            raise InputError("The event has no epicenter. Give its latitude and longitude.")
        place = origin.latitude, within_180(origin.longitude)
        time = obspy.UTCDateTime(origin.time)
        log.info("Asking for stations")
        query = {"network": networks, "channel": channels, "starttime": time, "endtime": time + 1}
        query |= {"latitude": place[0], "longitude": place[1]}
        inventory = obspy.Inventory()
        if waves != "teleseismic":
            radius = max_distance_km / KM_A_DEGREE
            inventory = service.stations(**query, maxradius=radius, level="response")
        if waves != "regional":
            inventory += _teleseismic_stations(service, query, place)
    except ServiceError as error:
        raise NoSolutionError(
            f"{server} gave no event or no stations: {error}. Check the id and the filters, "
            "or try later."
        ) from None
    event_file, stations_file = folder / "event.xml", folder / "stations.xml"
    if event_file.exists() and read_catalog(event_file)[0].origin.time != origin.time:
        raise InputError(f"{folder} holds another event. Give --output a new folder.")
    _add_stations(inventory, stations_file)
    if served or not event_file.exists():
        write_quakeml([served or origin_event(origin)], event_file)
    done = Download(origin, [], [], [event_file, stations_file])
    offered = inventory.get_contents()["channels"]
    sites = {(network.code, station.code): station for network in inventory for station in network}
    for number, ((network, code), station) in enumerate(sites.items(), 1):
        name = f"{network}.{code}"
        path = folder / "waveforms" / safe_name(f"{name}.mseed")
        log.info("%d/%d %s", number, len(sites), name)
        distance = path_between(place, (station.latitude, station.longitude)).distance_km
        span = time - _LEAD_S, time + distance / 2 + 150
        if distance > REGIONAL_KM:  # from well before P until sS is past
            span = time + distance / 15 - 120, time + distance / 6.5 + 450
        try:
            own = {channel for channel in offered if channel.startswith(f"{name}.")}
            _fetch(service, (network, code, "*", channels, *span), own, path)
        except ServiceError as error:
            done.dropped.append(Dropped(name, error.args[0]))
            continue
        done.stations.append(name)
        done.files.append(path)
    if not done.stations:
        reasons = "".join(f"\n  {drop}" for drop in done.dropped)
        raise NoSolutionError(f"{server} gave no records. Try later, or another server.{reasons}")
    return done


def _teleseismic_stations(service: Service, query: dict[str, Any], place: Point) -> Any:
    """Thousands may lie in range, so only the longest-running of each cell is taken."""
    listed = service.stations(**query, minradius=30, maxradius=90, level="station")
    cells: dict[tuple[float, float], tuple[str, str]] = {}
    sites = [(network.code, station) for network in listed for station in network]
    for network, station in sorted(
        sites, key=lambda site: site[1].start_date or query["starttime"]
    ):
        km, azimuth, _ = path_between(place, (station.latitude, station.longitude))
        if km > REGIONAL_KM:
            cells.setdefault(
                (azimuth // 15, (km / KM_A_DEGREE - 30) // 20), (network, station.code)
            )
    networks, stations = (",".join(sorted({site[i] for site in cells.values()})) for i in (0, 1))
    if not cells:
        return obspy.Inventory()
    found = service.stations(**query | {"network": networks, "station": stations}, level="response")
    for network in found:
        network.stations = [s for s in network if (network.code, s.code) in cells.values()]
    return found


def _find_event(event: str | Path | Origin, service: Service) -> tuple[Origin, Any]:
    """The origin, and the server's own event if it came from there."""
    if isinstance(event, Origin):
        return event, None
    if Path(event).is_file():
        if len(events := read_catalog(Path(event))) != 1:
            raise InputError(f"{event} holds {len(events)} events. Give a file with one.")
        return events[0].origin, None
    found = service.event(str(event))
    return from_obspy(found, str(event)).origin, found


def _add_stations(inventory: Any, path: Path) -> None:
    """The file keeps every channel that the new reply lacks, since its records are still there."""
    merged = inventory.copy()
    if path.exists():
        try:
            with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
                earlier = obspy.read_inventory(file, "STATIONXML")
        except Exception:  # ObsPy's reader fails in many ways
            raise InputError(
                f"{path} is damaged, so no station can be added to it. Remove it, and repeat "
                "each download that went into this folder."
            ) from None
        fresh = set(inventory.get_contents()["channels"])
        for network in earlier:
            for station in network:
                site = f"{network.code}.{station.code}"
                station.channels = [
                    c for c in station if f"{site}.{c.location_code}.{c.code}" not in fresh
                ]
                if station.channels:
                    _like(_like(merged.networks, network, "stations"), station, "channels").extend(
                        station.channels
                    )
    merged.write(content := io.BytesIO(), "STATIONXML")
    write_bytes(path, content.getvalue())


def _like(nodes: list[Any], node: Any, children: str) -> list[Any]:
    """The children of the network or station like this one, which is added if it is missing."""
    key = node.code, node.start_date
    same = next((each for each in nodes if (each.code, each.start_date) == key), None)
    if same is None:
        nodes.append(same := copy.copy(node))
        setattr(same, children, [])
    return getattr(same, children)


def _fetch(service: Service, request: tuple[Any, ...], offered: set[str], path: Path) -> None:
    """Add to the station's file, unless it has records of every sensor that is `offered`."""
    with warnings.catch_warnings(action="ignore"):
        stream = obspy.Stream()
        with suppress(Exception), path.open("rb") as file:  # a damaged file is fetched again
            stream = obspy.read(file, "MSEED")
        held = {trace.id for trace in stream}
        if held and {name[:-1] for name in offered} <= {name[:-1] for name in held}:
            return
        try:
            stream.extend([t for t in service.waveforms(*request) if t.id not in held])
        except ServiceError as error:
            if held and error.args[0].code == "no_records":
                return
            raise
        # Straight into a file, ObsPy would not notice a full disk.
        stream.write(content := io.BytesIO(), "MSEED")
    write_bytes(path, content.getvalue())
