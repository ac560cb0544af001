"""Which model fits many events best: among named ones, and over a grid of the family."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from capkit.core import InputError, Listed, Names, Remarks, rounded, suggesting
from capkit.io import with_table_warnings
from greens.models import Model
from upper_mantle.core import Component, MantleSettings, Ranked, RankingFindings, evenly_spaced
from upper_mantle.measurement import Events, Predictor, SectionFit, fit_section
from upper_mantle.models import (
    Earth,
    EarthLike,
    Family,
    as_sources,
    earth_notes,
    load_earth,
    members,
)
from upper_mantle.ranking.grid import Grid
from upper_mantle.ranking.misfit import Misfit, Score
from upper_mantle.ranking.refinement import best_of
from upper_mantle.ranking.scoring import score_models
from upper_mantle.ranking.selection import read_windows

log = logging.getLogger(__name__)

_POOR_FIT = 0.4


class Ranking(RankingFindings):
    """Earth models from the best to the worst, as `search` returns them.

    Attributes
    ----------
    models
        The named models, and the best of the family. Each has a `model` name, a `misfit`, and that
        misfit's two parts: `waveform_misfit`, and the rms of the differential times `time_rms_s` in
        s.
    best
        The best values of the parameters that were varied, refined off the grid.
    acceptable
        The range of each parameter among the models within `misfit_margin` of the least misfit. It
        shows trade-offs, and is no confidence interval.
    grid
        Every model of the grid, with its misfit.
    fits
        For each of `models`, a `SectionFit` for each event.
    profiles
        For each of `models`, its depths in km and its shear speeds in km/s.
    n_events, n_windows
        How many events and windows were fitted.
    warnings, notes, dropped
        The doubts, the choices that were made, and the data that were left out.
    """

    fits: list[list[SectionFit]] = Field(repr=False)  # these can be drawn too

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the models and their fits, the best one's residuals, and a grid's trade-offs."""
        from upper_mantle.plots import plot_comparison, plot_residuals, plot_trade_offs

        first = Path(folder) / f"comparison.{file_format}"
        paths = [
            plot_comparison(self, first),
            plot_residuals(self.fits[0], first.with_stem("best_residuals")),
        ]
        if self.acceptable:
            paths.append(plot_trade_offs(self, first.with_stem("trade_offs")))
        return paths


@suggesting
@with_table_warnings
def search(
    data: Any,
    models: Sequence[EarthLike] | None = None,
    vary: Mapping[str, Any] | None = None,
    *,
    event: Events = None,
    stations: Any = None,
    units: str | None = None,
    crust: Model | str | Path | None = None,
    misfit_margin: float = 0.1,
    output: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    band: Listed = (0.01, 0.05),
    component: Component = "T",
    stack_km: float = 10.0,
    min_snr: float = 2.0,
    max_shift_s: float = 25.0,
    use: Names | None = None,
    exclude: Names = (),
) -> Ranking:
    """Rank Earth models by how well they fit multi-bounce S waves, and search for a better one.

    Parameters
    ----------
    data
        One event's records as for `measure`, or a list with each event's.
    models
        The models to rank, each as for `load_earth`. By default they are pac06, prem and ak135.
    vary
        The values to try for some parameters of `Family`, such as ``{"lid_base_km": [50, 70,
        90]}``. Every combination is tried, and the best are refined.
    event
        The events' centroids and mechanisms, as for `measure`.
    stations, units
        The stations' metadata and the units of the samples, as for `capkit.read_event_data`.
    crust
        A model whose crust replaces that of every model.
    misfit_margin
        A model is acceptable if its misfit is within this share of the least.
    output
        A folder for the search's progress, so that a stopped search goes on where it was.
    workers
        How many local processes score the grid. By default there is one for each core.
    scheduler
        The address of a Dask scheduler, to score the grid there instead.
    band, component, stack_km, min_snr, max_shift_s, use, exclude
        These choose, filter and stack the records, and are described in `measure`.

    Returns
    -------
    Ranking
        The models from the best to the worst, and the best and acceptable values of each parameter.

    Examples
    --------
    The records of ``capkit example pacific`` come from a mantle that is close to PAC06.

    >>> import upper_mantle
    >>> ranking = upper_mantle.search(
    ...     "pacific/9533473", ["prem", "pac06"], event="pacific/events.csv"
    ... )
    >>> [each.model for each in ranking.models]
    ['pac06', 'prem']
    """
    settings, remarks = MantleSettings.among(locals()), Remarks()
    if not 0 < misfit_margin <= 10:
        raise InputError(f"A margin of {misfit_margin:g} is not usable. Give a share, such as 0.1.")
    listed = [models] if isinstance(models, EarthLike) else models or ("pac06", "prem", "ak135")
    earths = [load_earth(model, crust) for model in listed]
    grid = Grid.of(vary, crust, component, remarks) if vary else None
    members = grid.members if grid else []
    event = None if event is None else as_sources(event)
    guide = (load_earth(Family(), crust) if grid else earths[0]).seen_on(component)
    windows = read_windows(data, settings, event, stations, units, guide, remarks)
    named = [earth.seen_on(component) for earth in earths]
    slowest = min(named + members, key=lambda model: model.at(np.arange(1, 200, 2))[:, 2].mean())
    misfit = Misfit(windows, Predictor([each.section for each in windows], slowest))
    log.info("Scoring the named models")
    ranked = [
        _ranked(earth.name, misfit.score(model)) for earth, model in zip(earths, named, strict=True)
    ]
    nodes, best, acceptable = [], dict[str, float](), dict[str, tuple[float, float]]()
    if grid:
        misfit.predictor.share_depths(members)
        progress = Path(output) / "progress.json" if output else None
        scores = score_models(misfit, members, progress, workers, scheduler)
        nodes = [
            _ranked("grid", score, node) for node, score in zip(grid.nodes, scores, strict=True)
        ]
        log.info("Refining the best models")
        best, acceptable = best_of(grid, scores, misfit, misfit_margin, remarks)
        earths.append(replace(load_earth(Family(**best), crust), name="best"))
        ranked.append(_ranked("best", misfit.score(earths[-1].seen_on(component)), best))
    order = np.argsort([each.misfit for each in ranked], kind="stable")
    ranked, earths = [ranked[i] for i in order], [earths[i] for i in order]
    fits = [[fit_section(each.section, earth) for each in windows] for earth in earths]
    remarks.notes += [note for earth in earths for note in earth_notes(earth)]
    _check(ranked, fits[0], misfit_margin, remarks)
    remarks += Remarks()
    return Ranking(
        settings=settings,
        n_events=len(windows),
        n_windows=sum(len(each.kept) for each in windows),
        models=ranked,
        best=best,
        acceptable=acceptable,
        misfit_margin=misfit_margin,
        dropped=remarks.dropped,
        notes=remarks.notes,
        warnings=remarks.warnings,
        grid=sorted(nodes, key=lambda each: each.misfit),
        fits=[[_thinned(fit) for fit in own] for own in fits],
        profiles=[_profile(earth, component) for earth in earths],
    )


def _ranked(name: str, score: Score, parameters: dict[str, float] | None = None) -> Ranked:
    return Ranked(
        model=name,
        misfit=rounded(score.misfit, 4),
        waveform_misfit=rounded(score.waveform, 4),
        time_rms_s=round(score.time_rms_s, 2),
        parameters=parameters or {},
    )


def _check(ranked: list[Ranked], fits: list[SectionFit], margin: float, remarks: Remarks) -> None:
    if ranked[0].waveform_misfit > _POOR_FIT:
        remarks.warn(
            "poor_fit",
            f"Even the best model has a waveform misfit of {ranked[0].waveform_misfit:.2f}, where "
            "unrelated waveforms give 1. Check the sources, or try longer periods.",
        )
    rivals = [each.model for each in ranked if each.misfit <= (1 + margin) * ranked[0].misfit]
    if len(named := [name for name in rivals if name != "best"]) > 1:
        remarks.warn("rival_models", f"The records do not tell {' and '.join(named)} apart.")
    phases = {phase for fit in fits for each in fit.measurements for phase in members(each.phase)}
    if not phases & {"SSS", "S4", "S5", "G"}:
        remarks.warn(
            "few_phases",
            "Only S and SS stand above the noise. They say little about the upper mantle.",
        )


def _thinned(fit: SectionFit) -> SectionFit:
    """With only as many waveforms as a figure shows."""
    picks = evenly_spaced(len(fit.traces), 3)
    return fit.model_copy(update={"traces": [fit.traces[i] for i in picks]})


def _profile(earth: Earth, component: str) -> tuple[list[float], list[float]]:
    nodes = earth.seen_on(component).nodes
    upper = nodes[nodes[:, 0] < 1000].round(4)
    return upper[:, 0].tolist(), upper[:, 2].tolist()
