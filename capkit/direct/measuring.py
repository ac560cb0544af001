"""From records to each station's times, first motion, P pulse and amplitudes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from capkit.core import (
    DIRECT_REACH_KM,
    EventData,
    NoSolutionError,
    Record,
    Remarks,
    Settings,
    Station,
    distrusted,
    select_stations,
)
from capkit.direct.onsets import Expected, Passband, onset_near, onset_within, signal_band
from capkit.forward import Earth, ModelChoice
from capkit.signal import Onset, causal_velocity
from greens.support import Floats

USERS_CONFIDENCE = 0.97
#: A first motion is clear from this confidence on.
CLEAR = 0.8
_ABOVE_NOISE = 2.0
_LEAST_FOR_A_TREND = 4


class Amplitude(NamedTuple):
    """The largest rms over one period. If it is not `clear`, the wave is at most this large."""

    value: float
    clear: bool


@dataclass(frozen=True, eq=False)
class Reading:
    """`timed_by` is "pick", "automatic" or "model"; `sign` is 0 where there is no first motion."""

    station: Station
    p_s: float
    timed_by: str
    s_s: float
    s_is_picked: bool
    sign: int
    confidence: float
    is_users: bool
    onset: Onset | None
    p: Amplitude
    s: Amplitude | None
    s_on_vertical: bool
    trace: Floats = field(repr=False)  # the filtered vertical


class Measured(NamedTuple):
    readings: list[Reading]
    passband: Passband
    earth: Earth
    depth_km: float
    remarks: Remarks


def measure(event: EventData, models: ModelChoice, settings: Settings) -> Measured:
    """Raises NoSolutionError, with the reasons, if no station shows a direct wave."""
    remarks = event.remarks + settings.unheeded("direct")
    stations = _choose_stations(event, settings, remarks)
    earth = models.lead(event.origin, stations, remarks)
    depth = _depth_km(event, stations, earth, settings)
    rays = earth.arrivals(stations, depth)
    expected = list(map(Expected, stations, rays.p_time_s[0].tolist(), rays.s_time_s[0].tolist()))
    if not (passband := signal_band(expected)):
        raise refusal("No direct P wave stands above the noise. Check the origin time.", remarks)
    traces = [causal_velocity(s.records["Z"], passband.band) for s in stations]
    markers = _markers_are_picks(expected, traces, passband.period_s, remarks)
    picks = [_pick_s(each, markers) for each in expected]
    onsets, delay = _onsets(expected, traces, picks, passband.period_s)
    readings = []
    for each, trace, pick, onset in zip(expected, traces, picks, onsets, strict=True):
        p_s = pick if pick is not None else onset.time_s if onset else each.p_s + delay
        timed_by = "pick" if pick is not None else "automatic" if onset else "model"
        name, record = each.station.name, each.station.records["Z"]
        if not record.start_s + 4 * passband.period_s < p_s < record.end_s - 5 * passband.period_s:
            remarks.drop(name, "the record does not hold P and the noise before", code="too_short")
            continue
        reading = _read(each, trace, p_s, timed_by, onset, markers, passband, settings)
        if reading.sign or reading.p.clear or (reading.s and reading.s.clear):
            readings.append(reading)
        else:
            remarks.drop(name, "neither P nor S stands above the noise", code="no_signal")
    if not readings:
        raise refusal("No station has a usable direct wave.", remarks)
    _account_for_horizontals(readings, remarks)
    return Measured(readings, passband, earth, depth, remarks)


def refusal(text: str, remarks: Remarks) -> NoSolutionError:
    error = NoSolutionError(text + "".join(f"\n  {d}" for d in remarks.dropped if not d.part))
    error.remarks = remarks
    return error


def _choose_stations(event: EventData, settings: Settings, remarks: Remarks) -> list[Station]:
    by_name, chosen = {station.name: station for station in event.stations}, []
    limit = settings.max_distance_km or DIRECT_REACH_KM
    names = select_stations(by_name, settings.use, settings.exclude, remarks)
    gone = distrusted(names, settings.distrust, by_name, remarks)
    for name in (name for name in names if name not in gone):
        if (km := by_name[name].distance_km) > limit:
            remarks.drop(name, f"{km:.0f} km away, beyond {limit:.0f} km", code="too_far")
        elif "Z" not in by_name[name].records:
            remarks.drop(name, "direct waves are timed on Z, which it lacks", code="no_vertical")
        else:
            chosen.append(by_name[name])
    if not chosen:
        raise refusal("No station is near enough for direct waves, and has a vertical.", remarks)
    return sorted(chosen, key=lambda station: station.distance_km)


def _depth_km(event: EventData, stations: list[Station], earth: Earth, settings: Settings) -> float:
    """Without a depth, a guess from the size of the network."""
    depth = float(np.median(settings.depths_km)) if settings.depths_km else event.origin.depth_km
    if depth is None:
        depth = earth.floor_km + min(0.7 * float(np.median([s.distance_km for s in stations])), 10)
    return max(depth, earth.floor_km + 0.05)


def _markers_are_picks(
    expected: Sequence[Expected], traces: Sequence[Floats], period_s: float, remarks: Remarks
) -> bool:
    """SAC's t1 and t2 may also be a window's ends or a model's times, so the records decide."""
    agree = []
    for each, trace in zip(expected, traces, strict=True):
        if (marked := each.station.markers_s.get("t1")) is not None:
            span = each.span_s(marked - each.p_s)
            if onset := onset_within(each.station.records["Z"], trace, span, period_s):
                agree.append(abs(onset.time_s - marked) < 0.75 * period_s)
    if agree and np.mean(agree) >= 0.7:
        remarks.note("markers_as_picks", "SAC's t1 marks the P onsets, so t1 and t2 are picks.")
        return True
    if any("t1" in each.station.markers_s for each in expected):
        text = "SAC's t1 does not mark the P onsets, so t1 and t2 were not taken as picks."
        remarks.note("markers_not_picks", text)
        return False
    return True  # a t2 alone bounds no window


def _pick_s(each: Expected, markers: bool) -> float | None:
    pick = each.station.p_pick_s
    return each.station.markers_s.get("t1") if pick is None and markers else pick


def _onsets(
    expected: Sequence[Expected], traces: Sequence[Floats], picks: Sequence[float | None],
    period_s: float,
) -> tuple[list[Onset | None], float]:  # fmt: skip
    """And their usual delay. A second pass searches only about that, where noise misleads less."""

    def search(delay_s: float, share: float) -> list[Onset | None]:
        return [
            onset_within(each.station.records["Z"], trace, each.span_s(delay_s, share), period_s)
            if pick is None
            else onset_near(each.station.records["Z"], trace, pick, period_s)
            for each, trace, pick in zip(expected, traces, picks, strict=True)
        ]

    first = search(0.0, 1.0)
    delays = [o.time_s - each.p_s for o, each in zip(first, expected, strict=True) if o]
    if len(delays) < _LEAST_FOR_A_TREND:
        return first, 0.0
    return search(delay := float(np.median(delays)), 0.7), delay


def _read(
    each: Expected, trace: Floats, p_s: float, timed_by: str, onset: Onset | None, markers: bool,
    passband: Passband, settings: Settings,
) -> Reading:  # fmt: skip
    station, lag, period = each.station, each.lag_s, passband.period_s
    marks, vertical = station.markers_s, station.records["Z"]
    listed = marks.get("s_pick", marks.get("S", marks.get("t2") if markers else None))
    picked = listed is not None and abs(listed - p_s - lag) < 0.4 * lag
    s_s = listed if picked and listed else p_s + lag
    # S loses its high frequencies first, so amplitudes are compared below the dominant one.
    band = passband.band[0], 1 / period
    slack = 0.1 * lag if timed_by == "model" else 0.0
    on_z = _envelope([vertical], band, period)
    noise = on_z.typical(p_s - slack - 20 * period, p_s - slack - period)
    peak = on_z.peak(p_s - slack, p_s + slack + min(2 * period, 0.5 * lag))
    p = Amplitude(max(peak, noise), peak > 1.25 * _ABOVE_NOISE * noise)

    pair = [station.records[c] for c in "RT" if c in station.records]
    pair = pair if len(pair) == 2 else list(station.unoriented.values())
    on_vertical = len(pair) != 2
    on_s = on_z if on_vertical else _envelope(pair, band, period)
    opens = s_s - (period if picked else 0.15 * lag)
    closes = s_s + 3 * period + (0.0 if picked else 0.2 * lag)
    s = None
    if on_s.times_s[0] < p_s and closes < on_s.times_s[-1] and opens > p_s + 2 * period:
        coda, peak = on_s.typical(0.5 * (p_s + opens), opens), on_s.peak(opens, closes)
        s = Amplitude(peak, peak > _ABOVE_NOISE * coda) if peak > 0 else None

    users = station.polarities.get("P") if settings.polarities else None
    sign, confidence = (onset.sign, onset.confidence) if onset else (0, 0.5)
    sign, confidence = (users, USERS_CONFIDENCE) if users else (sign, confidence)
    times = p_s, timed_by, s_s, picked
    return Reading(station, *times, sign, confidence, bool(users), onset, p, s, on_vertical, trace)


class _Envelope(NamedTuple):
    times_s: Floats
    rms: Floats

    def _between(self, opens_s: float, closes_s: float) -> Floats:
        first, last = np.searchsorted(self.times_s, [opens_s, closes_s])
        return self.rms[min(first, len(self.rms) - 1) : last + 1]

    def peak(self, opens_s: float, closes_s: float) -> float:
        return float(self._between(opens_s, closes_s).max())

    def typical(self, opens_s: float, closes_s: float) -> float:
        return max(float(np.sqrt(np.mean(self._between(opens_s, closes_s) ** 2))), 1e-300)


def _envelope(records: Sequence[Record], band: tuple[float, float], period_s: float) -> _Envelope:
    """The length of the motion's vector, which does not depend on how a pair is turned."""
    dt = records[0].dt
    times = records[0].start_s + dt * np.arange(len(records[0].data))
    times = times[times < min(record.end_s for record in records) + dt]
    power = np.zeros(len(times))
    for r in records:
        own = r.start_s + r.dt * np.arange(len(r.data))
        power += np.interp(times, own, causal_velocity(r, band) ** 2, left=0)
    width = max(round(period_s / dt), 2)
    mean = np.convolve(power, np.ones(width) / width)[: len(times)]
    return _Envelope(times, np.sqrt(mean))


def _account_for_horizontals(readings: Sequence[Reading], remarks: Remarks) -> None:
    """Horizontals of unknown azimuth were listed as dropped when they were read."""
    used = {r.station.name for r in readings if r.station.unoriented and not r.s_on_vertical}
    remarks.dropped = [
        drop
        for drop in remarks.dropped
        if drop.station not in used or drop.reason.code not in ("no_orientation", "not_determined")
    ]
    if used:
        text = f"At {len(used)} stations the horizontals have no azimuth, and gave only S's size."
        remarks.note("unoriented_horizontals", text, stations=sorted(used))
    for reading in readings:
        if reading.s is None:
            text = "S is too close to P, or is not within the record"
            remarks.drop(reading.station.name, text, "S", "no_s_window")
