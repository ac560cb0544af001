"""A result in a few lines of text, for the terminal, the figure and the report."""

from pathlib import PurePath

import numpy as np

from capkit.core import Centroid, Findings, Interval, counted, format_time
from capkit.source import Mechanism


def headline(result: Findings) -> list[str]:
    """A title, then the solution and what was chosen. Brackets hold 90% intervals."""
    if result.direct:
        return _of_direct_waves(result)
    spread, settings = result.uncertainty, result.settings
    depth = f"depth {result.depth_km:g} km{_interval(spread.depth_km if spread else None, '.1f')}"
    depth = f"depth {result.depth_km:g} km (fixed)" if len(result.depths) == 1 else depth
    within = f", within {spread.angle_deg:.0f}°" if spread else ""
    within = " (fixed)" if settings["mechanism"] else within
    if result.force_ned:
        north, east, down = result.force_ned
        size = float(np.linalg.norm(result.force_ned))
        lines = [
            f"Peak force {size:.2e} N{_interval(spread.force_n if spread else None, '.1e')}, "
            f"{depth}",
            f"First towards azimuth {np.degrees(np.arctan2(east, north)) % 360:.0f}°, plunge "
            f"{np.degrees(np.arcsin(down / size)):.0f}°{within}; the mass moves the opposite way",
        ]
        if history := result.force_history:
            lines.append(
                f"Force history of {history.duration_s:.0f} s, from {history.start_s:+.0f} s after "
                "the catalog's time"
            )
    else:
        assert result.auxiliary_plane
        lines = [
            f"Mw {result.mw:.2f}{_interval(spread.mw if spread else None, '.2f')}, {depth}",
            f"Strike/dip/rake {result.mechanism} or {Mechanism(*result.auxiliary_plane)}{within}",
        ]
    if result.significance:
        verdicts = {
            test.term: "" if test.significant else " (not significant)"
            for test in result.significance
        }
        shares = [
            f"{term.upper()} {getattr(result, f'{term}_percent'):+.0f}%{said}"
            for term, said in verdicts.items()
        ]
        lines.append(", ".join([f"DC {result.dc_percent:.0f}%", *shares]))
    if spread and spread.source_types:
        odds = (
            f"{name.replace('_', ' ')} {_percent(p)}" for name, p in spread.source_types.items()
        )
        lines.append(f"Probability of {', '.join(odds).replace('clvd', 'CLVD')}")
    if rival := result.alternative:
        what = "another force"
        if rival.strike is not None and rival.dip is not None and rival.rake is not None:
            what = f"{Mechanism(rival.strike, rival.dip, rival.rake)}, Mw {rival.mw:.2f}"
        lines.append(f"Or, at {_percent(rival.probability)}: {what}, depth {rival.depth_km:.0f} km")
    lines += [f"Centroid {centroid_text(result.centroid)}"] if result.centroid else []
    if place := result.location:
        chance = "" if place.probability is None else f", {place.probability:.0%} within 10 km"
        lines.append(
            f"Epicenter {result.latitude:.3f}, {result.longitude:.3f} ± "
            f"{place.ellipse_major_km:.1f} km "
            f"(moved {place.moved_km:.1f} km), reduced χ² {place.reduced_chi_square:.2f}{chance}"
        )
        lines.append(f"Origin {format_time(result.origin_time)}")
    fitted = {window.kind for station in result.stations for window in station.windows}
    bands = dict.fromkeys(
        "{} {:g}-{:g} Hz".format(k.wave_label, *k.band) for k in result.kinds if k.name in fitted
    )
    body = next((k.wave_label for k in result.kinds if k.is_body and k.name in fitted), "")
    weight = f", {body} weight {result.pnl_weight:.2g}" if all(result.degrees_of_freedom) else ""
    by_path = f" ({counted(len(result.path_models), 'path model')})" * bool(result.path_models)
    return [
        result.name,
        *lines,
        f"{_quality(result)}: variance reduction {result.variance_reduction:.0f}%, "
        f"{counted(len(result.stations), 'station')}, gap {result.azimuthal_gap_deg:.0f}°",
        f"Model {PurePath(result.model.name).name}{by_path}, source duration "
        f"{settings['source_duration_s']:.{3 if result.force_ned else 2}g} s, "
        f"records in {result.units}",
        f"{settings['motion'].capitalize()}: {', '.join(bands)}{weight}",
    ]


def _of_direct_waves(result: Findings) -> list[str]:
    spread, rival, read = result.uncertainty, result.alternative, result.direct
    assert spread and result.auxiliary_plane
    size = "No moment" if result.mw is None else f"Mw {result.mw:.2f}{_interval(spread.mw, '.2f')}"
    within = " (fixed)" if result.settings["mechanism"] else f", within {spread.angle_deg:.0f}°"
    doubts = {warning.code for warning in result.warnings}
    if "first_swing_unclear" in doubts:
        within += " or reversed"
    elif "vertical_sign_unstated" in doubts:
        within += " if the verticals point up"
    lines = [
        result.name,
        f"{size}, depth {result.depth_km:g} km (not solved for)",
        f"Strike/dip/rake {result.mechanism} or {Mechanism(*result.auxiliary_plane)}{within}",
    ]
    if rival:
        angles = f"{rival.strike:.0f}/{rival.dip:.0f}/{rival.rake:.0f}"
        lines.append(f"Or, at {_percent(rival.probability)}: {angles}")
    signs, (low, high) = [each for each in read if each.polarity], result.kinds[0].band
    return [
        *lines,
        f"{_quality(result)}: {counted(len(result.stations), 'station')}, "
        f"gap {result.azimuthal_gap_deg:.0f}°",
        f"Model {PurePath(result.model.name).name}, records in {result.units}",
        f"Direct waves at {low:g}-{high:g} Hz: {counted(len(signs), 'first motion')} "
        f"({sum(each.automatic for each in signs)} automatic), "
        f"{counted(sum(each.pulse_fitted for each in read), 'fitted P pulse')}, "
        f"{counted(sum(each.ratio is not None for each in read), 'S/P ratio')}",
    ]


def centroid_text(found: Centroid) -> str:
    time = f"{found.time_shift_s:+.1f} ± {found.time_error_s:.1f} s from the catalog's time"
    if found.latitude is None or not (
        error := max(found.latitude_error_km, found.longitude_error_km)
    ):
        return time
    return f"{found.latitude:.2f}, {found.longitude:.2f} ± {error:.1f} km, at {time}"


def held_fixed(result: Findings) -> str:
    """In words, what the chance of being right takes for granted."""
    fixed = ["ranges of angles"] * bool(result.settings["angle_ranges"])
    return " and ".join(fixed + ["depth"] * (len(result.depths) == 1 and not result.force_ned))


def _quality(result: Findings) -> str:
    if result.probability is None:
        return f"Quality {result.quality}"
    given = f", given the fixed {fixed}" if (fixed := held_fixed(result)) else ""
    return f"Quality {result.quality} (chance of being right {_percent(result.probability)}{given})"


def _percent(chance: float) -> str:
    """Rounded down, so that it never reaches a grade that was not given."""
    whole = int(100 * chance + 1e-9)
    return "over 99%" if chance > 0.99 else f"{whole}%" if whole else "under 1%"


def _interval(interval: Interval | None, style: str) -> str:
    return f" [{interval[0]:{style}}, {interval[1]:{style}}]" if interval else ""
