"""ObsPy's inventories, and so the formats that are left to its readers, as epochs."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from capkit.io.epochs import Epoch, Response, Stage, from_dip, root_kind


def inventory_epochs(inventory: Any, source: str) -> Iterator[Epoch]:
    for network in inventory:
        for station in network:
            codes = station.code.upper(), source, network.code.upper()
            epoch = partial(Epoch, *codes, elevation_m=_plain(station.elevation))
            yield epoch(None, None, station.start_date, station.end_date, _place(station))
            for channel in station:
                stated = channel.response is not None and channel.response.response_stages
                yield epoch(
                    channel.location_code.strip("-? "),
                    channel.code.upper(),
                    channel.start_date,
                    channel.end_date,
                    _place(channel),
                    from_dip(channel.code, channel.azimuth, channel.dip),
                    partial(response_from_obspy, channel.response) if stated else None,
                    burial_m=_plain(channel.depth),
                )


def response_from_obspy(response: Any) -> Response:
    ordered = sorted(response.response_stages, key=lambda stage: stage.stage_sequence_number)
    stages, total = tuple(map(_stage, ordered)), response.instrument_sensitivity
    if total is None:
        return Response(stages)
    units = total.input_units or "", total.output_units or ""
    return Response(stages, _plain(total.value), _plain(total.frequency), *units)


def _stage(given: Any) -> Stage:
    stage = Stage(
        gain=_plain(given.stage_gain),
        gain_hz=_plain(given.stage_gain_frequency),
        input_units=given.input_units or "",
        output_units=given.output_units or "",
        rate_hz=_plain(given.decimation_input_sample_rate),
        correction_s=float(given.decimation_correction or 0),
    )
    if hasattr(given, "poles"):
        return stage._replace(
            kind=root_kind(given.pz_transfer_function_type),
            zeros=tuple(map(complex, given.zeros)),
            poles=tuple(map(complex, given.poles)),
            a0=float(given.normalization_factor or 0),
            a0_hz=_plain(given.normalization_frequency),
        )
    if hasattr(given, "numerator"):
        digital = given.cf_transfer_function_type.upper() == "DIGITAL" or not given.numerator
        return stage._replace(
            kind="coefficients" if digital else "other",
            numerator=tuple(map(float, given.numerator)),
            denominator=tuple(map(float, given.denominator)),
        )
    if hasattr(given, "symmetry"):
        taps = tuple(map(float, given.coefficients))
        return stage._replace(kind="coefficients", numerator=taps, symmetry=given.symmetry)
    if hasattr(given, "response_list_elements"):
        rows = [(e.frequency, e.amplitude, e.phase) for e in given.response_list_elements]
        return stage._replace(kind="table", table=tuple(tuple(map(float, row)) for row in rows))
    return stage._replace(kind="other") if hasattr(given, "coefficients") else stage


def _plain(value: Any) -> float | None:
    return None if value is None else float(value)


def _place(node: Any) -> tuple[float, float]:
    return float(node.latitude), float(node.longitude)
