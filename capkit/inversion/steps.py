"""The main job: records and a model in, the source out."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from capkit.core import (
    EventData,
    InputError,
    Listed,
    Names,
    Remarks,
    Settings,
    require_event_data,
    suggesting,
)
from capkit.forward import Earth, ModelLike, greens_sources, load_earths
from capkit.inversion.preparation import prepare
from capkit.inversion.reporting import build_result
from capkit.inversion.screening import drop_suspects, low_passed
from capkit.inversion.searching import (
    coarse_search,
    first_search,
    lengthen_periods,
    match_duration,
    refined,
)
from capkit.output import Result
from capkit.search import DepthSearch, Problem
from capkit.source import SourceType
from capkit.windows import kinds_by_wave
from greens.models import Model, perturbed

log = logging.getLogger(__name__)


@suggesting
def invert(
    event: EventData, model: Earth | ModelLike | Sequence[ModelLike], *,
    source: SourceType = "dc", depths_km: Listed = None, mechanism: Listed = None,
    angle_ranges: Listed = None, pnl_band: Listed = None, surface_band: Listed = None,
    motion: str = "displacement", pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_length_s: float | None = None,
    surface_length_s: float | None = None, distance_powers: Listed = (1.0, 0.5),
    source_duration_s: float | None = None, grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float = 2.5, screen: bool = True, polarities: bool = True, bootstrap: int = 200,
    perturb: int = 0, seed: int = 0, flatten: bool | None = None, accuracy: float = 0.01,
    greens: str | Path | None = None,
) -> Result:  # fmt: skip
    """Depth, mechanism and magnitude by the cut-and-paste method (Zhu and Helmberger 1996).

    `model` is a name, a file or a `Model`. Given several, the solution is the first one's, and
    the others widen its uncertainty. The settings are those of docs/settings.md.
    """
    settings = Settings.among(locals())
    require_event_data(event)
    earth, *others = load_earths(model)
    problem = prepare(event, earth, settings)  # choose bands, cut windows
    search = solve(problem)  # search, screen, refine
    return build_result(search, in_other_earths(search, others))  # assess


def solve(problem: Problem, diagnose: bool = True) -> DepthSearch:
    """Each step takes a search, and returns it or a better one."""
    log.info("Searching depths and mechanisms")
    search, filtered = first_search(problem), low_passed(problem)
    for wave in reversed(kinds_by_wave()):
        search = lengthen_periods(search, wave)
    # Against a mechanism that may be wrong, a good station can look faulty.
    if problem.settings.screen and diagnose and not problem.settings.mechanism:
        search = drop_suspects(search)
    search = match_duration(search)
    search.problem = replace(search.problem, faults=(*search.problem.faults, *filtered))
    log.info("Refining the solution")
    return refined(search)


def in_other_earths(search: DepthSearch, earths: list[Earth]) -> list[DepthSearch]:
    """The same windows and weight, fitted with the given models and with perturbed ones."""
    problem, rng = (
        search.problem.tuned(pnl_weight=search.pnl_weight),
        np.random.default_rng(search.settings.seed),
    )
    random = [
        search.earth.changed(lambda m: perturbed(m, rng)) for _ in range(search.settings.perturb)
    ]
    if search.settings.greens and (earths or random):
        raise InputError("A library holds one model. Leave out --greens, or the other models.")
    searches: list[DepthSearch] = []
    for earth in [*earths, *random]:
        log.info("Trying model %d of %d", len(searches) + 1, len(earths) + len(random))
        cached = earth in earths
        earth = earth.changed(Model.flattened) if search.earth.model.spherical else earth
        sources = greens_sources(earth, search.segments, search.settings, Remarks(), cached=cached)
        synthesizer = replace(search.synthesizer, sources=sources, keeps=cached)
        searches.append(
            refined(coarse_search(replace(problem, earth=earth, synthesizer=synthesizer)))
        )
    return searches
