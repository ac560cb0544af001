"""Everything before the search: stations, bands, windows, units and the first screening."""

import logging
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from capkit.core import (
    METRES,
    REGIONAL_KM,
    EventData,
    InputError,
    NoSolutionError,
    Remark,
    Remarks,
    Settings,
    Station,
    Units,
    distrusted,
    select_stations,
)
from capkit.forward import (
    Earth,
    ModelChoice,
    Synthesizer,
    greens_sources,
    path_crusts,
    with_functions,
)
from capkit.inversion.problem import Problem
from capkit.io import read_time_function
from capkit.search import Evidence
from capkit.source import magnitude_from_moment, source_duration_s, source_grid
from capkit.windows import (
    FLATTEN_BEYOND_KM,
    LEAST_TELESEISMIC_MW,
    SLIDE_DURATIONS_S,
    Cut,
    Segment,
    choose_band,
    cut_wave,
    default_depths_km,
    default_max_distance_km,
    expected_timings,
    find_featureless,
    find_misscaled,
    first_band,
    infer_length_unit,
    judged,
    kinds_by_wave,
    levelled,
    low_passed,
    report_faults,
    station_levels,
    without_traces,
)
from greens import teleseismic
from greens.models import KM_A_DEGREE, Model

log = logging.getLogger(__name__)

KEPT_ON_REQUEST = "It was kept, as you asked."
_GUESS_ERROR = 0.6  # in magnitude: a factor of two in duration


def prepare(
    event: EventData, models: ModelChoice | Earth, settings: Settings, margin_km: float = 0.0,
    like: Problem | None = None, delay_s: float = 0.0,
) -> Problem:  # fmt: skip
    """Choose what the settings leave open, cut the windows, and drop the untrustworthy ones.

    The catalog's magnitude is a first guess of the source's duration and reach, and the choice is
    redone if the amplitudes disagree. `margin_km` is how far the epicenter may move afterwards.
    An earlier problem to be `like` lends its bands, and its Green's functions if they suffice.
    """
    log.info("Cutting windows")
    if settings.mechanism and settings.source != "dc":
        raise InputError("A fixed mechanism is a double couple. Leave out --source or --mechanism.")
    if like:
        settings = settings.model_copy(
            update={"steep_low_cut": like.evidence.settings.steep_low_cut}
        )
    guess = 4.5 if event.origin.magnitude is None else event.origin.magnitude
    problem, mw = _prepare_for(event, models, settings, guess, margin_km, like, delay_s)
    if event.units is None:
        event = _with_inferred_units(event, mw, guess)
        problem, mw = _prepare_for(event, models, settings, guess, margin_km, like, delay_s)
    if settings.source != "force" and abs(mw - guess) > _GUESS_ERROR:
        return _prepare_for(event, models, settings, mw, margin_km, like, delay_s)[0]
    return problem


def _prepare_for(
    event: EventData, models: ModelChoice | Earth, settings: Settings, mw: float, margin_km: float,
    like: Problem | None, delay_s: float,
) -> tuple[Problem, float]:  # fmt: skip
    """The problem for an event of about this size, and the size that its amplitudes suggest."""
    remarks, origin = event.remarks + Remarks(), event.origin
    stations = _choose_stations(event, settings, mw, remarks)
    earth = models if isinstance(models, Earth) else models.lead(origin, stations, remarks)
    earth = curved(earth, stations, settings, remarks)
    distances = [station.distance_km for station in stations]
    floor, force, listed = earth.floor_km, settings.source == "force", origin.depth_km
    asked = settings.depths_km or ()
    depths = (asked or (floor,)) if force else default_depths_km(listed, floor, distances)
    usual = asked[0] if len(asked) == 1 else float(np.median(depths))
    reference = min(max(usual if listed is None else listed, floor + 1.0), 700.0)
    history = read_time_function(settings.source_function, settings.source_duration_s, remarks)
    if history.times_s and settings.source_duration_s is None:
        settings = settings.model_copy(update={"source_duration_s": history.times_s[-1]})
    duration = settings.source_duration_s
    if duration is None:
        duration = SLIDE_DURATIONS_S[-1] if force else round(source_duration_s(mw), 2)
    candidates = [[earth.to(station)] for station in stations]
    for own, crust in zip(candidates, path_crusts(origin, stations), strict=False):
        own.append(crust)
    arrivals = earth.arrivals(stations, reference)
    timings = expected_timings(
        stations,
        candidates,
        arrivals,
        reference - floor,
        max(asked or depths) - floor,
        margin_km,
        delay_s,
    )
    bands, cuts = {}, []
    for wave, kinds in kinds_by_wave().items():
        rows = [i for i, s in enumerate(stations) if s.is_teleseismic == kinds[0].is_teleseismic]
        if not rows:
            continue
        heard = [stations[i] for i in rows], [timings[i] for i in rows]
        given = like.evidence.synthesizer.bands.get(wave) if like else kinds[0].given_band(settings)
        bands[wave] = first = given or first_band(kinds[0], heard[0], settings, duration)
        if wave == "pnl" and settings.pnl_weight == 0:
            continue
        if given:
            cuts.append(cut_wave(*heard, kinds, given, settings, duration))
            continue
        bands[wave], cut, swamped = choose_band(*heard, kinds, settings, duration)
        if swamped and settings.steep_low_cut is None:  # such noise leaks through the usual filter
            steep = settings.model_copy(update={"steep_low_cut": True})
            return _prepare_for(event, models, steep, mw, margin_km, like, delay_s)
        cuts.append(cut)
        if bands[wave][0] > 1.2 * first[0]:
            text = f"Long-period noise moved the {kinds[0].wave_label} band up."
            remarks.note("band_raised", text, wave, low_hz=bands[wave][0])
    barred = {} if settings.min_snr == 0 else find_featureless(Cut.joined(cuts).segments)
    cut = Cut.joined(judged(without_traces(own, barred), settings) for own in cuts)
    _require_windows(cut, remarks)

    earlier = like.evidence.synthesizer.sources.values() if like else ()
    sources = greens_sources(earth, cut.segments, settings, remarks, margin_km, earlier)
    if settings.source_duration_s is None and force:
        duration = SLIDE_DURATIONS_S[2]
    synthesizer = Synthesizer(
        sources, settings.source, bands, settings.motion, duration, bool(settings.steep_low_cut)
    )
    synthesizer = replace(synthesizer, time_function=history)
    beyond = [depth for depth in asked if not depths[0] <= depth <= depths[-1]]
    depths = tuple(sorted([*depths, *beyond]))
    if settings.greens:  # a library is not made to hold more than is asked of it
        depths = asked or synthesizer.fixed_depths_km or depths
    nearest = min(depths, key=lambda depth: abs(depth - reference))
    moments = _apparent_moments(cut.segments, synthesizer, nearest)
    levels = station_levels(moments)
    misscaled = find_misscaled(moments)
    if settings.keep_faulty or not settings.screen:
        for name, why in {name: why for (name, _), why in misscaled.items()}.items():
            remarks.warn("faulty_kept", f"{name} is {why}. {KEPT_ON_REQUEST}", name)
    elif misscaled:
        barred |= misscaled
        cut = Cut.joined(judged(without_traces(own, barred), settings) for own in cuts)
        _require_windows(cut, remarks)
    if len(levels) == 2 and (ratio := max(levels.values()) / min(levels.values())) > 10:
        text = (
            f"{' and '.join(sorted(levels))} differ {ratio:,.0f}-fold in level. Check their gains."
        )
        remarks.warn("levels_differ", text, ratio=ratio)
    remarks.warnings += filter(None, [None if force else low_passed(cut.segments)])
    usable = list(dict.fromkeys(segment.station.name for segment in cut.segments))
    gone = distrusted(usable, settings.distrust, (s.name for s in event.stations), remarks)
    unheard = {drop.station for drop in remarks.dropped if drop.reason.code == "excluded"}
    picked = [
        s for s in event.stations if settings.polarities and s.polarities and s.name not in unheard
    ]
    evidence = Evidence(levelled(cut.segments), synthesizer, earth, settings, picked)
    problem = Problem(
        event, evidence.trusting(dict.fromkeys(gone, 0.0)), depths, remarks,
        dict(zip(stations, timings, strict=True)), margin_km, cut.faults, barred, delay_s,
    )  # fmt: skip
    return problem, magnitude_from_moment(float(np.median(list(levels.values()))))


def _choose_stations(
    event: EventData, settings: Settings, mw: float, remarks: Remarks
) -> list[Station]:
    by_name = {station.name: station for station in event.stations}
    stations = [
        by_name[n] for n in select_stations(by_name, settings.use, settings.exclude, remarks)
    ]
    near = [station.distance_km for station in stations if not station.is_teleseismic]
    chosen = settings.max_distance_km or settings.use or "weights" in event.inputs
    limit = default_max_distance_km(mw, near) if near and not chosen else REGIONAL_KM
    heard_far = chosen or not near or mw >= LEAST_TELESEISMIC_MW
    waves = settings.waves or ("both" if heard_far and not settings.greens else "regional")
    kept = []
    for station in stations:
        km, degrees = station.distance_km, station.distance_km / KM_A_DEGREE
        reach = settings.max_distance_km or (math.inf if station.is_teleseismic else limit)
        if km > reach:
            remarks.drop(station.name, f"{km:.0f} km away, beyond {reach:.0f} km", code="too_far")
        elif waves == ("regional" if station.is_teleseismic else "teleseismic"):
            text = f"{km:,.0f} km away, and only {waves} waves are fitted; see --waves"
            remarks.drop(station.name, text, code="other_waves")
        elif station.is_teleseismic and not (
            teleseismic.DISTANCES_DEG[0] <= round(degrees) <= teleseismic.DISTANCES_DEG[1]
        ):
            text = "{:.0f}° away; teleseismic waves are fitted from {:g}° to {:g}°"
            reason = text.format(degrees, *teleseismic.DISTANCES_DEG)
            remarks.drop(station.name, reason, code="too_far")
        else:
            kept.append(station)
    if not (kept := with_functions(kept, settings, remarks)):
        raise no_station(remarks)
    return kept


def curved(
    earth: Earth, stations: Sequence[Station], settings: Settings, remarks: Remarks
) -> Earth:
    farthest = max(s.distance_km * (not s.is_teleseismic) for s in stations)
    far = farthest > FLATTEN_BEYOND_KM and not settings.greens
    if earth.model.spherical or not (far if settings.flatten is None else settings.flatten):
        return earth
    remarks.note(
        "flattened", f"The model was earth-flattened for paths of up to {farthest:.0f} km."
    )
    return earth.changed(Model.flattened)


def _apparent_moments(
    segments: list[Segment], synthesizer: Synthesizer, depth_km: float
) -> dict[tuple[str, str], float]:
    """For each trace, the size at which a source of average orientation matches its amplitude."""
    grid = source_grid("force" if synthesizer.source == "force" else "dc", 30.0).astype(float)
    covariance = grid @ grid.T / grid.shape[1]
    energies: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(2))
    for segment, basis in zip(segments, synthesizer.bases(segments, [depth_km]), strict=True):
        middle = slice(segment.half_lags, segment.half_lags + len(segment.taper))
        terms = basis.traces[0, ..., middle] * segment.taper
        mixing = basis.projection @ covariance @ basis.projection.T
        for component, data, own in zip(segment.components, segment.data, terms, strict=True):
            found = np.array([data @ data, np.vdot(own, mixing @ own)])
            energies[segment.station.name, component] += segment.dt * found
    return {
        key: synthesizer.unit * float(np.sqrt(data / max(synthetic, 1e-300)))
        for key, (data, synthetic) in energies.items()
    }


def _with_inferred_units(event: EventData, mw_if_metres: float, magnitude: float) -> EventData:
    length = infer_length_unit(mw_if_metres, magnitude)
    stations = tuple(
        replace(
            station,
            records={
                c: replace(r, data=METRES[length] * r.data) for c, r in station.records.items()
            },
        )
        for station in event.stations
    )
    units = str(Units(length, next(iter(stations[0].records.values())).derivative))
    warning = (
        f"The records do not state their units. {units} was inferred, because it fits the "
        f"catalog's magnitude {magnitude:.1f}; so Mw is not an independent result. Give --units."
    )
    return replace(
        event,
        stations=stations,
        units=units,
        remarks=event.remarks + Remarks([], [Remark("units_inferred", warning)]),
    )


def _require_windows(cut: Cut, remarks: Remarks) -> None:
    if not cut.segments:
        report_faults(cut, remarks)
        raise no_station(remarks)


def no_station(remarks: Remarks) -> NoSolutionError:
    reasons = "".join(f"\n  {dropped}" for dropped in remarks.dropped)
    error = NoSolutionError(
        f"No station is usable. Check the origin time, the bands and these reasons:{reasons}"
    )
    error.remarks = remarks
    return error
