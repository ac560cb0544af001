"""A grid of models over the family's parameters."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import InputError, Remarks, parse_numbers, unknown_name
from greens.models import Model
from upper_mantle.models import Family, load_earth

_MOST_MODELS = 100_000


@dataclass(frozen=True, eq=False)
class Grid:
    nodes: list[dict[str, float]]
    members: list[Model]  # of each node, as the component sees it
    crust: Model | str | Path | None
    component: str

    @classmethod
    def of(
        cls,
        vary: Mapping[str, Any],
        crust: Model | str | Path | None,
        component: str,
        remarks: Remarks,
    ) -> "Grid":
        axes, grid, faults = dict(map(_axis, vary.items())), cls([], [], crust, component), []
        if len(axes) < len(vary):
            raise InputError("A parameter is varied twice. Give all its values at once.")
        if (count := math.prod(map(len, axes.values()))) > _MOST_MODELS:
            raise InputError(
                f"The grid has {count:,} models. Keep it under {_MOST_MODELS:,}; it is refined "
                "anyway."
            )
        for values in product(*axes.values()):
            node = dict(zip(axes, values, strict=True))
            try:
                grid.members.append(grid.model_at(node))
                grid.nodes.append(node)
            except InputError as fault:
                faults.append(fault)
        if not grid.nodes:
            raise faults[0]
        if faults:
            remarks.warn(
                "impossible_models",
                f"{len(faults)} models of the grid cannot be built. {faults[0]}",
            )
        return grid

    def model_at(self, parameters: dict[str, float]) -> Model:
        return load_earth(Family(**parameters), self.crust).seen_on(self.component)


def _axis(item: tuple[str, Any]) -> tuple[str, list[float]]:
    name, values = item[0].strip().lower().replace("-", "_"), item[1]
    if name not in Family.names():
        raise InputError(unknown_name("parameter of the family", item[0], Family.names()))
    try:
        numbers = parse_numbers(values if isinstance(values, str) else np.ravel(values).tolist())
        if not numbers:
            raise ValueError("it has no values")
    except ValueError as error:
        raise InputError(f"{name}: {error}. Write it like lid_base_km=40:90:10.") from None
    return name, sorted(set(numbers))
