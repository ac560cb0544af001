"""The steps of an inversion of direct waves, in order."""

import logging

import numpy as np

from capkit.core import (
    FEWEST_FAR,
    FEWEST_NEAR,
    LOCAL_KM,
    EventData,
    Settings,
)
from capkit.direct.likelihood import Likelihood
from capkit.direct.measuring import CLEAR, Measured, measure, refusal
from capkit.direct.posterior import sample
from capkit.direct.pulses import first_motion_odds, fit_pulses
from capkit.direct.rays import draw_rays, trace_paths
from capkit.direct.reporting import Solved, build_result
from capkit.forward import Earth, ModelChoice
from capkit.output import Result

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
    readings, passband, earth, depth, remarks = measured
    remarks.note("direct_waves", f"Direct P and S waves were used, because {reason}.")
    rng, stations = np.random.default_rng(settings.seed), [r.station for r in readings]
    earths = [earth, *(Earth(model) for model in models.given[1:] if model)]
    depths = settings.depths_km or (depth,)
    if not settings.depths_km and event.origin.depth_km is None:
        depths = tuple(earth.floor_km + (depth - earth.floor_km) * np.geomspace(0.25, 4, 21))
    # A global crust knows little of the top few km.
    doubts = 1.0 if models.given[0] or models.paths else 2.0, 0.0 if settings.depths_km else 1.0
    rays = draw_rays(stations, earths, depths, doubts, rng)
    paths, pulses = trace_paths(stations, earth, depth), fit_pulses(readings, passband.period_s)
    odds, hertz = first_motion_odds(readings, pulses), 0.6 / passband.period_s
    likelihood = Likelihood(readings, odds, rays, paths, hertz, settings.polarities)
    log.info("Sampling mechanisms")
    tensors, draws = sample(likelihood, settings, rng)
    solved = Solved(measured, pulses, paths, likelihood, tensors, rays.depths_km[draws], size)
    return build_result(event, settings, solved, rng)


def _require_first_motions(event: EventData, measured: Measured) -> None:
    clear = sum(reading.confidence >= CLEAR for reading in measured.readings)
    far = np.median([r.station.distance_km for r in measured.readings]) > LOCAL_KM
    # At regional distances, responses would give a far better answer than a few first motions.
    fewest = FEWEST_FAR if event.gain_refusal and far else FEWEST_NEAR
    if clear < fewest:
        text = f"Only {clear} stations have a clear first motion, and {fewest} are needed."
        raise refusal(text, measured.remarks)
