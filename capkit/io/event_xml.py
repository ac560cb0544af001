"""Events in QuakeML, and in SeisComP's XML, which ObsPy turns into QuakeML."""

import re
from pathlib import Path
from typing import Any

import obspy
from obspy.core.event.header import EventType

from capkit.core import InputError
from capkit.io.files import parse_as
from capkit.io.xml_files import read_xml, xml_bytes


def read_event_xml(path: Path, file_format: str) -> list[Any]:
    root = read_xml(path)
    for element in root.iter("{*}*"):  # an id on a line of its own would match nothing
        element.text = element.text and element.text.strip()
    listed = root.findall("*/{*}event")
    for event in listed:
        for kind in event.findall("{*}type"):  # ObsPy drops an event whose type it does not know
            if (kind.text or "").replace("_", " ").lower() not in EventType:
                event.remove(kind)
    raw = xml_bytes(root) if file_format == "QUAKEML" else as_known_schema(root)
    name = "QUAKEML" if file_format == "QUAKEML" else "SC3ML"
    events = list(parse_as(obspy.read_events, path, name, "Export it again.", raw))
    if len(events) < len(listed):
        raise InputError(
            f"{path}: only {len(events)} of its {len(listed)} events can be read. Export it again."
        )
    return events


def as_known_schema(root: Any) -> bytes:
    """SeisComP's XML as version 0.12, which every ObsPy reads. Later ones only add fields."""
    later = rb"http://geofon\.gfz(-potsdam)?\.de/ns/seiscomp3?-schema/0\.(1[3-9]|[2-9]\d)"
    return re.sub(later, b"http://geofon.gfz-potsdam.de/ns/seiscomp3-schema/0.12", xml_bytes(root))
