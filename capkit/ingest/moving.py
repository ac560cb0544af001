"""An event's records, as seen from another epicenter."""

from dataclasses import replace

from capkit.core import EventData, InputError, Point, path_between, wrap_deg
from capkit.ingest.rotation import turn_horizontals


def moved_to(event: EventData, epicenter: Point) -> EventData:
    """The same records, with distances, azimuths and horizontals for another epicenter."""
    stations = []
    for station in event.stations:
        if station.latitude is None or station.longitude is None:
            raise InputError(f"{station.name} has no coordinates. Give them with --stations.")
        path = path_between(epicenter, (station.latitude, station.longitude))
        turn = wrap_deg(path.back_azimuth_deg - station.back_azimuth_deg)
        records = turn_horizontals(station.records, turn) if abs(turn) > 0.1 else station.records
        stations.append(replace(station, records=records, **path._asdict()))
    origin = replace(event.origin, latitude=epicenter[0], longitude=epicenter[1])
    return replace(event, origin=origin, stations=tuple(stations))
