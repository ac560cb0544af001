"""What was chosen for a force history, and what speaks against it."""

import numpy as np

from capkit.core import Remarks, Settings, counted
from capkit.landslide.fitting import Fit
from capkit.landslide.traces import Span
from capkit.output import Result

#: Variance reductions in %, under which the grade is at most C, and D.
_POOR_FIT, _NO_FIT = 60.0, 35.0
_FEWEST_STATIONS, _WIDEST_GAP_DEG = 4, 240.0
_LONGEST = 1.0  # the duration, in longest periods of the band, up to which a history is whole


def doubts(result: Result, fit: Fit, sought: Span, settings: Settings, no_units: bool) -> Result:
    """With its remarks added. A known fault caps the grade at C, however well the draws agree."""
    said, faults = _choices(result, fit, settings), _faults(result, fit, sought, no_units)
    cap = "D" if result.variance_reduction < _NO_FIT else "C" if faults.warnings else "A"
    if (quality := max(result.quality, cap)) in "CD":
        advice = "do not use this history as it is" if quality == "D" else "look at the fits first"
        said.warn("low_quality", f"Quality {quality}: {advice}.")
    said = Remarks(result.notes, result.warnings) + faults + said
    # The draws know nothing of such faults, so their share would overstate the chance.
    chance = result.probability if quality == result.quality else None
    told = {"notes": said.notes, "warnings": said.warnings}
    return result.model_copy(update=told | {"quality": quality, "probability": chance})


def _choices(result: Result, fit: Fit, settings: Settings) -> Remarks:
    said, (start, end), (low, high) = Remarks(), fit.span, fit.system.band
    if not settings.surface_band:
        text = f"The band, {low:g}-{high:g} Hz, is where the long waves stand above the noise."
        said.note("force_band", text, low_hz=low, high_hz=high)
    text = f"The force was found from {start:+.0f} to {end:+.0f} s after the catalog's time."
    said.note("force_span", text, start_s=round(start, 2), end_s=round(end, 2))
    if len(result.depths) == 1:
        said.note("depth_fixed", f"The depth was fixed at {result.depth_km:g} km.")
    if len(result.models) <= 3 and result.uncertainty:
        text = "With no ensemble of Earths, the intervals assume a usual error of the model."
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
