"""What a careful colleague would say about a solution from windows before it is published."""

from pathlib import PurePath

from capkit.assess.diagnosis import FEWEST_TO_JUDGE
from capkit.assess.posterior import RIGHT_DEG, RIGHT_DEPTH_SHARE, RIGHT_KM
from capkit.core import Findings, Remarks
from capkit.search import TRIAL_WEIGHTS, Evidence
from capkit.windows import kinds_by_wave
from greens.support import Floats

_CLEARLY_BETTER = 0.7  # of the misfit
_MOST_AT_LIMIT = 0.25  # of the shifts
#: How far Mw may lie above the catalog's magnitude, and below it. Local magnitudes run high by a
#: unit or more in some regions; that is the likelier cause where the units cannot be wrong.
_ABOVE, _BELOW, _BELOW_IN_COUNTS = 0.7, 0.9, 1.3
#: The sizes at which the windows hold signal and the source is a point, near and far.
_LEAST_MW, _MOST_REGIONAL_MW, _MOST_TELESEISMIC_MW = 2.0, 7.0, 7.5


def doubts(result: Findings, evidence: Evidence, source: Floats) -> Remarks:
    """Those that need no verdict. `source` is the result's, at unit size."""
    said = Remarks()
    for about in (_about_the_fit, _about_the_depth, _about_the_size, _about_the_weight):
        about(result, evidence, said)
    _about_the_earths(result, said)
    if wrong := evidence.first_motions(result.depth_km).contradicted(source):
        text = f"The solution contradicts these first motions: {', '.join(wrong)}."
        said.note("polarities_contradicted", text)
    return said


def about_the_intervals(result: Findings) -> Remarks:
    said = Remarks()
    if not (spread := result.uncertainty):
        return said
    shallow, deep = spread.depth_km
    if deep - shallow > 2 * max(RIGHT_KM, RIGHT_DEPTH_SHARE * result.depth_km):
        text = f"The depth is poorly resolved: {shallow:.0f} to {deep:.0f} km."
        said.warn("depth_unresolved", text)
    odds = spread.source_types or {}
    shown = any(test.term == "iso" and test.significant for test in result.significance)
    if odds.get("explosion", 0) + odds.get("collapse", 0) > 0.5 and not shown:
        said.warn(
            "type_rests_on_prior",
            "The waveforms alone do not prove a change of volume: a source without one fits about "
            "as well. Its probability also rests on the assumption that, so near the surface, "
            "explosions and collapses are more common than other sources.",
        )
    return said


def _about_the_fit(result: Findings, evidence: Evidence, said: Remarks) -> None:
    windows = [window for station in result.stations for window in station.windows]
    if (pinned := sum(window.shift_at_limit for window in windows)) > _MOST_AT_LIMIT * len(windows):
        said.warn(
            "shifts_at_limit",
            f"{pinned} of {len(windows)} time shifts are at their limit. Check the origin time, "
            "the epicenter and the model, or allow larger shifts.",
        )
    few = len(result.stations) < FEWEST_TO_JUDGE
    for each in () if few else result.stations:
        if each.influence and each.influence.angle_deg > RIGHT_DEG:
            text = f"Without {each.station} the mechanism turns by {each.influence.angle_deg:.0f}°."
            said.warn("influential_station", text, each.station)
    if unfit := ", ".join(each.station for each in result.stations if each.variance_reduction < 0):
        text = f"The solution explains nothing at {unfit}."
        why = " The stations are too few to tell which is at fault: check gains, signs and clocks."
        (said.warn if few else said.note)("unexplained_station", text + why * few)
    settings = evidence.settings
    for wave, (kind, *_) in kinds_by_wave().items():
        wanted = kind.given_band(settings) and not (kind.is_body and settings.pnl_weight == 0)
        if wanted and wave in evidence.synthesizer.bands and all(w.wave != wave for w in windows):
            said.warn("empty_band", f"No window is left in the {wave} band. Is it given in Hz?")


def _about_the_depth(result: Findings, evidence: Evidence, said: Remarks) -> None:
    depths = [trial.depth_km for trial in result.depths]
    best = min(result.depths, key=lambda trial: trial.misfit).depth_km
    if len(depths) == 1:
        said.note("depth_fixed", f"The depth was fixed at {result.depth_km:g} km.")
    elif best == depths[-1] or best == depths[0] > evidence.earth.floor_km + 2:
        text = f"The best depth, {best:g} km, is at the edge of those tried. Widen --depths."
        said.warn("depth_at_edge", text)
    if evidence.damping(result.depth_km) and not result.settings["mechanism"]:
        said.warn(
            "very_shallow",
            "The source is so shallow that these periods barely feel Mxz and Myz (dip-slip on a "
            "vertical plane). They were damped towards zero, so dip, rake and Mw are less sure.",
        )


def _about_the_size(result: Findings, evidence: Evidence, said: Remarks) -> None:
    if result.mw is None:
        return
    listed, raw = result.catalog.magnitude, result.units == "counts"
    far = all(station.is_teleseismic for station in evidence.stations)
    most, waves = (_MOST_TELESEISMIC_MW, "P and SH") if far else (_MOST_REGIONAL_MW, "regional")
    check = "the responses" if raw else f"the units ({result.units})"
    if (
        listed is not None
        and not -(_BELOW_IN_COUNTS if raw else _BELOW) < result.mw - listed < _ABOVE
    ):
        said.warn(
            "far_from_catalog",
            f"Mw {result.mw:.2f} is far from the catalog's magnitude {listed:.1f}. Check {check}: "
            "a factor of 100 changes Mw by 1.33.",
        )
    elif not _LEAST_MW <= result.mw <= most:
        said.warn(
            "size_out_of_range",
            f"Mw {result.mw:.1f} is outside what a point source and {waves} waves can measure "
            f"({_LEAST_MW:g} to {most:g})." + f" Check {check}." * (listed is None),
        )


def _about_the_weight(result: Findings, evidence: Evidence, said: Remarks) -> None:
    weight = result.pnl_weight
    if not all(result.degrees_of_freedom):
        kind = " and ".join(dict.fromkeys(s.kind.wave_label for s in evidence.segments))
        said.note("one_wave", f"Only {kind} waves were fitted, so there was no weight to choose.")
    elif result.weight_trials and not TRIAL_WEIGHTS[0] < weight < TRIAL_WEIGHTS[-1]:
        text = f"No weight balances Pnl and surface waves, so it is at its limit, {weight:.2g}."
        said.warn("weight_at_limit", text)
    elif result.weight_trials and result.weight_trials.crossings > 1:
        text = "Several weights balance Pnl and surface waves; the likeliest was used."
        said.note("several_weights", text)


def _about_the_earths(result: Findings, said: Remarks) -> None:
    if result.settings["greens"] or not result.settings["ensemble"]:
        why = "does not apply to a library" if result.settings["greens"] else "was turned off"
        text = f"The ensemble of Earths {why}, so the grade assumes a large error of the model."
        said.note("no_ensemble", text)
    if result.models and not any(note.code == "global_crust" for note in result.notes):
        own, best = result.models[0], min(result.models, key=lambda trial: trial.misfit)
        gained = best.variance_reduction - own.variance_reduction
        if best.misfit < _CLEARLY_BETTER * own.misfit and gained >= 5:
            said.warn(
                "better_model",
                f"The model {PurePath(best.model).name} fits clearly better than the one that gave "
                f"the answer ({best.variance_reduction:.0f}% against "
                f"{own.variance_reduction:.0f}%), with the source at {best.depth_km:g} km.",
                best.model,
            )
