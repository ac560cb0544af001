"""The velocity model along each path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import InputError, Remark, Remarks, Station, grouped
from greens.models import Model, load_model
from greens.solver import Arrivals, first_arrivals

ModelLike = Model | str | Path


@dataclass(frozen=True, eq=False)
class Earth:
    """`model` holds at the source, and on every path that has none of its own in `paths`."""

    model: Model
    paths: Mapping[str, Model] = field(default_factory=dict)  # by station

    def to(self, station: Station) -> Model:
        return self.paths.get(station.name, self.model)

    def changed(self, change: Callable[[Model], Model]) -> "Earth":
        """With each model changed once, so that paths which shared one still do."""
        once = cache(change)
        return Earth(once(self.model), {name: once(own) for name, own in self.paths.items()})

    def arrivals(self, stations: Sequence[Station], depths_km: ArrayLike) -> Arrivals:
        """First arrivals [depth, station], each through its own path's model."""
        found = np.empty((4, np.size(depths_km), len(stations)))
        for model, own in grouped(range(len(stations)), lambda i: self.to(stations[i])).items():
            distances = [stations[i].distance_km for i in own]
            found[..., own] = first_arrivals(model, depths_km, distances)
        return Arrivals(*found)


def load_models(model: ModelLike | Sequence[ModelLike]) -> list[Model]:
    models = [model] if isinstance(model, ModelLike) else list(model)
    if not models:
        raise InputError("No velocity model was given. Name one, or give its file.")
    return [load_model(each) for each in models]


def load_earths(model: Earth | ModelLike | Sequence[ModelLike]) -> list[Earth]:
    return [model] if isinstance(model, Earth) else [Earth(each) for each in load_models(model)]


def model_remarks(model: Model) -> Remarks:
    """What its reader assumed."""
    return Remarks([Remark("model_completed", f"{model.name}: {note}.") for note in model.notes])
