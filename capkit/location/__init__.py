"""The search over epicenters, and the path corrections that it rests on."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.location.calibration import calibrate
    from capkit.location.corrections import Corrections
    from capkit.location.locator import locate
    from capkit.location.velocity_map import calibrate_from_map
else:
    __getattr__, __dir__ = offer(__name__)
