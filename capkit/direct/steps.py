"""The steps of an inversion of direct waves, in order."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from capkit.assess import Posterior, judged, normals
from capkit.core import (
    FEWEST_FAR,
    FEWEST_NEAR,
    LOCAL_KM,
    EventData,
    Settings,
    distrusted_in,
)
from capkit.direct.likelihood import Likelihood
from capkit.direct.measuring import CLEAR, Measured, measure, refusal
from capkit.direct.posterior import sample
from capkit.direct.pulses import first_motion_odds, fit_pulses
from capkit.direct.rays import draw_rays, trace_paths
from capkit.direct.reporting import Solved, reported
from capkit.forward import Earth, ModelChoice
from capkit.output import Result
from capkit.source import Mechanism

log = logging.getLogger(__name__)


def invert_direct(
    event: EventData,
    models: ModelChoice,
    settings: Settings,
    reason: str,
    size: tuple[float, float] | None = None,
) -> Result:
    """The double couple at the catalog's hypocenter, with a moment if the gain is known."""
    log.info("Measuring direct waves")
    measured = measure(event, models, settings)
    _require_first_motions(event, measured)
    measured.remarks.note("direct_waves", f"Direct P and S waves were used, because {reason}.")
    solved = _solved(event, models, settings, measured)
    free = posterior = _posterior(solved, None)
    if settings.angle_ranges:
        posterior = _posterior(solved, settings.angle_ranges)
    source = (
        Mechanism(*settings.mechanism).tensor() if settings.mechanism else posterior.mode().source
    )
    if gone := distrusted_in(measured.remarks):  # they are sound in a share of the samples
        whole = measure(event, models, settings.model_copy(update={"distrust": ()}))
        with_all = _posterior(_solved(event, models, settings, whole), settings.angle_ranges)
        posterior = posterior.pooled([(with_all, len(gone) / (len(gone) + len(measured.readings)))])
    result, mw_error, reverse = reported(event, settings, solved, source, size)
    sizes = (result.moment_nm or 1.0) * 10 ** (1.5 * mw_error * normals("mw", len(posterior.sizes)))
    posterior = replace(posterior, sizes=sizes, reversed_chance=reverse)
    return judged(result, posterior, free if settings.mechanism or settings.angle_ranges else None)


def _solved(
    event: EventData, models: ModelChoice, settings: Settings, measured: Measured
) -> Solved:
    readings, passband, earth, depth, _ = measured
    stations = [reading.station for reading in readings]
    earths = [earth, *(Earth(model) for model in models.given[1:] if model)]
    depths = settings.depths_km or (depth,)
    if not settings.depths_km and event.origin.depth_km is None:
        depths = tuple(earth.floor_km + (depth - earth.floor_km) * np.geomspace(0.25, 4, 21))
    # A global crust knows little of the top few km.
    doubts = 1.0 if models.given[0] or models.paths else 2.0, 0.0 if settings.depths_km else 1.0
    rays = draw_rays(stations, earths, depths, doubts, np.random.default_rng(0))
    paths, pulses = trace_paths(stations, earth, depth), fit_pulses(readings, passband.period_s)
    odds, hertz = first_motion_odds(readings, pulses), 0.6 / passband.period_s
    likelihood = Likelihood(readings, odds, rays, paths, hertz, settings.polarities)
    return Solved(measured, pulses, paths, likelihood, rays.depths_km)


def _posterior(solved: Solved, ranges: Sequence[float] | None) -> Posterior:
    """Its samples are the same in every run, so that no seed moves the grade."""
    log.info("Sampling mechanisms")
    tensors, draws = sample(solved.likelihood, ranges, np.random.default_rng(0))
    depths = solved.depths_km
    return Posterior("dc", depths[draws], tensors, np.ones(len(draws)), len(depths))


def _require_first_motions(event: EventData, measured: Measured) -> None:
    clear = sum(reading.confidence >= CLEAR for reading in measured.readings)
    far = np.median([r.station.distance_km for r in measured.readings]) > LOCAL_KM
    # At regional distances, responses would give a far better answer than a few first motions.
    fewest = FEWEST_FAR if event.gain_refusal and far else FEWEST_NEAR
    if clear < fewest:
        text = f"Only {clear} stations have a clear first motion, and {fewest} are needed."
        raise refusal(text, measured.remarks)
