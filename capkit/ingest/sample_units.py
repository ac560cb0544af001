"""What the samples measure: as the user says, as the files say, or counts."""

import numpy as np
import obspy

from capkit.core import InputError, Origin, Remarks, Units, parse_units
from capkit.ingest.gathering import Gathered
from capkit.ingest.samples import are_counts
from capkit.io import stated_derivative, stated_units


class UnknownGainError(InputError):
    """Nothing gives the samples' scale. Their signs and ratios may still give a mechanism."""

    def __init__(self, text: str, derivative: int | None = None) -> None:
        super().__init__(text)
        self.units = Units("m", 1 if derivative is None else derivative)


def decide_units(
    units: str | None, found: Gathered, origin: Origin, remarks: Remarks
) -> tuple[Units | None, str | None]:
    """The samples' units (None for counts), and their label (None while the scale is unknown)."""
    time, where = obspy.UTCDateTime(origin.time), found.where
    traces = [trace for own in found.stations.values() for trace in own]
    has_responses = any(found.metadata.covering(t.stats, "response", time) for t in traces)
    derivatives = {stated_derivative(trace) for trace in traces} - {None}
    moving = [trace for trace in traces if trace.data.any()]
    moving = moving[:: max(len(moving) // 30, 1)]
    looks_raw = 2 * sum(are_counts(trace.data) for trace in moving) > len(moving)
    if units and units.strip().lower() != "counts":
        given = parse_units(units)
        if has_responses and looks_raw:
            remarks.warn(
                "responses_unused",
                f"The samples look like counts and have responses, but --units says that they are "
                f"in {given}, so the responses were not removed. If they are counts, Mw is wrong: "
                "leave out --units.",
            )
        if derivatives - {given.derivative}:
            remarks.warn(
                "units_contradicted",
                f"SAC's idep names another quantity than {given}; check --units.",
            )
        return given, str(given)
    written = {stated_units(trace) for trace in traces}
    if not units and len(written) == 1 and (only := written.pop()):
        if derivatives - {only.derivative}:
            raise InputError(
                f"{where}: SAC's kuser0 says {only}, but idep names another quantity. "
                "Give the samples' --units."
            )
        return only, str(only)
    # Counts that were filtered or resampled are no longer whole, but they are still large.
    is_large = 2 * sum(np.nanmax(np.abs(trace.data)) > 10 for trace in moving) > len(moving)
    if has_responses and (units or looks_raw or (is_large and not derivatives)):
        if not units and not looks_raw:
            remarks.warn(
                "taken_as_counts",
                "The samples are not whole numbers but were taken as counts. If the response "
                "is already removed, give their --units.",
            )
        return None, "counts"
    if units or looks_raw:
        raise UnknownGainError(
            f"{where} holds counts, and no response covers them at {time}. Give responses with "
            "--stations, or state the samples' --units."
        )
    if len(derivatives) > 1:
        raise InputError(f"{where} mixes quantities (SAC's idep). Convert them all to velocity.")
    if origin.magnitude is None:
        raise UnknownGainError(
            f"{where} does not state its units, and has no magnitude to infer them from. "
            "Give them, for example --units cm/s.",
            next(iter(derivatives), None),
        )
    if has_responses:
        remarks.warn(
            "responses_unused",
            "The samples do not look like counts, so the responses were not removed. If they are "
            "counts, give --units counts.",
        )
    if not derivatives:
        remarks.warn(
            "taken_as_velocity",
            "The files do not say what they measure, so they were taken as velocity. "
            "If they are not, give --units.",
        )
    derivative = derivatives.pop() if derivatives else None
    return Units("m", 1 if derivative is None else derivative), None
