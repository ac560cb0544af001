"""Filters, correlation, noise and picking: arrays in, arrays out."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.signal.correlation import correlate, peak, slide
    from capkit.signal.filtering import (
        STOP_RATIO,
        Filtered,
        HighPass,
        band_response,
        bandpass,
        cosine_taper,
        decimated,
        resample,
    )
    from capkit.signal.first_motion import Onset, causal_velocity, find_onset
    from capkit.signal.noise import noise_rms, ring_up
    from capkit.signal.octaves import octave_nodes, octave_powers
    from capkit.signal.picking import change_point, pick_p
else:
    __getattr__, __dir__ = offer(__name__)
