"""What a careful colleague would say about a solution before it is published."""

from capkit.assess.distortion import shared_distortion
from capkit.core import Findings, Remarks, counted
from capkit.inversion import Problem
from capkit.search import TRIAL_WEIGHTS, DepthSearch
from capkit.source import kagan_angle


def graded(result: Findings, problem: Problem, search: DepthSearch) -> Findings:
    """With its doubts added. A known fault caps the grade at C, however good the fit."""
    distortion = shared_distortion(search) if problem.settings.screen else None
    faults = [*problem.faults, *_faults_of(result, problem), *[distortion] * bool(distortion)]
    result = result.model_copy(update={"quality": max(result.quality, "C" if faults else "A")})
    said = _doubts(
        result, problem, search.first_motions(search.depth_km).contradicted(search.best.source)
    )
    return result.model_copy(
        update={
            "warnings": result.warnings + faults + said.warnings,
            "notes": result.notes + said.notes,
        }
    )


def _faults_of(result: Findings, problem: Problem) -> list[str]:
    depths, said = [trial.depth_km for trial in result.depths], Remarks()
    at_surface = result.depth_km <= problem.model.solid_top_km + 1
    if len(depths) > 1 and result.depth_km in (depths[0], depths[-1]) and not at_surface:
        said.warnings.append(
            f"The best depth, {result.depth_km:g} km, is at the edge of those tried. Widen "
            "--depths."
        )
    _about_the_size(result, said)
    return said.warnings


def _doubts(result: Findings, problem: Problem, contradicted_picks: list[str]) -> Remarks:
    said = Remarks()
    _about_the_fit(result, said)
    _about_the_depth(result, problem, said)
    _about_the_weight(result, said)
    for wave, freedom in zip(("pnl", "surface"), result.degrees_of_freedom, strict=True):
        wanted = wave == "surface" or problem.settings.pnl_weight != 0
        if getattr(problem.settings, f"{wave}_band") and wanted and not freedom:
            said.warnings.append(f"No window is left in the {wave} band. Is it given in Hz?")
    if problem.settings.mechanism:
        said.notes.append("The mechanism was held fixed.")
    if contradicted_picks:
        said.notes.append(
            f"The solution contradicts these first motions: {', '.join(contradicted_picks)}."
        )
    if result.uncertainty and result.uncertainty.method == "chi-square":
        said.notes.append(
            "There are too few stations to resample, so the intervals come from the chi-square "
            "surface. They cannot show a station's own bias."
        )
    return said


def _about_the_fit(result: Findings, said: Remarks) -> None:
    if result.quality in "CD":
        spread = f", uncertain by {result.uncertainty.angle_deg:.0f}°" if result.uncertainty else ""
        spread = "" if result.settings["mechanism"] else spread
        advice = (
            "do not use this solution as it is"
            if result.quality == "D"
            else "look at the fits first"
        )
        said.warnings.append(
            f"Quality {result.quality} (variance reduction {result.variance_reduction:.0f}%, "
            f"{counted(len(result.stations), 'station')}, gap "
            f"{result.azimuthal_gap_deg:.0f}°{spread}): "
            f"{advice}."
        )
    for rival in result.mechanism_map.minima if result.mechanism_map else []:
        angle = kagan_angle((rival.strike, rival.dip, rival.rake), result.moment_tensor_ned or [])
        if rival.chi_square < 6 and angle > 30:
            said.warnings.append(
                f"The mechanism {rival.strike:.0f}/{rival.dip:.0f}/{rival.rake:.0f} fits almost as "
                f"well (χ² +{rival.chi_square:.1f}). Add stations or first motions."
            )
    windows = [window for station in result.stations for window in station.windows]
    if (pinned := sum(window.shift_at_limit for window in windows)) > 0.25 * len(windows):
        said.warnings.append(
            f"{pinned} of {len(windows)} time shifts are at their limit. Check the origin time, "
            "the epicenter and the model, or allow larger shifts."
        )
    if len(result.stations) >= 4:
        for station in result.stations:
            if station.influence and station.influence.angle_deg > 25:
                said.warnings.append(
                    f"Without {station.station} the mechanism turns by "
                    f"{station.influence.angle_deg:.0f}°."
                )
    if unfit := [station.station for station in result.stations if station.variance_reduction < 0]:
        said.notes.append(f"The solution explains nothing at {', '.join(unfit)}.")


def _about_the_depth(result: Findings, problem: Problem, said: Remarks) -> None:
    depths = [trial.depth_km for trial in result.depths]
    if len(depths) == 1:
        said.notes.append(f"The depth was fixed at {result.depth_km:g} km.")
        return
    if result.depth_km <= problem.model.solid_top_km + 1 and result.force_ned is None:
        said.warnings.append(
            "The source is very shallow. Long periods then barely feel dip-slip on a vertical "
            "plane, so dip, rake and Mw trade off."
        )
    if result.uncertainty:
        shallow, deep = result.uncertainty.depth_km
        if deep - shallow > max(12.0, 0.6 * result.depth_km):
            said.warnings.append(f"The depth is poorly resolved: {shallow:.0f} to {deep:.0f} km.")


def _about_the_size(result: Findings, said: Remarks) -> None:
    if result.mw is None:
        return
    listed = result.catalog.magnitude
    raw = result.units == "counts"
    # Local magnitudes run high by a unit or more in some regions, but seldom low.
    if listed is not None and not (-1.3 if raw else -0.9) < result.mw - listed < 0.7:
        check = "the responses" if raw else f"the units ({result.units})"
        said.warnings.append(
            f"Mw {result.mw:.2f} is far from the catalog's magnitude {listed:.1f}. Check {check}: "
            "a factor of 100 changes Mw by 1.33."
        )
    elif not 2 <= result.mw <= 7:
        said.warnings.append(
            f"Mw {result.mw:.1f} is outside what a point source at regional distance can "
            f"measure (2 to 7). Check the units ({result.units})."
        )


def _about_the_weight(result: Findings, said: Remarks) -> None:
    if not all(result.degrees_of_freedom):
        kind = "Pnl" if result.degrees_of_freedom[0] else "surface"
        said.notes.append(f"Only {kind} waves were fitted, so there was no weight to choose.")
    elif result.weight_trials and not TRIAL_WEIGHTS[0] < result.pnl_weight < TRIAL_WEIGHTS[-1]:
        said.warnings.append(
            f"No weight balances Pnl and surface waves; the limit, {result.pnl_weight:.2g}, "
            "was used."
        )
    elif result.weight_trials and result.weight_trials.crossings > 1:
        said.notes.append("Several weights balance Pnl and surface waves; the likeliest was used.")
