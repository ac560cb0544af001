"""An event's records from an FDSN data centre, as a folder that `invert` reads."""

import logging
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import obspy

from capkit.core import (
    Dropped,
    InputError,
    NoSolutionError,
    Origin,
    Remark,
    path_between,
    safe_name,
)
from capkit.io import from_obspy, origin_event, read_catalog, write_quakeml
from greens.models import KM_A_DEGREE
from greens.support import atomic_path

log = logging.getLogger(__name__)

Reply = TypeVar("Reply")

_LEAD_S = 150.0  # of noise, to judge the longest periods by


class Download(NamedTuple):
    origin: Origin
    stations: list[str]
    dropped: list[Dropped]
    files: list[Path]


class _ServiceError(Exception):
    """Its one argument is the `Remark` of what went wrong."""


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
) -> Download:
    """Write event.xml, stations.xml and a miniSEED file a station into `folder`.

    `event` is an id at the server, a file or an Origin. `server` is a URL, or one of ObsPy's
    names for a data centre. Stations that are already in the folder are not fetched again.
    """
    if not 0 < max_distance_km <= 3000:
        raise InputError(
            f"A distance of {max_distance_km:g} km is not regional. Give up to 3,000 km."
        )
    folder, client = Path(folder), _client(server, timeout_s)
    try:
        catalog = _client(event_server, timeout_s) if event_server else client
        origin, served = _find_event(event, catalog)
        time = obspy.UTCDateTime(origin.time)
        log.info("Asking for stations")
        inventory = _ask(
            lambda: client.get_stations(
                network=networks,
                channel=channels,
                starttime=time,
                endtime=time + 1,
                latitude=origin.latitude,
                longitude=origin.longitude,
                maxradius=max_distance_km / KM_A_DEGREE,
                level="response",
            )
        )
    except _ServiceError as error:
        raise NoSolutionError(
            f"{server} gave no event or no stations: {error}. Check the id and the filters, "
            "or try later."
        ) from None
    event_file, stations_file = folder / "event.xml", folder / "stations.xml"
    if event_file.exists() and read_catalog(event_file)[0].origin.time != origin.time:
        raise InputError(f"{folder} holds another event. Give --output a new folder.")
    write_quakeml([served or origin_event(origin)], event_file)
    done = Download(origin, [], [], [event_file, stations_file])
    with atomic_path(stations_file) as scratch:
        inventory.write(str(scratch), "STATIONXML")
    sites = {(network.code, station.code): station for network in inventory for station in network}
    for number, ((network, code), station) in enumerate(sites.items(), 1):
        name = f"{network}.{code}"
        path = folder / "waveforms" / safe_name(f"{name}.mseed")
        log.info("%d/%d %s", number, len(sites), name)
        distance = path_between(
            (origin.latitude or 0, origin.longitude or 0), (station.latitude, station.longitude)
        ).distance_km
        span = time - _LEAD_S, time + distance / 2 + 150
        try:
            if not path.exists():
                _fetch(client, (network, code, "*", channels, *span), path)
        except _ServiceError as error:
            done.dropped.append(Dropped(name, error.args[0]))
            continue
        done.stations.append(name)
        done.files.append(path)
    if not done.stations:
        reasons = "".join(f"\n  {drop}" for drop in done.dropped)
        raise NoSolutionError(f"{server} gave no records. Try later, or another server.{reasons}")
    return done


def _client(server: str, timeout_s: float) -> Any:
    from obspy.clients.fdsn import Client

    try:
        return Client(server, timeout=timeout_s, _discover_services=False)
    except ValueError as error:
        raise InputError(
            f"{server!r} is neither a URL nor a data centre that ObsPy knows: {error}."
        ) from None


def _find_event(event: str | Path | Origin, client: Any) -> tuple[Origin, Any]:
    """The origin, and the server's own event if it came from there."""
    if isinstance(event, Origin):
        return event, None
    if Path(event).is_file():
        if len(events := read_catalog(Path(event))) != 1:
            raise InputError(f"{event} holds {len(events)} events. Give a file with one.")
        return events[0].origin, None
    found = _ask(lambda: client.get_events(eventid=str(event)))[0]
    return from_obspy(found, str(event)).origin, found


def _fetch(client: Any, request: tuple[Any, ...], path: Path) -> None:
    stream = _ask(lambda: client.get_waveforms(*request))
    with atomic_path(path) as scratch, warnings.catch_warnings(action="ignore"):
        stream.write(str(scratch), "MSEED")


def _ask(request: Callable[[], Reply]) -> Reply:
    """A reply that is not empty; a failure is tried once more."""
    from obspy.clients.fdsn.header import FDSNNoDataException

    for _ in range(2):
        try:
            with warnings.catch_warnings(action="ignore"):
                reply = request()
        except FDSNNoDataException:
            break
        except Exception as error:  # HTTP, sockets and parsers each raise their own
            failure = " ".join(str(error).split())[:160] or type(error).__name__
            continue
        if reply:
            return reply
        break
    else:
        raise _ServiceError(Remark("request_failed", f"the request failed twice ({failure})"))
    raise _ServiceError(Remark("no_records", "the server has no such data"))
