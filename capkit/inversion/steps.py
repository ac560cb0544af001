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
    require_event_data,
    suggesting,
)
from capkit.direct import choose_route
from capkit.forward import ModelChoice, Models
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.preparation import prepare
from capkit.inversion.reporting import build_result
from capkit.inversion.screening import drop_distrusted, drop_suspects, low_passed
from capkit.inversion.searching import (
    escape_noise,
    first_search,
    fit_band,
    match_duration,
    refined,
    with_settled_shifts,
)
from capkit.io import PathModels
from capkit.output import Result
from capkit.search import DepthSearch, Problem
from capkit.source import SourceType

log = logging.getLogger(__name__)


@suggesting
def invert(
    event: EventData, model: Models | ModelChoice = None, *,
    source: SourceType = "dc", depths_km: Listed = None, mechanism: Listed = None,
    angle_ranges: Listed = None, pnl_band: Listed = None, surface_band: Listed = None,
    motion: str = "displacement", pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_length_s: float | None = None,
    surface_length_s: float | None = None, distance_powers: Listed = (1.0, 0.5),
    source_duration_s: float | None = None, grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float | None = None, weigh_windows: bool = True, screen: bool = True,
    polarities: bool = True, bootstrap: int = 200, ensemble: bool = True, perturb: int = 0,
    seed: int = 0, flatten: bool | None = None, accuracy: float = 0.01,
    greens: str | Path | None = None, path_models: PathModels = None, pnl_shifts_s: Listed = None,
    rayleigh_shifts_s: Listed = None, love_shifts_s: Listed = None,
    steep_low_cut: bool | None = None, waves: str | None = None, tele_p_band: Listed = None,
    tele_s_band: Listed = None, source_function: str | Path = "triangle",
    keep_faulty: bool = False, distrust: Names = (), vary_bands: bool = False,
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
    source
        The kind of source: "dc" for a double couple, "deviatoric" or "full" for a moment tensor, or
        "force" for a point force such as a landslide.
    depths_km
        The depths to try, in km. A single depth is held fixed.
    mechanism
        A strike, dip and rake to hold fixed, in degrees.
    angle_ranges
        Six limits for the search, in degrees: the least and the greatest strike, then dip, then
        rake.
    pnl_band, surface_band
        The lower and upper corner frequencies for Pnl and for surface waves, in Hz. By default they
        follow from the distances, the noise and the fit.
    motion
        Whether to fit "displacement" or "velocity".
    pnl_weight
        The factor on Pnl amplitudes against those of surface waves; 0 leaves Pnl out. By default it
        gives both the same misfit per degree of freedom.
    pnl_shift_s, surface_shift_s
        The largest time shift either way, in s. By default it grows with distance.
    pnl_length_s, surface_length_s
        The lengths of the windows, in s. A Pnl window ends sooner if S arrives.
    distance_powers
        The powers of distance by which Pnl and surface-wave amplitudes are scaled.
    source_duration_s
        How long the moment rate or the force lasts, in s. By default a moment rate lasts 1 s at Mw
        5, and grows with the cube root of the moment.
    grid_step_deg
        The spacing of the first grid of sources, in degrees; by default 10 for a double couple. The
        best source is then refined off the grid.
    norm
        Use "l2" for least squares, or "l1" to lessen the pull of windows that fit badly.
    use, exclude
        The only stations to use, and stations to leave out, named like "PAS" or "CI.PAS".
    max_distance_km
        Stations beyond this distance, in km, are dropped. By default it follows the magnitude.
    min_snr
        Windows under this ratio of signal to noise are dropped, and 0 keeps all. By default a noisy
        window loses weight instead.
    weigh_windows
        Whether to weigh each window by its noise and its size. False gives gCAP's plain least
        squares.
    screen
        Whether to find and drop stations that are mis-scaled, reversed or mistimed.
    polarities
        Whether to use the first motions that came with the records.
    bootstrap
        How many random draws of the source the result keeps. With 0 it has no intervals.
    ensemble
        Whether to solve the event in an ensemble of other plausible Earths and bands too, which
        measures how much the model's error matters.
    perturb
        How many random variations of the model to add to the ensemble.
    seed
        The seed of all random draws.
    flatten
        Whether to treat the model as a sphere. By default that is done if a regional station lies
        beyond 600 km.
    accuracy
        The relative error that the Green's functions may have, from 0.0001 to 0.1.
    greens
        A folder of Green's functions from capkit, fk, CPS or SPECFEM3D. By default they are
        computed and cached.
    path_models
        A model for each station: a dict, a folder of files named after the stations, or a table
        with the columns station and model.
    pnl_shifts_s, rayleigh_shifts_s, love_shifts_s
        The earliest and the latest shift of one kind of window, in s. A positive shift means that
        the record is later than the synthetic.
    steep_low_cut
        Whether to add a 12-pole high-pass filter at each band's lower corner. By default that is
        done if long-period noise is far larger than the event.
    waves
        Whether to fit "regional" waves, "teleseismic" P and SH, or "both". By default capkit fits
        what the stations and the magnitude allow.
    tele_p_band, tele_s_band
        The corner frequencies for teleseismic P and SH, in Hz.
    source_function
        The shape of the moment rate: "triangle", "trapezoid", "gaussian", or a file of samples.
    keep_faulty
        Whether to keep the stations that `screen` would drop. The result then warns of them, and
        its grade is C at best.
    distrust
        Stations to drop as if `screen` had found them faulty. Unlike excluded ones, they still
        count against the grade.
    vary_bands
        Whether the ensemble may try other bands even where you gave the bands.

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
    problem = prepare(event, models, settings)  # choose bands, cut windows
    earths = Ensemble.of(models, problem.earth, event.origin, problem.stations, settings)
    search = solve(problem, earths)  # search, screen, refine
    return build_result(search, earths)  # assess


def solve(problem: Problem, ensemble: Ensemble, diagnose: bool = True) -> DepthSearch:
    """Each step takes a search, and returns it or a better one."""
    log.info("Searching depths and mechanisms")
    search, filtered = match_duration(escape_noise(first_search(problem))), low_passed(problem)
    for wave in reversed(search.synthesizer.bands):
        search = fit_band(search, wave)
    screens = problem.settings.screen and diagnose
    search = with_settled_shifts(search) if screens else search
    search = drop_distrusted(search) if problem.settings.distrust else search
    # Against a mechanism that may be wrong, a good station can look faulty.
    search = (
        drop_suspects(search, ensemble) if screens and not problem.settings.mechanism else search
    )
    search.problem = replace(search.problem, faults=(*search.problem.faults, *filtered))
    log.info("Refining the solution")
    return refined(search)
