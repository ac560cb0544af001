"""One event's records on one component: read, filtered, on one time axis, and stacked."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import InputError, NoSolutionError, Remarks, Station, arc_deg, unmatched
from capkit.ingest import (
    Assembler,
    Gathered,
    Recorded,
    decide_units,
    gather,
    places_of,
    read_stations,
)
from capkit.io import EVENT_FORMATS, CatalogEvent, detect_format, find_files, read_catalog
from capkit.signal import bandpass
from greens.models import KM_A_DEGREE
from greens.support import Floats
from upper_mantle.core import MantleSettings
from upper_mantle.models import Source, as_sources, surface_waves_end_s

log = logging.getLogger(__name__)

_DISTANCES_DEG = 25.0, 110.0
_LATEST_START_S = 1500.0  # of a record, after the origin; S comes by then
#: Also an ObsPy Event or Catalog.
Events = Source | Sequence[Source] | str | Path | Any


@dataclass(frozen=True, eq=False)
class Section:
    """Velocity [station, time] from the centroid time on, the nearest station first."""

    source: Source
    settings: MantleSettings
    names: list[str]
    arcs_deg: Floats  # from the catalog's centroid
    azimuths_deg: Floats
    data: Floats
    spans_s: Floats  # [station, (first, last)] of the usable samples
    gapped: set[str]  # stations whose record goes on beyond a gap
    stack: Floats  # the running stack as a matrix, which synthetics go through too
    units: str | None  # None while the scale is unknown
    remarks: Remarks

    @property
    def distances_deg(self) -> Floats:
        return self.arcs_deg + self.source.distance_correction_km / KM_A_DEGREE

    def moved(self, correction_km: float) -> "Section":
        return replace(self, source=replace(self.source, distance_correction_km=correction_km))


def read_section(
    data: Any,
    settings: MantleSettings,
    event: Events = None,
    stations: Any = None,
    units: str | None = None,
    mechanism: Sequence[float] | None = None,
    mw: float | None = None,
    one_of_many: bool = False,
) -> Section:
    """An event that is `one_of_many` may lack some of the stations that are to be used."""
    log.info("Reading records")
    remarks = Remarks()
    gathered, source = _gather(data, event, stations, mechanism, mw, remarks)
    origin = replace(source.origin, magnitude=source.mw)
    stated, label = decide_units(units, gathered, origin, remarks)
    assembler = Assembler(stated, teleseismic=True)
    component, use = settings.component, settings.use
    if use and one_of_many:
        absent = unmatched(use, gathered.stations)
        use = tuple(name for name in use if name not in absent)
        for name in absent:
            text = f"{name} is to be used, but some event has no records of it. Check its spelling."
            remarks.warn("unknown_station", text, name)

    def usable(recorded: Recorded, remarks: Remarks) -> tuple[float, Station] | None:
        station = assembler.station(recorded, said := Remarks())
        if station is None or component not in station.records:
            remarks.dropped += said.dropped
        elif not _DISTANCES_DEG[0] <= (arc := _arc_deg(source, station)) <= _DISTANCES_DEG[1]:
            text = "{:.1f}° away, outside {:g}° to {:g}°".format(arc, *_DISTANCES_DEG)
            remarks.drop(
                station.name, text, code="too_near" if arc < _DISTANCES_DEG[0] else "too_far"
            )
        elif 2 * settings.band[1] * station.records[component].dt > 0.9:
            remarks.drop(station.name, "sampled too coarsely for this band", code="low_rate")
        else:
            remarks.warnings += said.warnings
            return arc, station
        return None

    kept = list(read_stations(gathered, usable, remarks, use, settings.exclude).values())
    if not kept:
        raise nothing_left(f"{gathered.where} has no usable {component} record", remarks)
    kept.sort(key=lambda pair: (pair[0], pair[1].name))
    arcs, azimuths = np.array([(arc, station.azimuth_deg) for arc, station in kept]).T
    count, rows, spans = math.ceil(surface_waves_end_s(arcs[-1]) / settings.dt), [], []
    for _, station in kept:
        record = station.records[component]
        filtered = bandpass(record.data, record.dt, settings.band, 1 - record.derivative)
        rows.append(filtered.cut(-record.start_s, settings.dt, count))
        settled = record.start_s + 1.5 / settings.band[0]  # the filter rings at the start
        spans.append(
            (max(settled, 0), min(record.end_s - 10, (count - 1) * settings.dt) - settings.period_s)
        )
    data, ends = np.array(rows), np.array(spans)
    stack = _running_stack(data, ends, arcs, azimuths, settings)
    names = [station.name for _, station in kept]
    gapped = {station.name for _, station in kept if station.records[component].has_gap}
    return Section(
        source, settings, names, arcs, azimuths, stack @ data, ends, gapped, stack, label, remarks
    )


def nothing_left(what: str, remarks: Remarks) -> NoSolutionError:
    causes = "; ".join(map(str, remarks.dropped[:4])) + "; ..." * (len(remarks.dropped) > 4)
    error = NoSolutionError(f"{what} ({causes}). Check those, the event, and --band.")
    error.remarks = remarks
    return error


def _gather(
    data: Any,
    event: Events,
    stations: Any,
    mechanism: Sequence[float] | None,
    mw: float | None,
    remarks: Remarks,
) -> tuple[Gathered, Source]:
    if mechanism is not None:
        if isinstance(event, Source | list | tuple):
            raise InputError("There are two sources. Give either a Source or a mechanism.")
        origins = read_catalog(Path(event)) if isinstance(event, str | Path) else event
        gathered = gather(data, origins, stations, remarks, lead_s=_LATEST_START_S)
        return gathered, Source.from_angles(gathered.event.origin, mechanism, mw)
    if mw is not None:
        raise InputError("--mw goes with --mechanism. Give both, or neither.")
    if event is None:
        beside = [
            path
            for place in places_of(data)
            for path in find_files(place)
            if detect_format(path) in EVENT_FORMATS
        ]
        if len(beside) != 1:
            raise InputError("The source is not known. Give its CMT with --event.")
        remarks.note("event_from_file", f"The source comes from {beside[0].name}.")
        event = beside[0]
    sources = as_sources(event)
    events = [CatalogEvent(source.origin) for source in sources]
    gathered = gather(data, events, stations, remarks, lead_s=_LATEST_START_S)
    return gathered, next(source for source in sources if source.origin is gathered.event.origin)


def _arc_deg(source: Source, station: Station) -> float:
    origin = source.origin
    ends: Any = (origin.latitude, origin.longitude), (station.latitude, station.longitude)
    return station.distance_km / KM_A_DEGREE if None in ends[0] + ends[1] else arc_deg(*ends)


def _running_stack(
    traces: Floats, spans: Floats, arcs_deg: Floats, azimuths_deg: Floats, settings: MantleSettings
) -> Floats:
    """Each record becomes the mean of those near it (Tan 2006, Fig. 4.5).

    A neighbour of another shape or size stays out, so one faulty station spoils no other.
    """
    turn = np.radians(azimuths_deg[:, None] - azimuths_deg)
    across = 2 * np.sin(turn / 2) * np.sin(np.radians(arcs_deg))
    near = (
        KM_A_DEGREE * np.hypot(arcs_deg[:, None] - arcs_deg, np.degrees(across)) < settings.stack_km
    )
    covers = (spans[:, 0] <= spans[:, :1] + settings.dt) & (
        spans[:, 1] >= spans[:, 1:] - settings.dt
    )
    products = traces @ traces.T
    energy = np.maximum.outer(products.diagonal(), products.diagonal())
    members = (near & covers & (products > 0.5 * energy)) | np.eye(len(traces), dtype=bool)
    return members / members.sum(axis=1, keepdims=True)
