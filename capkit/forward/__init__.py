"""From a station and a depth to the synthetics of the source's elementary terms."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.forward.basis import MOMENT_UNIT, Basis, Synthesizer
    from capkit.forward.choice import ModelChoice, ModelLike, Models
    from capkit.forward.crust import GLOBAL_CRUST, path_crusts
    from capkit.forward.earth import Earth, model_remarks
    from capkit.forward.sources import ROUGH_ACCURACY, GreensSource, Layered, greens_sources
    from capkit.forward.synthesis import NARROWEST_GAUSSIAN, synthesize
    from capkit.forward.three_d import with_functions
else:
    __getattr__, __dir__ = offer(__name__)
