"""The steps of `invert --source force`, in order."""

import logging
from dataclasses import replace

import numpy as np

from capkit.assess import judged
from capkit.core import (
    EventData,
    InputError,
    Remarks,
    Settings,
    Station,
    distrusted,
    select_stations,
)
from capkit.forward import ROUGH_ACCURACY, Earth, ModelChoice, greens_sources
from capkit.landslide.detection import highest_hz
from capkit.landslide.doubts import doubts
from capkit.landslide.fitting import Fit, Fitter, no_station
from capkit.landslide.reporting import reported
from capkit.landslide.spread import (
    draw_histories,
    earth_shares,
    other_start_share,
    posterior_of,
    with_allowance,
)
from capkit.landslide.system import impulse_responses
from capkit.landslide.traces import left_out, stand_in
from capkit.output import Result
from capkit.windows import FLATTEN_BEYOND_KM, default_max_distance_km, expected_timings
from greens.models import Model

log = logging.getLogger(__name__)

_WORTH_TELLING = 0.05
_FARTHEST_KM = 3000.0
_DRAWS = 512
_WINDOW_SETTINGS = (
    "pnl_band", "pnl_length_s", "surface_length_s", "angle_ranges", "grid_step_deg", "norm",
    "weigh_windows",
)  # fmt: skip


def window_settings(settings: Settings) -> list[str]:
    """Those given that only the grid search for one sine period, in separate windows, can obey."""
    fields = Settings.model_fields
    given = [name for name in _WINDOW_SETTINGS if getattr(settings, name) != fields[name].default]
    far = settings.waves in ("teleseismic", "both")
    return given + ["pnl_weight"] * bool(settings.pnl_weight) + ["waves"] * far


def invert_history(event: EventData, models: ModelChoice, settings: Settings) -> Result:
    """The three components of a point force through time. See docs/landslides.md."""
    if settings.mechanism:
        raise InputError("A fixed mechanism is a double couple. Leave out --source or --mechanism.")
    if settings.source_duration_s == 0:
        raise InputError("A force that sums to zero needs time. Give a --source-duration over 0.")
    remarks, origin = event.remarks + settings.unheeded("force"), event.origin
    stations = _stations(event, settings, remarks)
    earth = models.lead(origin, stations, remarks)
    far = max(s.distance_km for s in stations) > FLATTEN_BEYOND_KM and not settings.greens
    if not earth.model.spherical and (far if settings.flatten is None else settings.flatten):
        remarks.note("flattened", "The model was earth-flattened.")
        earth = earth.changed(Model.flattened)
    paths = [[earth.to(station)] for station in stations]
    arrivals = earth.arrivals(stations, earth.floor_km)
    timings = dict(
        zip(stations, expected_timings(stations, paths, arrivals, 0.0, 0.0), strict=True)
    )
    reach = settings.surface_band or (highest_hz(timings) / 2, 1.03 * highest_hz(timings))
    needs = [stand_in(station, timing, reach) for station, timing in timings.items()]
    sources = greens_sources(earth, needs, settings, remarks)
    fixed = next(filter(None, (each.fixed_depths_km for each in sources.values())), None)
    depths = settings.depths_km or fixed or (earth.floor_km,)

    log.info("Seeking the force's band and start")
    names, recorded = [s.name for s in stations], (s.name for s in event.stations)
    gone = distrusted(names, settings.distrust, recorded, remarks)
    fitter = Fitter({s: t for s, t in timings.items() if s.name not in gone}, settings, remarks)
    first, sought = fitter.search(impulse_responses(sources, stations, depths[0]))
    band, span = first.system.band, first.span
    by_depth = {depths[0]: first} | {
        depth: fitter.within(impulse_responses(sources, stations, depth), band, span)
        for depth in depths[1:]
    }
    depth = min(by_depth, key=lambda depth: by_depth[depth].solution.unexplained)
    fit = by_depth[depth]

    fits: dict[Earth, Fit] = {earth: fit}
    rough = settings.model_copy(update={"accuracy": ROUGH_ACCURACY})
    for rival in models.rivals(earth, origin, stations, settings):
        log.info("Trying %s", rival.model.name)
        own = greens_sources(rival, needs, rough, Remarks())
        fits[rival] = fitter.within(impulse_responses(own, stations, depth), band, span)
    shares, drawn = earth_shares([each.solution for each in fits.values()]), list(fits.values())
    # Stations that were left out for disagreeing are sound in a share of the draws.
    if doubt := len(gone | fitter.barred.keys()) / len(stations):
        responses = impulse_responses(sources, stations, depth)
        drawn.append(Fitter(timings, settings, Remarks()).within(responses, band, span))
    rng = np.random.default_rng(0)  # the same draws in every run, so that no seed moves the grade
    counts = np.rint(_DRAWS * np.append((1 - doubt) * shares, doubt)).astype(int)
    draws = np.concatenate(
        [draw_histories(f.system, f.solution, n, rng) for f, n in zip(drawn, counts, strict=False)]
    )
    draws = rng.permutation(draws if len(fits) > 3 else with_allowance(draws, rng))

    said = remarks + left_out(fit.traces, fit.faults, band)
    if (share := other_start_share(fit.solution.force, draws)) >= _WORTH_TELLING:
        text = (
            f"In {share:.0%} of the draws, a slow force that the band barely holds comes first and "
            "points another way. The intervals are those of the peak that is reported."
        )
        said.warn("start_unsure", text, share=round(share, 2))
    result = reported(event, settings, fits, shares, by_depth, depth, draws, said)
    result = doubts(result, fit, sought, settings, event.units is None)
    return judged(result, posterior_of(fit.solution.force, draws, depth, len(fits)))


def _stations(event: EventData, settings: Settings, remarks: Remarks) -> list[Station]:
    """Nearest first, and without their picks: a slide has no sharp P wave to align on."""
    by_name = {station.name: station for station in event.stations}
    names = select_stations(by_name, settings.use, settings.exclude, remarks)
    stations = sorted((by_name[name] for name in names), key=lambda s: (s.distance_km, s.name))
    limit = min(settings.max_distance_km or _FARTHEST_KM, _FARTHEST_KM)
    if stations and not (settings.max_distance_km or settings.use or "weights" in event.inputs):
        # A slide's long waves are far larger than its local magnitude suggests.
        size = max(event.origin.magnitude or 0.0, 4.5)
        limit = default_max_distance_km(size, [station.distance_km for station in stations])
    for s in stations:
        if s.distance_km > limit:
            text = f"{s.distance_km:.0f} km away, beyond {limit:.0f} km"
            remarks.drop(s.name, text, code="too_far")
    if not (near := [replace(s, p_pick_s=None) for s in stations if s.distance_km <= limit]):
        raise no_station(remarks)
    return near
