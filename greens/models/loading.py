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
    """Get an Earth model by its name, or read it from a file or a table.

    Parameters
    ----------
    model
        A name ("socal", "socal_smooth", "cus", "scak", "gil7" or "generic"), a model file, or a
        DataFrame with named columns. A file's format is recognised from its content, and a file
        wins over a name, as it does in fk. A `Model` is returned as it is.

    Returns
    -------
    Model
        Depths are in km, speeds in km/s and densities in g/cm³. Its `notes` say what the reader had
        to assume.

    Examples
    --------
    >>> import greens
    >>> depth, vp, vs, density, qp, qs = greens.load_model("socal").at(10)[0]
    >>> print(vp, vs)
    6.3 3.64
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
