"""A model from its name or its file."""

from pathlib import Path

from greens.models.files import read_model_file
from greens.models.model import Model
from greens.models.named import NAMED_MODELS, named_model
from greens.support import InputError


def load_model(model: Model | str | Path) -> Model:
    """A model from its name or its file. A file wins over a name, as it does in fk."""
    if isinstance(model, Model):
        return model
    if Path(model).is_file():
        return read_model_file(Path(model))
    if str(model).lower() in NAMED_MODELS:
        return named_model(str(model).lower())
    raise InputError(
        f"The model {str(model)!r} is neither a file nor a known name. "
        f"Check the path, or use one of: {', '.join(NAMED_MODELS)}."
    )
