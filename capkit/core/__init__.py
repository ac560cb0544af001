"""The nouns that every step shares: events, remarks, settings and findings; errors and geodesy."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.core.declaring import (
        AnyBand,
        BandSetting,
        CheckedSettings,
        Listed,
        NameList,
        Names,
        Plane,
        Positive,
        describing,
        detail,
        key_of,
        value_type,
    )
    from capkit.core.errors import NoSolutionError, suggesting, unknown_name
    from capkit.core.event import (
        DIRECT_REACH_KM,
        FEWEST_FAR,
        FEWEST_NEAR,
        LOCAL_KM,
        REGIONAL_KM,
        WEIGHT_COLUMNS,
        Band,
        EventData,
        Origin,
        Record,
        Station,
        require_event_data,
        weight_column,
    )
    from capkit.core.findings import (
        Alternative,
        Centroid,
        DirectReading,
        EvidenceUsed,
        Findings,
        ForceHistory,
        Influence,
        Interval,
        KindUsed,
        Location,
        MechanismMap,
        Minimum,
        ModelUsed,
        Recipe,
        Review,
        RivalEpicenter,
        SegmentUsed,
        Significance,
        StationFit,
        StationUsed,
        Trial,
        Uncertainty,
        WeightTrials,
        WindowFit,
        Withheld,
    )
    from capkit.core.geodesy import (
        GreatCircle,
        Point,
        arc_deg,
        azimuthal_gap_deg,
        destination,
        offset_km,
        path_between,
        wrap_deg,
    )
    from capkit.core.names import (
        Sensor,
        distrusted,
        distrusted_in,
        is_listed,
        names_station,
        networks_of,
        safe_name,
        select_stations,
        sensors_named,
        unmatched,
    )
    from capkit.core.remarks import Dropped, Remark, Remarks, remark_rows
    from capkit.core.settings import LocateSettings, Settings
    from capkit.core.stored import Numbers, Part, Stored, Surface, rounded
    from capkit.core.times import format_time, parse_time, parse_zone
    from capkit.core.units import METRES, Units, parse_units, units_named
    from capkit.core.values import counted, grouped, parse_names, parse_numbers
    from greens.support import InputError
else:
    __getattr__, __dir__ = offer(__name__)
