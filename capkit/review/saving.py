"""A reviewed result in a folder of its own, with the files that make it again."""

import os
from dataclasses import replace
from datetime import UTC, datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from capkit.assess import angle_between
from capkit.core import Dropped, Origin, Remark, Review, key_of
from capkit.ingest import read_event_data
from capkit.inversion import invert
from capkit.io import REVIEWED, origin_event, weights_text, write_quakeml
from capkit.output import Result, write_result
from capkit.review.choices import Choices
from capkit.review.inputs import Inputs
from capkit.review.solving import WEIGHT_FILE, chosen_models, chosen_settings, weight_line
from capkit.source import scalar_moment
from greens.models import Model
from greens.support import scratch_folder, write_text

_HEAD = "# To make this result again, run `capkit invert` in this folder.\n"


def save_review(
    inputs: Inputs, choices: Choices, first: Choices, before: Result, folder: Path
) -> Path:
    """The result is solved from the files that are saved, so they cannot disagree with it.

    The new folder appears whole or not at all, and never replaces an earlier one.
    """
    home = folder.parent if before.review and folder.name.startswith(REVIEWED) else folder
    with scratch_folder(home.absolute()) as scratch:
        target = next(p for n in count(1) if not (p := home / f"{REVIEWED}-{n}").exists())
        reading, models = _write_inputs(inputs, choices, scratch)
        settings = chosen_settings(inputs, choices)
        result = invert(read_event_data(**reading), models, **settings)

        def portable(value: Any) -> Any:
            return [*map(portable, value)] if isinstance(value, list) else _relative(value, scratch)

        reading, models = {k: portable(v) for k, v in reading.items()}, portable(models)
        settings = {name: portable(value) for name, value in settings.items()}
        write_text(scratch / "capkit.toml", _HEAD + _config(reading, models, settings))
        assert result.recipe
        recipe = {"directory": str(target.resolve()), "reading": reading, "models": models}
        recipe |= {"path_models": settings.pop("path_models", None), "settings": settings}
        earlier = before.review.changes if before.review else []
        review = Review(
            time=datetime.now(UTC).replace(microsecond=0),
            changes=earlier + choices.changes_from(first),
            before=str(before),
            angle_deg=turn_deg(before, result),
        )
        update = {
            "review": review,
            "notes": [_without_folder(note, scratch) for note in result.notes],
            "warnings": [_without_folder(warning, scratch) for warning in result.warnings],
            "recipe": result.recipe.model_copy(update=recipe),
            "inputs": {name: reading[name] for name in result.inputs},
            "dropped": [_explained(drop, before, first) for drop in result.dropped],
            "catalog": replace(result.catalog, name=before.catalog.name),
        }
        write_result(result.model_copy(update=update), scratch)
        scratch.rename(target)
    return target


def turn_deg(before: Result, after: Result) -> float | None:
    """How far the source has turned; None between a force and a tensor."""
    is_force = bool(before.force_ned)
    if is_force != bool(after.force_ned):
        return None
    size = np.linalg.norm if is_force else scalar_moment
    old, new = (np.array(each.source_ned) / size(each.source_ned) for each in (before, after))
    return round(float(angle_between(new[None], old, is_force)[0]), 1)


def _write_inputs(
    inputs: Inputs, choices: Choices, folder: Path
) -> tuple[dict[str, Any], list[str]]:
    """Returns the arguments of `read_event_data`, and the models."""
    event, reading = inputs.event, dict(inputs.reading)
    lines = [(weight_line(event, s, choices), s.distance_km) for s in event.stations]
    reading["weights"] = str(write_text(folder / WEIGHT_FILE, weights_text(lines)))
    if isinstance(origin := reading.get("event"), Origin):
        reading["event"] = str(write_quakeml([origin_event(origin)], folder / "event.xml"))
    models = [
        str(write_text(folder / "model.csv", _model_text(each)))
        if isinstance(each, Model)
        else each
        for each in chosen_models(inputs, choices)
    ]
    return reading, models


def _model_text(model: Model) -> str:
    rows = (",".join(map(repr, node)) for node in model.nodes.tolist())
    return "\n".join(["node,vp,vs,density,qp,qs", *rows, ""])


def _relative(value: Any, folder: Path) -> Any:
    """A path counts from the folder, so that a project can be moved, unless it lies far outside."""
    if not isinstance(value, str) or not Path(value).is_absolute():
        return value
    path, folder = Path(value).resolve(), folder.resolve()
    is_near = any(path.is_relative_to(up) for up in [folder, *folder.parents][:-1][:5])
    return Path(os.path.relpath(path, folder)).as_posix() if is_near else str(path)


def _config(reading: dict[str, Any], models: list[str], settings: dict[str, Any]) -> str:
    flags = {key_of(name): value for name, value in settings.items()}
    others = {"models": models[1:]} if models[1:] else {}
    return tomli_w.dumps({"format_version": 1, **reading, "model": models[0], **others, **flags})


def _without_folder(remark: Remark, scratch: Path) -> Remark:
    text, subject = (each.replace(f"{scratch}{os.sep}", "") for each in (remark, remark.subject))
    return Remark(remark.code, text, subject, **remark.values)


def _explained(drop: Dropped, before: Result, first: Choices) -> Dropped:
    """A zero in the weight file says less than the reason for it."""
    if drop.reason.code not in ("zero_weight", "not_listed", "distrusted"):
        return drop
    if first.is_on(drop.station):
        return replace(drop, reason=Remark("turned_off", "turned off in the review"))
    return next(
        (old for old in before.dropped if old.station == drop.station and not old.part), drop
    )
