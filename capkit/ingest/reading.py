"""One event's files, in whatever form they come, into `EventData`."""

import logging
from pathlib import Path
from typing import Any

from capkit.core import EventData, InputError, Origin, Remarks
from capkit.ingest.annotations import (
    check_picks,
    match_weights,
    own_picks,
    with_picks,
    with_weights,
)
from capkit.ingest.assembly import Assembler
from capkit.ingest.gathering import gather
from capkit.ingest.sample_units import decide_units
from capkit.ingest.stations import read_stations

log = logging.getLogger(__name__)


def read_event_data(
    data: Any,
    *,
    event: str | Path | Origin | Any = None,
    stations: str | Path | Any = None,
    weights: str | Path | None = None,
    picks: str | Path | None = None,
    units: str | None = None,
) -> EventData:
    """Read, check, deconvolve and rotate the records of one event.

    `data` is a folder, a file, a glob, a list of those, or an ObsPy Stream. `event` (a file or an
    ObsPy Event) and `stations` (files or an Inventory) default to SAC headers and to such files
    among the data. `units` is that of the samples, such as "cm/s", or "counts".
    """
    log.info("Reading records")
    remarks = Remarks()
    for path in (weights, picks):
        if not isinstance(path, str | Path | None):
            raise InputError(f"Weights and picks come as files, not as a {type(path).__name__}.")
    found = gather(data, event, stations, remarks)
    origin = found.event.origin
    stated, label = decide_units(units, found, origin, remarks)
    lines = match_weights(Path(weights), found.stations, remarks) if weights else {}
    if weights:
        found = found._replace(stations={name: found.stations[name] for name in lines})
    elif unused := ", ".join(p.name for p in found.files if p.name.lower().startswith("weight")):
        remarks.note("weights_unused", f"{unused}: not used; name a weight file with --weights.")
    read = read_stations(found, Assembler(stated).station, remarks).values()
    assembled = [with_weights(each, lines[each.name]) if weights else each for each in read]
    assembled = with_picks(assembled, found.event.picks, origin)
    if picks:
        listed = own_picks(Path(picks), origin)
        assembled = with_picks(assembled, listed, origin)
        check_picks(assembled, listed, origin, str(picks), remarks)
    given = {"data": data, "event": event, "stations": stations, "weights": weights, "picks": picks}
    return EventData(
        origin,
        tuple(sorted(assembled, key=lambda station: (station.distance_km, station.name))),
        label,
        remarks + Remarks(),
        {name: str(value) for name, value in given.items() if isinstance(value, str | Path)},
    )
