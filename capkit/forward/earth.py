"""The velocity model along each path."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Remark, Remarks, Station, grouped
from greens import teleseismic
from greens.models import Model
from greens.solver import Arrivals, first_arrivals


@dataclass(frozen=True, eq=False)
class Earth:
    """`model` holds on every path that has none of its own in `paths`.

    Models may have seas of different depths. With `sea_floor_km`, the depth of the sea at the
    source, a source lies equally far below the solid surface in each of them.
    """

    model: Model
    paths: Mapping[str, Model] = field(default_factory=dict)  # by station
    sea_floor_km: float | None = None

    @property
    def floor_km(self) -> float:
        """The least depth of a source."""
        return self.model.solid_top_km if self.sea_floor_km is None else self.sea_floor_km

    @property
    def is_tailored(self) -> bool:
        """Whether it was made for one event."""
        return self.sea_floor_km is not None

    def to(self, station: Station) -> Model:
        return self.paths.get(station.name, self.model)

    def offset_km(self, model: Model) -> float:
        """What is added to a source's depth in one of the models."""
        return 0.0 if self.sea_floor_km is None else model.solid_top_km - self.sea_floor_km

    def changed(self, change: Callable[[Model], Model]) -> "Earth":
        """With each model changed once, so that paths which shared one still do."""
        once = cache(change)
        paths = {name: once(own) for name, own in self.paths.items()}
        return replace(self, model=once(self.model), paths=paths)

    def arrivals(self, stations: Sequence[Station], depths_km: ArrayLike) -> Arrivals:
        """First arrivals [depth, station], each through its own path's model."""
        found = np.empty((4, np.size(depths_km), len(stations)))
        groups = grouped(
            range(len(stations)), lambda i: (self.to(stations[i]), stations[i].is_teleseismic)
        )
        for (model, far), own in groups.items():
            distances = [stations[i].distance_km for i in own]
            depths = np.add(depths_km, self.offset_km(model))
            arrivals = teleseismic.mantle_arrivals if far else first_arrivals
            found[..., own] = arrivals(model, depths, distances)
        return Arrivals(*found)


def model_remarks(model: Model) -> Remarks:
    """What its reader assumed."""
    return Remarks([Remark("model_completed", f"{model.name}: {note}.") for note in model.notes])
