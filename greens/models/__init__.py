"""Earth models: the class, the named models and the readers of files."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.models.layering import (
        core_layers,
        cut_layers,
        depth_reached,
        flat_depth,
        flat_material,
        flattening_gains,
    )
    from greens.models.litho import global_crust, has_global_crust
    from greens.models.loading import load_model
    from greens.models.model import EARTH_RADIUS_KM, KM_A_DEGREE, Model
    from greens.models.named import NAMED_MODELS
    from greens.models.perturbation import alternatives, perturbed
else:
    __getattr__, __dir__ = offer(__name__)
