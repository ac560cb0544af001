"""The steps of `invert`, in order."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.inversion.ensemble import Ensemble
    from capkit.inversion.gcap import run_gcap
    from capkit.inversion.gcap_flags import Flags
    from capkit.inversion.inspection import Inspection, check
    from capkit.inversion.preparation import curved, in_band, no_station, prepare
    from capkit.inversion.reporting import build_result, draft_result
    from capkit.inversion.searching import coarse_search, refined
    from capkit.inversion.steps import invert, solve
else:
    __getattr__, __dir__ = offer(__name__)
