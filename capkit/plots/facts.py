"""A result in words for its pages: the table that an agency would give, and what a grade means."""

import numpy as np

from capkit.core import Findings, counted, format_time
from capkit.io import centroid_text, held_fixed
from capkit.source import Mechanism, to_matrix, to_use, trend_and_plunge

Row = tuple[str, str]

_ADVICE = {
    "A": "It is well determined.",
    "B": "Quote it with its intervals.",
    "C": "Look at the fits and the warnings before you use it.",
    "D": "Do not use it as it is.",
}


def grade_meaning(result: Findings) -> str:
    advice = _ADVICE.get(result.quality, "")
    if result.probability is None:  # 0.1.0 graded by the fit, the stations and the spread
        return advice
    chance = np.clip(int(100 * result.probability + 1e-9), 1, 99)
    what = "force's direction" if result.force_ned else "mechanism"
    rest = "" if result.direct or result.force_ned else ", with the depth and Mw close too"
    said = f"capkit puts the chance at {chance}% that the {what} is right to 20°{rest}."
    if fixed := held_fixed(result):
        said += f" That takes the fixed {fixed} as right."
    return " ".join([said, *(reason.text for reason in result.withheld), advice])


def source_rows(result: Findings) -> list[Row]:
    """Size, depth and orientation, with their 90% intervals."""
    spread = result.uncertainty
    held = " (not solved for)" if len(result.depths) < 2 else _within(result, "depth_km", 1)
    label = "Depth" if result.direct or result.force_ned else "Centroid depth"
    rows = [(label, f"{result.depth_km:.1f} km{held}")]
    if force := result.force_ned:
        size = float(np.linalg.norm(force))
        azimuth, plunge = np.degrees([np.arctan2(force[1], force[0]), np.arcsin(force[2] / size)])
        rows.insert(0, ("Peak force", f"{size:.2e} N"))
        rows.append(("Towards", f"azimuth {azimuth % 360:.0f}°, plunge {plunge:.0f}°"))
    elif result.mechanism and result.auxiliary_plane:
        mw = "unknown, as the records' gain is"
        if result.mw is not None:
            mw = f"{result.mw:.2f}{_within(result, 'mw', 2)}"
        rows.insert(0, ("Mw", mw))
        for number, plane in enumerate((result.mechanism, Mechanism(*result.auxiliary_plane)), 1):
            rows.append(
                (f"Plane {number}", "strike {:.0f}°, dip {:.0f}°, rake {:.0f}°".format(*plane))
            )
    if spread and not result.settings["mechanism"]:
        rows.append(("Uncertain by", f"{spread.angle_deg:.0f}° of rotation"))
    if result.settings["source"] in ("deviatoric", "full"):
        rows += share_rows(result)
    if rival := result.alternative:
        what = "another force"
        if rival.strike is not None:
            what = f"{rival.strike:.0f}/{rival.dip:.0f}/{rival.rake:.0f}"
        odds = f"{rival.probability:.0%} likely"
        rows.append(("Second solution", f"{what} at {rival.depth_km:.0f} km, {odds}"))
    return rows


def share_rows(result: Findings) -> list[Row]:
    rows = []
    verdicts = {test.term: test.significant for test in result.significance}
    for term, free in (("iso", ("full",)), ("clvd", ("deviatoric", "full"))):
        text = "0% (held at zero)"
        if result.settings["source"] in free:
            text = f"{getattr(result, f'{term}_percent'):+.0f}%"
            text += _within(result, f"{term}_percent", 0)
            text += "" if verdicts.get(term, True) else ", not significant"
        rows.append((term.upper(), text))
    return rows


def origin_rows(result: Findings) -> list[Row]:
    rows = [("Origin time", format_time(result.origin_time).replace("T", " ").rstrip("Z") + " UTC")]
    if result.latitude is not None and result.longitude is not None:
        east = (result.longitude + 180) % 360 - 180
        text = f"{abs(result.latitude):.3f}° {'NS'[result.latitude < 0]}, "
        text += f"{abs(east):.3f}° {'EW'[east < 0]}"
        if place := result.location:
            text += f" ± {place.ellipse_major_km:.1f} km, {place.moved_km:.1f} km from the start"
        rows.append(("Epicenter", text + ("" if place or result.centroid else " (held fixed)")))
    if result.centroid:
        rows.append(("Centroid", centroid_text(result.centroid)))
    return rows


def fit_row(result: Findings) -> Row:
    cover = f"{counted(len(result.stations), 'station')}, gap {result.azimuthal_gap_deg:.0f}°"
    fit = "" if result.direct else f"variance reduction {result.variance_reduction:.0f}%, "
    return "Fit", fit + cover


def tensor_rows(result: Findings) -> list[Row]:
    """The moment, the elements with r up, θ south and φ east, and the principal axes."""
    if result.force_ned:
        names = ("North", "East", "Down")
        return [(name, f"{n:.3e} N") for name, n in zip(names, result.force_ned, strict=True)]
    rows, has_size = [], result.moment_tensor_ned is not None
    power = int(np.floor(np.log10(result.moment_nm or 1.0)))
    unit, tensor = f" × 10{_raised(power)} N·m", np.array(result.source_ned) / 10.0**power
    if result.moment_nm:
        rows.append(("Moment", f"{result.moment_nm / 10.0**power:.2f}{unit}"))
        elements = zip(("rr", "θθ", "φφ", "rθ", "rφ", "θφ"), to_use(tensor), strict=True)
        rows += [(f"M{name}", f"{value:+.2f}{unit}") for name, value in elements]
    values, vectors = np.linalg.eigh(to_matrix(tensor))
    axes = zip("PNT", trend_and_plunge(vectors.T), values.round(2) + 0.0, strict=True)
    for name, (trend, plunge), value in reversed(list(axes)):
        size = f", {value:+.2f}{unit}" if has_size else ""
        rows.append((f"{name} axis", f"azimuth {trend:.0f}°, plunge {plunge:.0f}°{size}"))
    return rows + (share_rows(result) if result.settings["source"] == "dc" else [])


def angle_rows(result: Findings) -> list[Row]:
    """The 90% intervals of the first plane's angles."""
    spans = {n: getattr(result.uncertainty, n, None) for n in ("strike", "dip", "rake")}
    return [
        (f"Plane 1's {name}", "{:.0f}° to {:.0f}°".format(*span))
        for name, span in spans.items()
        if span and not result.settings["mechanism"]
    ]


def _within(result: Findings, name: str, places: int) -> str:
    interval = getattr(result.uncertainty, name, None)
    return f" [{interval[0]:.{places}f}, {interval[1]:.{places}f}]" if interval else ""


def _raised(power: int) -> str:
    return str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
