"""The steps of `invert`, in order."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.inversion.answering import answer
    from capkit.inversion.distortion import shared_unknowns
    from capkit.inversion.ensemble import Ensemble
    from capkit.inversion.evaluation import Evaluation, evaluate
    from capkit.inversion.gcap import run_gcap
    from capkit.inversion.gcap_flags import Flags
    from capkit.inversion.inspection import Inspection, check
    from capkit.inversion.pilot import first_fit, nearest_depths, settle, solved, widened
    from capkit.inversion.preparation import curved, no_station, prepare
    from capkit.inversion.problem import Problem
    from capkit.inversion.reporting import concluded, draft, reported
    from capkit.inversion.steps import invert
else:
    __getattr__, __dir__ = offer(__name__)
