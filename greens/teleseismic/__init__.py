"""P and SH at 30° to 90°: rays through the mantle, and plane waves in the crust at either end."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.teleseismic.functions import body_wave_greens, depth_phase_delays
    from greens.teleseismic.mantle import DISTANCES_DEG, mantle_arrivals, mantle_ray
else:
    __getattr__, __dir__ = offer(__name__)
