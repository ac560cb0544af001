"""An event's origin and records, as the readers hand them to the search."""

import math
from dataclasses import dataclass, field
from datetime import datetime

from capkit.core.remarks import Remarks
from greens.support import Floats, InputError

Band = tuple[float, float]

REGIONAL_KM = 3000.0

#: Direct waves are read out to the first distance. Within the second a network is local.
DIRECT_REACH_KM, LOCAL_KM = 120.0, 50.0
#: The fewest clear first motions that give a mechanism: at a local network, and at a wider one
#: whose gain is unknown. Amplitudes cannot tell a source from its reverse.
FEWEST_NEAR, FEWEST_FAR = 4, 8

#: The kind and component that each column of a CAP weight file stands for.
WEIGHT_COLUMNS = (("pnl", "Z"), ("pnl", "R"), ("rayleigh", "Z"), ("rayleigh", "R"), ("love", "T"))
# As in gCAP, a teleseismic station's P takes the first column, and its SH the last.
_COLUMN_OF = {key: i for i, key in enumerate(WEIGHT_COLUMNS)}
_COLUMN_OF |= {("tele_p", "Z"): 0, ("tele_s", "T"): 4}


def weight_column(kind: str, component: str) -> int | None:
    """Which of a station's `weights` applies to this window, if any."""
    return _COLUMN_OF.get((kind, component))


@dataclass(frozen=True)
class Origin:
    """An event's time and hypocenter, as a catalog gives them.

    Attributes
    ----------
    time
        The origin time, in UTC.
    latitude, longitude
        The epicenter, in degrees north and east. They are None for SAC files without coordinates.
    depth_km
        The depth in km, if it is known.
    magnitude
        The catalog's magnitude, on any scale, if it is known.
    name
        The event's id or name.
    """

    time: datetime
    latitude: float | None
    longitude: float | None
    depth_km: float | None = None
    magnitude: float | None = None
    name: str = ""


@dataclass(frozen=True, eq=False)
class Record:
    """One component in one piece, detrended and tapered. Times count from the origin."""

    data: Floats = field(repr=False)
    start_s: float
    dt: float
    derivative: int = 1  # 0 displacement, 1 velocity, 2 acceleration
    has_gap: bool = False  # the channel goes on beyond a gap

    @property
    def end_s(self) -> float:
        return self.start_s + self.dt * (len(self.data) - 1)


@dataclass(frozen=True, eq=False)
class Station:
    """Up to three components, and what the user knows about them."""

    name: str
    latitude: float | None
    longitude: float | None
    distance_km: float
    azimuth_deg: float
    back_azimuth_deg: float
    records: dict[str, Record] = field(repr=False)
    weights: tuple[float, ...] = (1.0,) * len(WEIGHT_COLUMNS)
    p_pick_s: float | None = None
    #: First motions of "P" (up), "SV" (away from the source) and "SH" (along T), as 1 or -1.
    polarities: dict[str, int] = field(default_factory=dict)
    #: Expected delay of "rayleigh" and "love" waves, once the P waves are aligned.
    delays_s: dict[str, float] = field(default_factory=dict)
    #: How far the shift of a phase may stray from that, where it differs from the settings.
    shift_limits_s: dict[str, float] = field(default_factory=dict)
    #: SAC's markers t1 to t4, with which gCAP users set windows; and a weight file's S time and
    #: window lengths, as "S", "pnl_length" and "surface_length".
    markers_s: dict[str, float] = field(default_factory=dict)
    #: Start and end of the "pnl" and "surface" windows, where the user set them.
    windows_s: dict[str, tuple[float, float]] = field(default_factory=dict)
    #: -1 if the vertical channel goes down when the ground goes up; picks were read off it.
    vertical_sign: int = 1
    #: Whether it is a geophone, and nothing states which way its vertical points.
    may_point_down: bool = False
    #: Horizontals of unknown azimuth, by channel code. They still give the size of S.
    unoriented: dict[str, Record] = field(default_factory=dict, repr=False)
    elevation_m: float | None = None  # of the ground, above sea level
    burial_m: float = 0.0  # of the sensor, below that ground
    datum_m: float = 0.0  # the elevation from which the event's depths count

    @property
    def is_teleseismic(self) -> bool:
        return self.distance_km > REGIONAL_KM

    def weight(self, kind: str, component: str) -> float:
        """The factor on amplitudes. `weights` multiply the squared residual, as in gCAP."""
        column = weight_column(kind, component)
        return 1.0 if column is None else math.sqrt(self.weights[column])


@dataclass(frozen=True, eq=False)
class EventData:
    """An event's records, ready for `invert`, as `read_event_data` returns them.

    Attributes
    ----------
    origin
        The catalog's origin.
    stations
        The stations, from the nearest on. Each has a `name`, a `distance_km`, an `azimuth_deg`, and
        `records` under the keys "Z", "R" and "T". A record has `data` in m, m/s or m/s² (its
        `derivative` is 0, 1 or 2), which start `start_s` after the origin and lie `dt` s apart.
    units
        The units that the files were in. With None, the records' scale is still to be inferred.
    remarks
        The `notes` on choices, the `warnings`, and the data that were `dropped`.
    inputs
        The paths that were read.
    gain_refusal
        Why no moment can be given, if the gain cannot even be inferred. Otherwise it is empty.
    reading
        The arguments of `read_event_data` that were text or paths, for reading the event again.
    """

    origin: Origin
    stations: tuple[Station, ...]
    units: str | None
    remarks: Remarks = field(default_factory=Remarks)
    inputs: dict[str, str] = field(default_factory=dict)  # the paths that were read
    #: Set if the gain cannot even be inferred: what to tell a user who asks for a moment.
    gain_refusal: str = ""
    #: The arguments of `read_event_data` that were text, paths or lists of paths.
    reading: dict[str, str | list[str]] = field(default_factory=dict, repr=False)


def require_event_data(event: object, needs_gain: bool = True) -> None:
    if not isinstance(event, EventData):
        raise InputError(
            f"The event is a {type(event).__name__}. Give what `capkit.read_event_data` returns."
        )
    if needs_gain and event.gain_refusal:
        raise InputError(event.gain_refusal)
