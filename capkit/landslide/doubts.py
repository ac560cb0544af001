"""What was chosen for a force history, and what speaks against it."""

import numpy as np

from capkit.assess import GRADES
from capkit.core import Remarks, Settings, counted
from capkit.landslide.fitting import Fit
from capkit.landslide.traces import Span
from capkit.output import Result, noting

_POOR_FIT = 60.0  # a variance reduction in %, under which the chance falls in proportion
_FEWEST_STATIONS, _WIDEST_GAP_DEG = 4, 240.0
_LONGEST = 1.0  # the duration, in longest periods of the band, up to which a history is whole


def doubts(result: Result, fit: Fit, sought: Span, settings: Settings, no_units: bool) -> Result:
    """With its remarks added."""
    return noting(result, _faults(result, fit, sought, no_units) + _choices(result, fit, settings))


def _choices(result: Result, fit: Fit, settings: Settings) -> Remarks:
    said, (start, end), (low, high) = Remarks(), fit.span, fit.system.band
    if not settings.surface_band:
        text = f"The band, {low:g}-{high:g} Hz, is where the long waves stand above the noise."
        said.note("force_band", text, low_hz=low, high_hz=high)
    text = f"The force was found from {start:+.0f} to {end:+.0f} s after the catalog's time."
    said.note("force_span", text, start_s=round(start, 2), end_s=round(end, 2))
    if len(result.depths) == 1:
        said.note("depth_fixed", f"The depth was fixed at {result.depth_km:g} km.")
    if len(result.models) <= 3:
        text = "With no ensemble of Earths, the grade assumes a large error of the model."
        said.note("no_ensemble", text)
    if unfit := [station.station for station in result.stations if station.variance_reduction < 0]:
        said.note("unexplained_station", f"The solution explains nothing at {', '.join(unfit)}.")
    return said


def _faults(result: Result, fit: Fit, sought: Span, no_units: bool) -> Remarks:
    said, (start, end), (low, high) = Remarks(), fit.span, fit.system.band
    if no_units:
        said.warn(
            "units_assumed",
            "The records do not state their units, and a catalog's magnitude says nothing of a "
            "force. Metres were assumed; the force scales with them. Give --units.",
        )
    if result.variance_reduction < _POOR_FIT:
        said.warn(
            "poor_force_fit",
            f"A force explains only {result.variance_reduction:.0f}% of the records. They may be "
            "noise, or an earthquake's: try --source full, and check the place and the time.",
            chance=round(max(result.variance_reduction, 0) / _POOR_FIT * GRADES["B"], 3),
        )
    if len(result.stations) < _FEWEST_STATIONS or result.azimuthal_gap_deg > _WIDEST_GAP_DEG:
        said.warn(
            "few_directions",
            f"With {counted(len(result.stations), 'station')} and a gap of "
            f"{result.azimuthal_gap_deg:.0f}°, a free history can fit other sources too.",
        )
    if min(start - sought[0], sought[1] - end) < 0.2 / high:
        said.warn(
            "span_at_edge",
            "The force reaches the edge of the time that was searched. Check the origin time, or "
            "give a longer --source-duration.",
        )
    if low * (end - start) > _LONGEST:
        said.warn(
            "band_too_short",
            f"The force lasts {end - start:.0f} s, but the band ends at periods of {1 / low:.0f} "
            "s. Its slow part is missing, so its size and first direction may be wrong.",
        )
    assert result.force_ned
    # A mass that starts to fall unloads the ground, so the force on the Earth points up.
    if result.force_ned[2] > 0.1 * np.linalg.norm(result.force_ned):
        said.warn(
            "force_points_down",
            "The first force points down, which a mass that starts to slide cannot cause. The "
            "slide's slow start may lie outside the band, or this is an impact or an eruption.",
        )
    return said
