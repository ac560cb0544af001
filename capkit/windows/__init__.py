"""From `EventData` to the windows that are fitted: their kinds, their bands, and screening."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.windows.defaults import FLATTEN_BEYOND_KM, SLIDE_DURATIONS_S
    from capkit.windows.screening import (
        LOW_PASSED,
        count_windows,
        drop_featureless,
        drop_misscaled,
        drop_noisy,
        infer_length_unit,
        report_faults,
        short_period_share,
        station_levels,
    )
    from capkit.windows.segments import Cut, Segment, Timing, cut_wave, expected_timings
else:
    __getattr__, __dir__ = offer(__name__)
