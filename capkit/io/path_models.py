"""A model for each station: a folder of files named after the stations, or a table."""

import os
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

from capkit.core import InputError
from capkit.io.tables import read_table
from greens.models import Model, load_model

#: A folder, a table's file, a DataFrame, or a mapping from stations to models.
PathModels = Any

_COLUMNS = {"station": ("sta", "station_code"), "network": ("net",), "model": ("file", "path")}


def read_path_models(place: PathModels) -> dict[str, Model]:
    """By the user's spelling of each station. Stations that name one file share its model."""
    if isinstance(place, Mapping):
        return {str(name): load_model(model) for name, model in place.items()}
    folder = Path(place) if isinstance(place, str | os.PathLike) else Path()
    if isinstance(place, str | os.PathLike) and folder.is_dir():
        files = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
        # In CI.PAS the ending is the station, and in PAS.mod it is not.
        pairs = [
            (p.name if p.suffix.isupper() and len(p.stem) < 3 else p.stem, str(p)) for p in files
        ]
    else:
        pairs = []
        for row in read_table(place, _COLUMNS, ["station", "model"]):
            beside = folder.parent / row.text("model")
            name = ".".join(filter(None, (row.text("network"), row.text("station"))))
            pairs.append((name, str(beside) if beside.is_file() else row.text("model")))
    where, chosen = folder if folder.name else "The table", dict(pairs)
    for name, model in pairs:
        if chosen[name] != model:
            raise InputError(
                f"{where} gives {name} two models, {model} and {chosen[name]}. Keep one."
            )
    if not chosen:
        raise InputError(f"{where} holds no path model. Name each file after its station: PAS.mod.")
    load = cache(load_model)
    return {name: load(model) for name, model in chosen.items()}
