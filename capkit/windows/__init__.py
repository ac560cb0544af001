"""From `EventData` to the windows that are fitted: their kinds, their bands, and screening."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.windows.bands import (
        LOWEST_HZ,
        choose_band,
        first_band,
        judged,
        rounded_band,
        rung,
        shifted_band,
    )
    from capkit.windows.defaults import (
        FLATTEN_BEYOND_KM,
        LEAST_TELESEISMIC_MW,
        SLIDE_DURATIONS_S,
        default_depths_km,
        default_max_distance_km,
    )
    from capkit.windows.kinds import KINDS, kinds_by_wave
    from capkit.windows.screening import (
        by_station,
        count_windows,
        find_featureless,
        find_misscaled,
        infer_length_unit,
        low_passed,
        report_faults,
        station_levels,
        without_traces,
    )
    from capkit.windows.segments import MAX_HALF_LAGS, Cut, Faults, Segment, cut_wave
    from capkit.windows.timing import Timing, expected_timings
    from capkit.windows.weights import levelled, weighed
else:
    __getattr__, __dir__ = offer(__name__)
