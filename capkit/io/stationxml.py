"""FDSN StationXML. A channel's response is parsed only when it is asked for."""

from collections.abc import Iterator
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from obspy import UTCDateTime

from capkit.core import InputError
from capkit.io.epochs import Epoch, Response, Stage, from_dip, root_kind
from capkit.io.xml_files import parse_xml, read_xml, xml_bytes
from greens.support import parse_number


def read_stationxml(path: Path) -> Iterator[Epoch]:
    for network in read_xml(path).iterfind("{*}Network"):
        for station in network.iterfind("{*}Station"):
            # A channel's own elevation is the sensor's in some files, and the ground's in others.
            ground = parse_number(_text(station, "Elevation"))
            epoch = partial(Epoch, _code(station), path.name, _code(network), elevation_m=ground)
            node = station
            try:
                yield epoch(None, None, *_span(station), _place(station))
                for node in station.iterfind("{*}Channel"):
                    stage = node.find("{*}Response/{*}Stage")
                    yield epoch(
                        node.get("locationCode", "").strip("-? "),
                        _code(node),
                        *_span(node),
                        _place(node),
                        from_dip(_code(node), _number(node, "Azimuth"), _number(node, "Dip")),
                        None if stage is None else partial(_response, xml_bytes(stage.getparent())),
                        burial_m=parse_number(_text(node, "Depth")),
                    )
            except (ValueError, TypeError) as error:
                raise InputError(
                    f"{path}, line {node.sourceline}: a date, place or direction of "
                    f"{_code(station)} cannot be read ({str(error)[:100]}). Correct it."
                ) from None


def _code(node: Any) -> str:
    return node.get("code", "").strip().upper()


def _span(node: Any) -> tuple[Any, Any]:
    return _time(node.get("startDate")), _time(node.get("endDate"))


@lru_cache(maxsize=1024)
def _time(text: str | None) -> Any:
    return UTCDateTime(text) if text else None


def _text(node: Any, path: str) -> str:
    return (node.findtext("{*}" + path.replace("/", "/{*}")) or "").strip()


def _number(node: Any, path: str) -> float | None:
    value = float(_text(node, path) or "nan")
    return value if value == value else None


def _place(node: Any) -> tuple[float, float] | None:
    latitude, longitude = _number(node, "Latitude"), _number(node, "Longitude")
    return None if latitude is None or longitude is None else (latitude, longitude)


@lru_cache(maxsize=256)
def _response(raw: bytes) -> Response:
    node = parse_xml(raw)
    stages = sorted(node.iterfind("{*}Stage"), key=lambda stage: int(stage.get("number", 0)))
    return Response(
        tuple(map(_stage, stages)),
        _number(node, "InstrumentSensitivity/Value"),
        _number(node, "InstrumentSensitivity/Frequency"),
        _text(node, "InstrumentSensitivity/InputUnits/Name"),
        _text(node, "InstrumentSensitivity/OutputUnits/Name"),
    )


def _stage(node: Any) -> Stage:
    stage = Stage(
        gain=_number(node, "StageGain/Value"),
        gain_hz=_number(node, "StageGain/Frequency"),
        input_units=_text(node, "*/InputUnits/Name"),
        output_units=_text(node, "*/OutputUnits/Name"),
        rate_hz=_number(node, "Decimation/InputSampleRate"),
        correction_s=_number(node, "Decimation/Correction") or 0.0,
    )
    if (part := node.find("{*}PolesZeros")) is not None:
        return stage._replace(
            kind=root_kind(_text(part, "PzTransferFunctionType")),
            zeros=tuple(complex(*row) for row in _rows(part, "Zero", "Real", "Imaginary")),
            poles=tuple(complex(*row) for row in _rows(part, "Pole", "Real", "Imaginary")),
            a0=float(_text(part, "NormalizationFactor") or 1),
            a0_hz=_number(part, "NormalizationFrequency"),
        )
    if (part := node.find("{*}Coefficients")) is not None:
        above, below = _values(part, "Numerator"), _values(part, "Denominator")
        digital = _text(part, "CfTransferFunctionType").upper() == "DIGITAL" or not above
        kind = "coefficients" if digital else "other"
        return stage._replace(kind=kind, numerator=above, denominator=below)
    if (part := node.find("{*}FIR")) is not None:
        taps, symmetry = _values(part, "NumeratorCoefficient"), _text(part, "Symmetry").upper()
        return stage._replace(kind="coefficients", numerator=taps, symmetry=symmetry or "NONE")
    if (part := node.find("{*}ResponseList")) is not None:
        table = _rows(part, "ResponseListElement", "Frequency", "Amplitude", "Phase")
        return stage._replace(kind="table", table=table)
    return stage if node.find("{*}Polynomial") is None else stage._replace(kind="other")


def _values(node: Any, name: str) -> tuple[float, ...]:
    return tuple(float(child.text) for child in node.iterchildren("{*}" + name))


def _rows(node: Any, name: str, *columns: str) -> tuple[tuple[float, ...], ...]:
    rows = node.iterchildren("{*}" + name)
    return tuple(tuple(float(_text(row, column)) for column in columns) for row in rows)
