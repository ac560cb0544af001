"""The scores of many models: in parallel, and kept so that a stopped search goes on."""

import hashlib
import logging
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import ClassVar

from capkit.catalog import WorkerLostError, run_tasks
from capkit.core import InputError, NoSolutionError, Stored
from capkit.version import __version__
from greens.models import Model
from upper_mantle.ranking.misfit import Misfit, Score

log = logging.getLogger(__name__)

_MODELS_A_TASK = 20


class Progress(Stored):
    FORMAT: ClassVar[str] = "capkit-mantle-progress"

    problem: str  # a hash of the records, the sources and the settings
    scores: dict[str, tuple[float, float, float]]  # by the models' fingerprints


def score_models(
    misfit: Misfit,
    models: Sequence[Model],
    progress: Path | None,
    workers: int | None,
    scheduler: str | None,
) -> list[Score]:
    problem, known = _problem(misfit), {}
    if progress and progress.is_file():
        with suppress(InputError):  # it only saves time
            before = Progress.load(progress)
            known = dict(before.scores) if before.problem == problem else {}
    waiting = [model for model in models if model.fingerprint not in known]
    size = _MODELS_A_TASK if misfit.predictor.settings.component == "T" else 1
    tasks = [waiting[first : first + size] for first in range(0, len(waiting), size)]
    done = len(models) - len(waiting)
    if done:
        log.info("%d of %d models were scored before", done, len(models))
    for own, scores in run_tasks(partial(_score_task, misfit), tasks, workers, scheduler):
        if isinstance(scores, WorkerLostError):
            raise NoSolutionError(f"A task failed: {scores}. Run again with fewer workers.")
        known |= {model.fingerprint: score for model, score in zip(own, scores, strict=True)}
        if progress:
            Progress(problem=problem, scores=known).save(progress)
        done += len(own)
        log.info("Scored %d%% of %d models", 10 * (10 * done // len(models)), len(models))
    return [Score(*known[model.fingerprint]) for model in models]


def _score_task(misfit: Misfit, models: list[Model]) -> list[Score]:
    return [misfit.score(model) for model in models]


def _problem(misfit: Misfit) -> str:
    digest = hashlib.sha256(__version__.encode())
    for windows in misfit.windows:
        section = windows.section
        digest.update(repr((section.source, section.settings)).encode())
        for array in (windows.records, windows.tapers, section.arcs_deg, section.azimuths_deg):
            digest.update(array.tobytes())
    return digest.hexdigest()[:24]
