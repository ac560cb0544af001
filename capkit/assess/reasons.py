"""Every reason to withhold a grade.

The posterior knows nothing of these faults. Where a warning has one of these codes, the chance of
being right is multiplied by the row's factor, or by the warning's value `chance` if that is less.
"""

from collections.abc import Iterable

from capkit.core import Remark, Withheld

#: The least chance of being right for each grade.
GRADES = {"A": 0.9, "B": 0.8, "C": 0.5, "D": 0.0}
_C_AT_BEST = 0.79

REASONS = {
    "records_disagree": (
        _C_AT_BEST,
        "The records clearly prefer a source other than the given one.",
    ),
    "depth_at_edge": (_C_AT_BEST, "The best depth is at the edge of those tried."),
    "other_source_type": (_C_AT_BEST, "Another kind of source fits better."),
    "far_from_catalog": (_C_AT_BEST, "Mw is far from the catalog's magnitude."),
    "size_out_of_range": (_C_AT_BEST, "A point source and these waves cannot measure such a size."),
    "faulty_kept": (_C_AT_BEST, "A faulty station stayed in the fit."),
    "unexplained_station": (_C_AT_BEST, "One of very few stations is not explained."),
    "common_fault": (_C_AT_BEST, "Most stations seem to share a fault."),
    "shared_filter": (
        _C_AT_BEST,
        "A filter that the records may have been through turns the source.",
    ),
    "wrong_units": (_C_AT_BEST, "The records seem to be in other units than they state."),
    "shared_delay": (_C_AT_BEST, "All records may be early or late."),
    "epicenter_doubtful": (_C_AT_BEST, "The records contradict the epicenter, which was held."),
    "low_passed": (_C_AT_BEST, "The records lack the short periods of their bands."),
    # Direct waves
    "first_motions_unexplained": (_C_AT_BEST, "Many clear first motions are contradicted."),
    "one_polarity": (_C_AT_BEST, "All clear first motions have one sign."),
    "grazing_rays": (_C_AT_BEST, "Most rays graze the layers, so their angles are in doubt."),
    # Force histories
    "units_assumed": (_C_AT_BEST, "The records' units were assumed."),
    "poor_force_fit": (_C_AT_BEST, "A force explains the records poorly."),
    "few_directions": (_C_AT_BEST, "The stations cover too few directions for a force history."),
    "span_at_edge": (_C_AT_BEST, "The force reaches the edge of the time that was searched."),
    "band_too_short": (_C_AT_BEST, "The force outlasts the band's longest period."),
    "force_points_down": (_C_AT_BEST, "The first force points down, as no slide's does."),
    # Locations and clusters
    "location_unreliable": (_C_AT_BEST, "The epicenter is not reliable."),
    "epicenter_at_edge": (_C_AT_BEST, "The best place is at the edge of those tried."),
    "outside_calibration": (_C_AT_BEST, "The event lies far from those that calibrated its paths."),
}


def grade(chance: float) -> str:
    return next(letter for letter, least in GRADES.items() if chance >= least)


def withheld(warnings: Iterable[Remark]) -> list[Withheld]:
    """The reasons that apply."""
    found = {}
    for warning in warnings:
        if warning.code in REASONS:
            factor, text = REASONS[warning.code]
            factor = min(factor, warning.values.get("chance", 1.0))
            found[warning.code] = Withheld(code=warning.code, text=text, factor=factor)
    return list(found.values())
