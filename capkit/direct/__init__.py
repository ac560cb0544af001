"""Small events by their direct waves: first motions, P pulses and S/P amplitude ratios."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.direct.measuring import Measured, measure
    from capkit.direct.onsets import automatic_polarity
    from capkit.direct.route import choose_route, reason_for_direct
    from capkit.direct.steps import invert_direct
else:
    __getattr__, __dir__ = offer(__name__)
