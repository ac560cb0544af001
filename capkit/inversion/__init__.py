"""The steps of `invert`, in order."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.inversion.gcap import Flags, run_gcap
    from capkit.inversion.inspection import Inspection, check
    from capkit.inversion.preparation import Problem, prepare
    from capkit.inversion.reporting import build_result
    from capkit.inversion.steps import (
        ModelLike,
        coarse_search,
        finish_search,
        invert,
        load_models,
        solve,
        with_other_models,
    )
else:
    __getattr__, __dir__ = offer(__name__)
