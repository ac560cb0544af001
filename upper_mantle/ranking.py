"""Which model fits many events best: among named ones, and over a grid of the family."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import obspy
import pandas as pd
from pydantic import Field

from capkit.errors import InputError, NoSolutionError, unknown_name
from capkit.event import Dropped, Remarks
from capkit.stored import Part, Stored, rounded
from capkit.values import parse_numbers
from greens.arrays import Floats
from greens.models import Model
from upper_mantle.family import Family
from upper_mantle.measurement import SectionFit, fit_section
from upper_mantle.misfit import Misfit, Score
from upper_mantle.models import Earth, EarthLike, load_earth
from upper_mantle.prediction import Predictor
from upper_mantle.refinement import acceptable_ranges, refine
from upper_mantle.scoring import score_models
from upper_mantle.section import Events, nothing_left, read_section
from upper_mantle.settings import MantleSettings
from upper_mantle.sources import read_sources
from upper_mantle.windows import Windows

log = logging.getLogger(__name__)

_MOST_MODELS = 100_000
_POOR_FIT = 0.4


class Ranked(Part):
    model: str
    misfit: float
    waveform_misfit: float
    time_rms_s: float
    parameters: dict[str, float] = Field(default_factory=dict)


class Ranking(Stored):
    """Models from the best to the worst."""

    FORMAT: ClassVar[str] = "capkit-mantle-ranking"

    settings: MantleSettings
    n_events: int
    n_windows: int
    #: The named models, and the best of the family.
    models: list[Ranked]
    #: The best parameters, refined off the grid, and the range of each among acceptable models.
    best: dict[str, float]
    acceptable: dict[str, tuple[float, float]]
    tolerance: float
    dropped: list[Dropped]
    notes: list[str]
    warnings: list[str]
    grid: list[Ranked] = Field(repr=False)
    #: For each of `models`, its fit to each event.
    fits: list[list[SectionFit]] = Field(repr=False)
    #: For each of `models`, its depths in km and its shear speeds.
    profiles: list[tuple[list[float], list[float]]] = Field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row a model, the grid's too."""
        rows = [
            each.model_dump(exclude={"parameters"}) | each.parameters
            for each in self.models + self.grid
        ]
        return pd.DataFrame(rows).sort_values("misfit", kind="stable", ignore_index=True)


def search(
    data: Any,
    models: Sequence[EarthLike] | None = None,
    vary: Mapping[str, Any] | None = None,
    *,
    event: Events = None,
    stations: Any = None,
    units: str | None = None,
    crust: Model | str | Path | None = None,
    tolerance: float = 0.1,
    output: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **settings: Any,
) -> Ranking:
    """Rank `models` (by default pac06, prem and ak135), and search the `Family` over `vary`.

    `data` is one event's records, or a list with each event's. `vary` gives the values of each
    parameter to try. Models within `tolerance` of the least misfit are acceptable. With an
    `output` folder, a stopped search goes on where it was.
    """
    checked, axes, remarks = MantleSettings.checked(**settings), _axes(vary or {}), Remarks()
    if not 0 < tolerance <= 10:
        raise InputError(f"A tolerance of {tolerance:g} is not usable. Give a share, such as 0.1.")
    listed = [models] if isinstance(models, EarthLike) else models or ("pac06", "prem", "ak135")
    earths = [load_earth(model, crust) for model in listed]
    nodes, members = _grid(axes, crust, checked.component, remarks)
    event = read_sources(event) if isinstance(event, str | Path) else event
    guide = (load_earth(Family(), crust) if axes else earths[0]).seen_on(checked.component)
    windows = _read_windows(data, checked, event, stations, units, guide, remarks)
    named = [earth.seen_on(checked.component) for earth in earths]
    slowest = min(named + members, key=lambda model: model.at(np.arange(1, 200, 2))[:, 2].mean())
    misfit = Misfit(windows, Predictor([each.section for each in windows], slowest))
    log.info("Scoring the named models")
    ranked = [
        _ranked(earth.name, misfit.score(model)) for earth, model in zip(earths, named, strict=True)
    ]
    grid, best, acceptable = [], {}, {}
    if axes:
        misfit.predictor.share_depths(members)
        progress = Path(output) / "progress.json" if output else None
        scores = score_models(misfit, members, progress, workers, scheduler)
        grid = [
            _ranked("grid", score, dict(zip(axes, node, strict=True)))
            for node, score in zip(nodes.tolist(), scores, strict=True)
        ]
        log.info("Refining the best models")
        best, acceptable = _refined(misfit, axes, nodes, scores, crust, tolerance, remarks)
        earths.append(replace(load_earth(Family(**best), crust), name="best"))
        ranked.append(_ranked("best", misfit.score(earths[-1].seen_on(checked.component)), best))
    order = np.argsort([each.misfit for each in ranked], kind="stable")
    ranked, earths = [ranked[i] for i in order], [earths[i] for i in order]
    fits = [[fit_section(each.section, earth) for each in windows] for earth in earths]
    remarks.notes += [f"{earth.name}: {note}." for earth in earths for note in earth.notes]
    remarks.warnings += _warnings(ranked, fits[0], tolerance)
    remarks += Remarks()
    return Ranking(
        settings=checked,
        n_events=len(windows),
        n_windows=sum(len(each.kept) for each in windows),
        models=ranked,
        best=best,
        acceptable=acceptable,
        tolerance=tolerance,
        dropped=remarks.dropped,
        notes=remarks.notes,
        warnings=remarks.warnings,
        grid=sorted(grid, key=lambda each: each.misfit),
        fits=[[_thinned(fit) for fit in own] for own in fits],
        profiles=[_profile(earth, checked.component) for earth in earths],
    )


def _axes(vary: Mapping[str, Any]) -> dict[str, list[float]]:
    axes = {}
    for name, values in vary.items():
        key = name.strip().lower().replace("-", "_")
        if key not in Family.names():
            raise InputError(unknown_name("parameter of the family", name, Family.names()))
        try:
            axes[key] = sorted(
                set(parse_numbers(values if isinstance(values, str) else np.ravel(values).tolist()))
            )
        except ValueError as error:
            raise InputError(f"{name}: {error}. Write it like lid_base_km=40:90:10.") from None
    if not all(axes.values()):
        raise InputError("A parameter has no values. Write it like lid_base_km=40:90:10.")
    if (count := math.prod(map(len, axes.values()))) > _MOST_MODELS:
        raise InputError(
            f"The grid has {count:,} models. Keep it under {_MOST_MODELS:,}; it is refined anyway."
        )
    return axes


def _grid(
    axes: dict[str, list[float]], crust: Any, component: str, remarks: Remarks
) -> tuple[Floats, list[Model]]:
    nodes, members, faults = [], [], []
    for node in product(*axes.values()) if axes else ():
        try:
            members.append(_member(dict(zip(axes, node, strict=True)), crust, component))
            nodes.append(node)
        except InputError as fault:
            faults.append(fault)
    if faults and not members:
        raise faults[0]
    if faults:
        remarks.warnings.append(f"{len(faults)} models of the grid cannot be built. {faults[0]}")
    return np.array(nodes), members


def _member(parameters: dict[str, float], crust: Any, component: str) -> Model:
    return load_earth(Family(**parameters), crust).seen_on(component)


def _read_windows(
    data: Any,
    settings: MantleSettings,
    event: Events,
    stations: Any,
    units: str | None,
    guide: Model,
    remarks: Remarks,
) -> list[Windows]:
    places = data if isinstance(data, list | tuple) else [data]
    if all(isinstance(place, str | Path) and Path(place).is_file() for place in places):
        places = [places]  # the shell has spelled out one event's files
    found = []
    for number, place in enumerate(places, 1):
        label = f"event {number}" if isinstance(place, obspy.Stream | list) else Path(place).name
        try:
            windows = Windows.of(read_section(place, settings, event, stations, units), guide)
            said = windows.section.remarks + windows.remarks
            windows = _sound_stations(windows, guide, said)
            found += [windows] if windows.kept else []
        except NoSolutionError as error:
            said = error.remarks or Remarks()
        prefix = f"{label} " * (len(places) > 1)
        remarks.dropped += [replace(drop, station=prefix + drop.station) for drop in said.dropped]
        remarks.notes += said.notes
        remarks.warnings += said.warnings
    if not found:
        raise nothing_left("No station has two phases above the noise", remarks)
    return found


def _sound_stations(windows: Windows, guide: Model, remarks: Remarks) -> Windows:
    """Those with two phases to compare, and a direct S that is not upside down or garbled."""
    if not windows.kept:
        return windows
    section = windows.section
    curves = windows.correlations(Predictor([section], guide).traces(guide)[0])
    faults = {
        window.station: "its direct S is reversed, or unlike the synthetic"
        for window, curve in zip(windows.kept, curves, strict=True)
        if window.phase == "S" and window.snr > 5 and curve.max() < max(0.5, -curve.min() - 0.1)
    }
    alone = np.flatnonzero(np.bincount(windows.stations) == 1)
    faults |= dict.fromkeys(alone.tolist(), "only one phase stands above the noise")
    for station, reason in faults.items():
        remarks.drop(section.names[station], reason)
    return replace(
        windows, kept=[window for window in windows.kept if window.station not in faults]
    )


def _refined(
    misfit: Misfit,
    axes: dict[str, list[float]],
    nodes: Floats,
    scores: list[Score],
    crust: Any,
    tolerance: float,
    remarks: Remarks,
) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    misfits, component = (
        np.array([score.misfit for score in scores]),
        misfit.predictor.settings.component,
    )
    best = dict(zip(axes, nodes[misfits.argmin()].tolist(), strict=True))
    free = np.ptp(nodes, axis=0) > 0
    names, nodes = [name for name, varies in zip(axes, free, strict=True) if varies], nodes[:, free]
    if not names:
        return best, {}
    size = len(misfit.residuals(_member(best, crust, component)))

    def residuals(values: Floats) -> Floats:
        try:
            return misfit.residuals(
                _member(best | dict(zip(names, values, strict=True)), crust, component)
            )
        except InputError:  # no such model; worse than any that exists
            return np.full(size, 10 / math.sqrt(size))

    values, covariance = refine(residuals, nodes, misfits)
    if (least := float((residuals(values) ** 2).sum())) > misfits.min():
        values, least = nodes[misfits.argmin()], misfits.min()
    remarks.notes.append(
        "The ranges hold with every other parameter as in PAC06, or as you fixed it."
    )
    good = list(nodes[misfits <= (1 + tolerance) * least])
    ranges, acceptable = acceptable_ranges(values, covariance, tolerance * least, good), {}
    for name, (low, high), first, last in zip(
        names, ranges, nodes.min(axis=0), nodes.max(axis=0), strict=True
    ):
        acceptable[name] = tuple(rounded([max(low, first), min(high, last)], 4))
        if low <= first and high >= last:
            remarks.warnings.append(
                f"The records do not constrain {name}: all of {first:g} to {last:g} is acceptable."
            )
        elif low <= first or high >= last:
            remarks.warnings.append(
                f"Acceptable values of {name} reach the end of its grid. Widen the grid."
            )
    return best | {
        name: rounded(value, 5) for name, value in zip(names, values, strict=True)
    }, acceptable


def _ranked(name: str, score: Score, parameters: dict[str, float] | None = None) -> Ranked:
    return Ranked(
        model=name,
        misfit=rounded(score.misfit, 4),
        waveform_misfit=rounded(score.waveform, 4),
        time_rms_s=round(score.time_rms_s, 2),
        parameters=parameters or {},
    )


def _warnings(ranked: list[Ranked], fits: list[SectionFit], tolerance: float) -> list[str]:
    said = []
    if ranked[0].waveform_misfit > _POOR_FIT:
        said.append(
            f"No model fits: the least waveform misfit is {ranked[0].waveform_misfit:.2f}, where "
            "unrelated waveforms give 1. Check the sources, or try longer periods."
        )
    rivals = [each.model for each in ranked if each.misfit <= (1 + tolerance) * ranked[0].misfit]
    if len(named := [name for name in rivals if name != "best"]) > 1:
        said.append(f"The records do not tell {' and '.join(named)} apart.")
    phases = {each.phase for fit in fits for each in fit.measurements}
    if not phases & {"SSS", "S4", "S5", "G"}:
        said.append("Only S and SS stand above the noise. They say little about the upper mantle.")
    return said


def _thinned(fit: SectionFit) -> SectionFit:
    """With only as many waveforms as a figure shows."""
    picks = np.unique(np.linspace(0, len(fit.traces) - 1, 3).round().astype(int))
    return fit.model_copy(update={"traces": [fit.traces[i] for i in picks]})


def _profile(earth: Earth, component: str) -> tuple[list[float], list[float]]:
    nodes = earth.seen_on(component).nodes
    upper = nodes[nodes[:, 0] < 1000].round(4)
    return upper[:, 0].tolist(), upper[:, 2].tolist()
