"""Users' XML, parsed without following its entities or links."""

import re
from pathlib import Path
from typing import Any

from lxml import etree

from capkit.core import InputError
from greens.support import read_text


def parse_xml(raw: bytes) -> Any:
    return etree.fromstring(raw, etree.XMLParser(resolve_entities=False, no_network=True))


def read_xml(path: Path) -> Any:
    """The root element."""
    raw = path.read_bytes()
    # A download that broke off is told from its last bytes, however large it is.
    ending = rb"(?i)(</(\w+:)?(FDSNStationXML|quakeml|seiscomp)\s*>|-->)"
    if len(raw) > 1e6 and not re.search(ending, raw[-4096:].replace(b"\0", b"")):
        raise InputError(f"{path} is cut short: its XML does not end. Fetch it again.")
    try:
        return parse_xml(raw.lstrip())
    except etree.XMLSyntaxError as error:
        cause = error.msg[:200]
    # An editor may have saved it in another encoding than it declares.
    try:
        return parse_xml(re.sub(r"\A\s*<\?xml[^>]*>", "", read_text(path)).encode())
    except etree.XMLSyntaxError:
        raise InputError(f"{path} is not valid XML: {cause}. Fetch it again.") from None


def xml_bytes(element: Any) -> bytes:
    return etree.tostring(element, with_tail=False)
