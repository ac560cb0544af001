"""ISOLA's station files (.stn): a name, a latitude and a longitude a line, with no header.

BayesISOLA writes the name as NET:STA:LOC:BAND, and may add the name of a model.
"""

from pathlib import Path

from capkit.core import InputError
from capkit.io.epochs import Epoch
from greens.support import parse_number, read_rows


def read_isola_stations(path: Path) -> list[Epoch]:
    epochs: dict[tuple[str, str], Epoch] = {}
    for row in read_rows(path):
        if not epochs and all(parse_number(cell) is None for cell in row.cells[1:3]):
            if [cell.lower()[:3] for cell in row.cells[1:3]] == ["lon", "lat"]:
                raise row.error("the longitude comes first. Put the latitude before it.")
            continue  # a title
        codes = row.cells[0].upper().replace(".", ":").split(":")
        network, code = codes[:2] if codes[1:] else ("", codes[0])
        place = row.number(1, "the latitude"), row.number(2, "the longitude")
        if abs(place[0]) > 90 or abs(place[1]) > 360:
            raise row.error(f"{code} is not on Earth. Give its latitude, then its longitude.")
        epoch = Epoch(code, path.name, network or None, coordinates=place)
        if epochs.setdefault((network, code), epoch) != epoch:
            raise row.error(f"{code} is listed twice, at different places. Remove one.")
    if not epochs:
        raise InputError(f"{path} lists no station. Write a name, latitude and longitude a line.")
    return list(epochs.values())
