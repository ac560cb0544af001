"""The windows of many events that a search can use."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import obspy

from capkit.core import NoSolutionError, Remark, Remarks
from greens.models import Model
from upper_mantle.core import MantleSettings
from upper_mantle.measurement import Events, Predictor, Windows, nothing_left, read_section

_UNLIKE = Remark("unlike_synthetic", "its direct S is reversed, or unlike the synthetic")
_ALONE = Remark("one_phase", "only one phase stands above the noise")


def read_windows(
    data: Any,
    settings: MantleSettings,
    event: Events,
    stations: Any,
    units: str | None,
    guide: Model,
    remarks: Remarks,
) -> list[Windows]:
    places = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(place, str | Path) and Path(place).is_file() for place in places):
        places = [places]  # the shell has spelled out one event's files
    found, many = [], len(places) > 1
    for number, place in enumerate(places, 1):
        label = f"event {number}" if isinstance(place, obspy.Stream | list) else Path(place).name
        try:
            section = read_section(place, settings, event, stations, units, one_of_many=many)
            windows = Windows.of(section, guide)
            said = section.remarks + windows.remarks
            windows = _sound_stations(windows, guide, said)
            found += [windows] if windows.kept else []
        except NoSolutionError as error:
            said = error.remarks or Remarks()
        prefix = f"{label} " * many
        remarks.dropped += [replace(drop, station=prefix + drop.station) for drop in said.dropped]
        remarks.notes += said.notes
        remarks.warnings += said.warnings
    if not found:
        raise nothing_left("No station has two usable phases", remarks)
    return found


def _sound_stations(windows: Windows, guide: Model, remarks: Remarks) -> Windows:
    """Those with two phases to compare, and a direct S that is not upside down or garbled."""
    if not windows.kept:
        return windows
    section = windows.section
    curves = windows.correlations(Predictor([section], guide).traces(guide)[0])
    faults = {
        window.station: _UNLIKE
        for window, curve in zip(windows.kept, curves, strict=True)
        if window.phase == "S" and window.snr > 5 and curve.max() < max(0.5, -curve.min() - 0.1)
    }
    alone = np.flatnonzero(np.bincount(windows.stations) == 1)
    faults |= dict.fromkeys(alone.tolist(), _ALONE)
    for station, reason in faults.items():
        remarks.drop(section.names[station], reason)
    return replace(
        windows, kept=[window for window in windows.kept if window.station not in faults]
    )
