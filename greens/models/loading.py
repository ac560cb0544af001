"""A model from its name, its file or a DataFrame."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

from greens.models.model import Model
from greens.models.named import NAMED_MODELS, named_model
from greens.support import InputError

if TYPE_CHECKING:
    import pandas as pd


def load_model(model: "Model | str | Path | pd.DataFrame") -> Model:
    """A model from its name, its file, or a DataFrame with named columns.

    A file wins over a name, as it does in fk.
    """
    if isinstance(model, Model):
        return model
    if not isinstance(model, str | os.PathLike):
        if not hasattr(model, "columns"):
            raise InputError(f"A {type(model).__name__} is no model. Give a name or a file.")
        from greens.models.files import read_model_text

        frame = model.reset_index() if model.index.name else model
        named = not all(isinstance(title, int) for title in frame.columns)
        return read_model_text(frame.to_csv(sep=";", index=False, header=named), "the table")
    if os.path.isfile(model):  # noqa: PTH113 (Path.is_file raises on a name that is too long)
        from greens.models.files import read_model_file  # a name needs none of the readers

        return read_model_file(Path(model))
    if str(model).lower() in NAMED_MODELS:
        return named_model(str(model).lower())
    raise InputError(
        f"The model {str(model)!r} is neither a file nor a known name. "
        f"Check the path, or use one of: {', '.join(NAMED_MODELS)}."
    )
