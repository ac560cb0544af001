"""The main job: records and a model in, the source out."""

import logging
from dataclasses import replace
from pathlib import Path

from capkit import landslide
from capkit.core import (
    EventData,
    Listed,
    Names,
    Remarks,
    Settings,
    describing,
    require_event_data,
    suggesting,
)
from capkit.direct import choose_route
from capkit.forward import ModelChoice, Models
from capkit.inversion.answering import answer
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.pilot import settle
from capkit.inversion.placing import placed
from capkit.inversion.reporting import concluded, reported
from capkit.io import PathModels
from capkit.output import Result
from capkit.source import SourceType

log = logging.getLogger(__name__)


@suggesting
@describing(Settings)
def invert(
    event: EventData, model: Models | ModelChoice = None, *,
    path_models: PathModels = None,
    # `make settings` writes the rest from capkit/core/settings.py.
    source: SourceType = "dc", waves: str | None = None, depths_km: Listed = None,
    mechanism: Listed = None, angle_ranges: Listed = None, centroid: bool = True,
    pnl_band: Listed = None, surface_band: Listed = None, tele_p_band: Listed = None,
    tele_s_band: Listed = None, steep_low_cut: bool | None = None, motion: str = "displacement",
    pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_shifts_s: Listed = None,
    rayleigh_shifts_s: Listed = None, love_shifts_s: Listed = None,
    pnl_length_s: float | None = None, surface_length_s: float | None = None,
    distance_powers: Listed = (1.0, 0.5), source_duration_s: float | None = None,
    source_function: str | Path = "triangle", grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float | None = None, weigh_windows: bool = True, screen: bool = True,
    keep_faulty: bool = False, distrust: Names = (), polarities: bool = True, bootstrap: int = 200,
    ensemble: bool = True, vary_bands: bool = False, perturb: int = 0, seed: int = 0,
    flatten: bool | None = None, accuracy: float = 0.01, greens: str | Path | None = None,
) -> Result:  # fmt: skip
    """Find an event's mechanism, depth and magnitude by the cut-and-paste method.

    The records are cut into windows of Pnl (the waves from P until S), Rayleigh waves and Love
    waves. Each kind may shift in time against the synthetics, which absorbs most of the model's
    error (Zhu and Helmberger 1996). Where a setting is None, capkit chooses for you. Lists may also
    be given as text, such as "5:30:5" or "CCM,WCI".

    Parameters
    ----------
    event
        The records and the catalog's origin, from `read_event_data`.
    model
        The Earth model, as a name, a file or a `greens.Model`. With None or "auto", each path gets
        its model from the global crust. Given a list, the first model gives the solution, and the
        others join the ensemble (see `ensemble`).
    path_models
        A model for each station: a dict, a folder of files named after the stations, or a table
        with the columns station and model.
    (settings)

    Returns
    -------
    Result
        The source, its uncertainty and grade, the fitted windows, and what was dropped.

    Raises
    ------
    InputError
        If a setting or an input is not valid.
    NoSolutionError
        If the records support no answer.

    Examples
    --------
    The records of ``capkit example synthetic my_event`` are those of an Mw 4.6 at a depth of 11 km,
    with strike 130, dip 70 and rake 35.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> print(capkit.kagan_angle(result.mechanism, (130, 70, 35)) < 10)
    True
    >>> abs(result.mw - 4.6) < 0.1, abs(result.depth_km - 11) < 3
    (True, True)
    """
    settings = Settings.among(locals())
    require_event_data(event, needs_gain=source == "force")
    models = ModelChoice.of(model, path_models)
    result = _by_any_route(event, models, settings)
    return result.model_copy(update={"recipe": models.recipe(event, settings)})


def _by_any_route(event: EventData, models: ModelChoice, settings: Settings) -> Result:
    if settings.source == "force":
        if not (given := landslide.window_settings(settings)):
            return landslide.invert_history(event, models, settings)
        text = f"A force history has no use for {', '.join(given)}, so one sine period was fitted."
        event = replace(event, remarks=event.remarks + Remarks())
        event.remarks.warn("sine_force", text)
    return choose_route(event, models, settings, lambda: _by_windows(event, models, settings))


def _by_windows(event: EventData, models: ModelChoice, settings: Settings) -> Result:
    problem, pilot = placed(event, models, settings)  # windows, as seen from the centroid
    first = problem.evidence
    ensemble = Ensemble.of(models, first.earth, problem.event.origin, first.stations, settings)
    log.info("Searching depths and mechanisms")
    problem, profile = settle(problem, pilot, ensemble)  # evidence, which is frozen from here on
    found = answer(problem, profile, ensemble)  # posterior
    return concluded(reported(problem, found), found)  # verdict
