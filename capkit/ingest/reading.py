"""One event's files, in whatever form they come, into `EventData`."""

import logging
from pathlib import Path
from typing import Any

from capkit.core import EventData, InputError, Origin, Remarks
from capkit.ingest.annotations import (
    match_weights,
    own_picks,
    unused_picks,
    with_picks,
    with_weights,
)
from capkit.ingest.assembly import Assembler
from capkit.ingest.gathering import gather, group_by_station
from capkit.ingest.sample_units import decide_units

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
    traces, found, metadata, files, where = gather(data, event, stations, remarks)
    stated, label = decide_units(units, traces, metadata, found.origin, where, remarks)
    by_station = group_by_station(traces)
    lines = match_weights(Path(weights), by_station, remarks) if weights else None
    if lines is None and (unused := [p.name for p in files if p.name.lower().startswith("weight")]):
        remarks.notes.append(f"{', '.join(unused)}: not used; name a weight file with --weights.")

    assembler, assembled = Assembler(found.origin, metadata, stated), []
    for name in by_station if lines is None else lines:
        if station := assembler.station(name, by_station[name], remarks):
            assembled.append(station if lines is None else with_weights(station, lines[name]))
    assembled = with_picks(assembled, found.picks, found.origin)
    if picks:
        listed = own_picks(Path(picks), found.origin)
        assembled = with_picks(assembled, listed, found.origin)
        remarks.warnings += unused_picks(assembled, listed, found.origin, str(picks))
    given = {"data": data, "event": event, "stations": stations, "weights": weights, "picks": picks}
    return EventData(
        found.origin,
        tuple(sorted(assembled, key=lambda station: (station.distance_km, station.name))),
        label,
        remarks + Remarks(),
        {name: str(value) for name, value in given.items() if isinstance(value, str | Path)},
    )
