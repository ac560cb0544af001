"""Finding the coda of many events on one channel, and cutting it into windows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d

from capkit.core import (
    Band,
    NoSolutionError,
    Record,
    Remark,
    Remarks,
    select_stations,
)
from capkit.signal import Filtered, bandpass, change_point, cosine_taper, noise_rms, slide
from cluster.coda.settings import CodaSettings
from cluster.coda.theory import speeds_km_s
from cluster.reasons import low_rate
from cluster.records import Channels, clipping
from greens.support import Floats, Integers, Singles, parallel_map

SAMPLES_A_PERIOD = 12
_MOST_WINDOWS = 40
_LONGEST = 400  # a coda's length, in shortest periods, unless the user gives it
_SLOWEST = 3.0  # S minus P through sediments, over what the speeds at the source give
_ARRIVAL = 2.0  # the rise of an envelope that scattered waves seldom reach by chance


@dataclass(frozen=True, eq=False)
class Coda:
    """One channel in one band. `traces` hold `lags` samples to spare on either side."""

    events: Integers
    dt: float
    start_s: float
    width: int
    lags: int
    traces: Singles  # [event, time]
    usable: NDArray[np.bool_]  # [event, window]
    noise_shares: Floats  # [event, window], of the energy

    @property
    def windows(self) -> Singles:
        return self.traces[:, self.lags : -self.lags].reshape(len(self.traces), -1, self.width)

    @property
    def times_s(self) -> Floats:
        return self.start_s + self.dt * self.width * (np.arange(self.usable.shape[1]) + 0.5)

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats]:
        """Frequencies, and the power of the usable coda with its decay evened out."""
        windows = self.windows / (np.linalg.norm(self.windows, axis=-1, keepdims=True) + 1e-30)
        windows = (windows * self.usable[..., None]).reshape(len(windows), -1)
        size = 8 * self.width  # an autocorrelation this long resolves a site's resonances
        whole = 2 * fft.next_fast_len(max(windows.shape[1], size))
        frequency = fft.rfftfreq(whole, self.dt)
        power = (np.abs(fft.rfft(windows, whole)) ** 2).sum(axis=0)
        step = max(whole // size, 1)
        kept = int(1.5 * whole / SAMPLES_A_PERIOD) // step * step
        frequency, power = (each[:kept].reshape(-1, step) for each in (frequency, power))
        return frequency.mean(axis=1), power.sum(axis=1)

    @property
    def mean_square_omega(self) -> float:
        """Snieder and Vrijlandt (2005), eq. 8."""
        frequency, power = self.spectrum
        return float(power @ (2 * np.pi * frequency) ** 2 / power.sum())

    @property
    def freedom(self) -> float:
        """Independent samples in a window."""
        frequency, power = self.spectrum
        duration_s, step_hz = self.width * self.dt, frequency[1] - frequency[0]
        return float(2 * duration_s * step_hz * power.sum() ** 2 / (power @ power))


@dataclass(frozen=True, eq=False)
class Timing:
    """When things happen on one channel. Add an event's offset to get its record's time."""

    station: str
    code: str
    events: Integers
    records: list[Record]
    offsets_s: Floats
    has_origin: bool
    onset_s: float
    s_s: float
    s_shown: bool  # by a pick or a clear arrival, and not only predicted
    start_s: float
    end_s: float
    unclipped_s: Floats  # [event]: from when

    @property
    def origin_s(self) -> float:
        """Or P, where the origin time is unknown."""
        return min(0.0, self.onset_s) if self.has_origin else self.onset_s

    def filtered(self, row: int, band: Band) -> tuple[Filtered, float]:
        """And the time of its first sample."""
        record, offset = self.records[row], self.offsets_s[row]
        last_s = max(self.end_s, self.s_s) + offset + 10 / band[0]
        filtered, first_s = _filter(record, band, self.onset_s + offset - 30 / band[0], last_s)
        return filtered, first_s - offset

    def cut(self, band: Band, settings: CodaSettings) -> Coda:
        dt, length = 1 / (SAMPLES_A_PERIOD * band[1]), self.end_s - self.start_s
        length = length if settings.coda_s else min(length, _LONGEST / band[1])
        width_s = settings.window_s or max(3 / (band[1] - band[0]), length / _MOST_WINDOWS)
        width = max(round(min(width_s, length / 2) / dt), 8)
        count, lags = max(int(length / dt) // width, 1), round(0.6 * width) + 6
        times = self.start_s + dt * width * np.arange(count + 1)
        traces, noise, covered = [], [], []
        for row, record in enumerate(self.records):
            filtered, first_s = self.filtered(row, band)
            traces.append(
                filtered.cut(self.start_s - lags * dt - first_s, dt, count * width + 2 * lags)
            )
            noise.append(_noise(filtered, self.onset_s - first_s, band))
            inside = times[1:] + lags * dt < record.end_s - self.offsets_s[row]
            inside &= record.dt <= 0.4 / band[1]
            covered.append(inside & (times[:-1] > self.unclipped_s[row] + 1 / band[0]))
        data = np.array(traces)
        power = (data[:, lags:-lags].reshape(len(data), count, width) ** 2).mean(axis=-1) + 1e-300
        floor = np.array(noise)[:, None]
        shares, silent = floor / power, power <= 1e-12 * power.max(axis=1, keepdims=True)
        # Judged with its neighbours, so that a window is not chosen for a lucky burst of noise.
        loud = uniform_filter1d(power, 3, mode="nearest") > settings.min_snr**2 * floor
        faded = np.cumsum(~loud, axis=1) >= 3
        usable = loud & ~faded & ~silent & np.array(covered) & (shares < 0.5)
        data /= np.sqrt(power.max(axis=1, keepdims=True))
        return Coda(
            self.events, dt, self.start_s, width, lags, data.astype(np.float32), usable, shares
        )


def find_codas(
    events: Sequence[Channels], settings: CodaSettings, band: Band, said: Remarks
) -> tuple[list[Timing], list[Timing]]:
    """The channels with a coda of two events or more, and all those with their direct waves."""
    keys = sorted({(name, code) for e in events for name, own in e.records.items() for code in own})
    names = select_stations(dict(keys), settings.use, settings.exclude, said)
    keys, timings = [key for key in keys if key[0] in names], []
    outcomes = parallel_map(lambda key: _time(events, *key, settings, band), keys)
    timed, direct = [each for each in outcomes if isinstance(each, Timing)], []
    for key, found in zip(keys, outcomes, strict=True):
        if isinstance(found, Remark):
            said.drop(key[0], found, key[1])
            continue
        direct.append(timing := _opened(found, _station_s(found, timed), settings, band))
        if timing.end_s - timing.start_s < 3 * _smoothing_s(band):
            reason = "its coda is over, or in the noise, too soon after S"
            said.drop(key[0], reason, key[1], "no_coda")
        else:
            timings.append(timing)
    if not timings:
        raise no_coda(said)
    return timings, direct


def no_coda(said: Remarks) -> NoSolutionError:
    reasons = "".join(f"\n  {drop}" for drop in said.dropped[:20])
    return NoSolutionError(
        f"No channel has the coda of two events. Check --band, and these:{reasons}"
    )


def _is_featureless(envelope: Floats, width: int) -> bool:
    level = np.sqrt(uniform_filter1d(envelope[envelope > 0] ** 2, max(width, 1)).clip(0))
    return bool(not len(level) or level.max() < 2.5 * np.percentile(level, 10))


def _time(
    events: Sequence[Channels], name: str, code: str, settings: CodaSettings, band: Band
) -> Timing | Remark:
    low, high = band
    held = [i for i, event in enumerate(events) if code in event.records.get(name, ())]
    if len(held) < 2:
        return Remark("one_event", "it recorded only one event")
    if len(held := [i for i in held if events[i].records[name][code].dt <= 0.4 / high]) < 2:
        return low_rate(high)
    records = [events[i].records[name][code] for i in held]
    dt = 0.25 / high
    smooth = _smoothing_s(band)
    site = next((events[i].sites[name] for i in held if name in events[i].sites), None)
    timed = all(events[i].event.origin.latitude is not None for i in held)
    latest = (site.distance_km / 2 if site else 60.0) + 2 * _LONGEST / high if timed else math.inf
    first_s = max(min(record.start_s for record in records), -20.0)
    count = int((min(max(record.end_s for record in records), latest) - first_s) / dt)
    if count * dt < 12 * smooth:
        return Remark("too_short", "the records are too short")
    filtered = (_filter(record, band, first_s, first_s + count * dt) for record in records)
    traces = np.array([own.cut(first_s - start_s, dt, count) for own, start_s in filtered])
    envelopes = np.sqrt(uniform_filter1d(traces**2, max(round(smooth / dt), 1)).clip(0))
    envelopes /= envelopes.max(axis=1, keepdims=True) + 1e-300
    clearest = int(
        np.argmin([np.percentile(own[own > 0], 15) if own.any() else 1 for own in envelopes])
    )
    if settings.coda_s is None and _is_featureless(envelopes[clearest], round(4 * smooth / dt)):
        return Remark("featureless", "no earthquake stands out from the noise")
    # Envelopes align even unlike events, whatever the errors of their origin times.
    reach = min(round(3.0 / dt), count // 3) if timed else count // 2
    padded = np.pad(envelopes**0.7, ((0, 0), (reach, reach)))
    shape = envelopes[clearest] ** 0.7
    shifts = slide(padded, (shape - np.median(shape)).clip(0))
    offsets = dt * (shifts.argmax(axis=1) - reach)

    offsets = (
        _by_waveforms(traces, envelopes, clearest, reach, offsets / dt, round(smooth / dt)) * dt
    )

    # Only what most events share is theirs; one record's largest wave may be another event.
    times = np.arange(count)
    aligned = [
        np.interp(times + shift / dt, times, own)
        for own, shift in zip(envelopes, offsets, strict=True)
    ]
    logs = np.log(np.array(aligned) + 1e-6)
    # Gains are matched on the first waves, which come before any later event.
    quiet = (
        np.percentile(logs[clearest, envelopes[clearest] > 1e-5], 5)
        if envelopes[clearest].any()
        else 0
    )
    loud = np.flatnonzero(logs[clearest] >= min(quiet + 1.5, logs[clearest].max()))
    logs -= np.median((logs - logs[clearest])[:, loud[: len(loud) // 5 + 1]], axis=1, keepdims=True)
    shared = np.exp(np.sort(logs, axis=0)[(len(logs) - 1) // 2])
    common = np.minimum(envelopes[clearest], 2 * shared)
    top = int(common.argmax())
    begins = int(np.argmax(traces[clearest] != 0))
    ring_up = round((1 / low + 2 * smooth) / dt)  # of the filter
    begins += min(ring_up, (top - begins) // 3)
    onset = first_s + dt * (
        begins + _onset(traces[clearest, begins : top + 2], round(2 * smooth / dt))
    )
    s_time, s_shown = first_s + dt * top, False
    if site:
        vp, vs = speeds_km_s(settings)
        path = math.hypot(site.distance_km, events[held[0]].event.origin.depth_km or 0.0)
        gap = path * (1 / vs - 1 / vp) * (not settings.source.startswith("acoustic"))
        shown = site.picks_s.get("S", _late_s(common, first_s + dt * times, onset, gap, smooth))
        s_time, s_shown = onset + gap if shown is None else shown, shown is not None
    floor = np.median(envelopes[clearest, begins : max(round((onset - first_s) / dt), begins + 1)])
    heard = np.flatnonzero(
        envelopes[clearest] > min(0.8 * settings.min_snr * floor, 0.5 * envelopes[clearest, top])
    )[-1]
    end = onset + settings.coda_s[1] if settings.coda_s else first_s + dt * heard
    end = min(end, np.sort([record.end_s for record in records] - offsets)[-2] - smooth)
    unclipped = np.array([_unclipped_from(record) for record in records]) - offsets
    return Timing(
        name, code, np.array(held), records, offsets, timed, onset, s_time, s_shown, s_time, end,
        unclipped,
    )  # fmt: skip


def _late_s(
    envelope: Floats, times: Floats, onset: float, gap: float, smooth: float
) -> float | None:
    """When S comes, if that is clearly later than `gap` after P, as it is on a slow path.

    A coda only decays, so a wave that stands well above what comes before it is the direct S.
    """
    later = np.flatnonzero((times >= onset + gap) & (times <= onset + _SLOWEST * gap))
    if not len(later):
        return None
    top = later[envelope[later].argmax()]
    if envelope[top] < _ARRIVAL * np.median(envelope[later[0] : top + 1]):
        return None
    return float(max(times[top] - smooth / 2, onset + gap))


def _station_s(timing: Timing, timings: Sequence[Timing]) -> float:
    """A channel that shows no S, as a vertical may not, takes that of the station's others."""
    shown = []
    for other in () if timing.s_shown else timings:
        if other.station == timing.station and other.s_shown:
            _, own, theirs = np.intersect1d(timing.events, other.events, return_indices=True)
            if len(own):
                shown.append(other.s_s + np.median(other.offsets_s[theirs] - timing.offsets_s[own]))
    return max(timing.s_s, float(np.median(shown))) if shown else timing.s_s


def _opened(timing: Timing, s_s: float, settings: CodaSettings, band: Band) -> Timing:
    """With the coda that follows an S at this time."""
    if settings.coda_s:
        return replace(timing, s_s=s_s, start_s=timing.onset_s + settings.coda_s[0])
    # Just behind S the waves have not yet left the source in all directions.
    travel = s_s if timing.has_origin else 2.4 * (s_s - timing.onset_s)
    start = s_s + max(4 * _smoothing_s(band), 0.3 * travel)
    end = min(timing.end_s, start + _LONGEST / band[1])
    return replace(timing, s_s=s_s, start_s=start, end_s=end)


def _smoothing_s(band: Band) -> float:
    return 1.5 / (band[1] - band[0])


def _by_waveforms(
    traces: Floats, envelopes: Floats, reference: int, reach: int, shifts: Floats, span: int
) -> Floats:
    """The `shifts` of the envelopes, in samples, mended where the wiggles clearly fit elsewhere.

    An envelope locks onto a larger event in the same record. Wiggles of even size do not.
    """
    size, lags = fft.next_fast_len(traces.shape[1] + reach, real=True), np.arange(-reach, reach + 1)

    def products(rows: Floats, taken: Floats | float = 1.0) -> Floats:
        spectra = fft.rfft(rows, size) * fft.rfft(taken * rows[reference], size).conj()
        return fft.irfft(spectra, size)[:, lags]

    # Only the rise out of the noise counts, since a later event can rise further still.
    floors = [np.percentile(own[own > 0], 5) if own.any() else 1 for own in envelopes]
    logs, span = np.log((envelopes / np.array(floors)[:, None]).clip(1, 10)), 2 * max(span, 1)
    rises = (logs[:, span:] - logs[:, :-span]).clip(0) ** 2
    onsets = lags[products(rises).argmax(axis=1)]
    # A larger event drowns all that follows it, so the first waves are also tried alone.
    since, signs = np.arange(traces.shape[1]) - rises[reference].argmax(), np.sign(traces)
    parts = [
        np.abs(products(signs * (envelopes > 1e-4), taken))
        for taken in (1.0, 1.0 * ((since > 0) & (since < since[-1] / 4)))
    ]
    fits = np.max([own / (1.48 * np.median(own, axis=1)[:, None] + 1e-9) for own in parts], axis=0)
    # Chance gives under four times the rms at a few lags, and under seven at any.
    clear = fits * (fits > np.where(np.abs(lags - onsets[:, None]) <= span, 4, 7))
    before = (fits * (np.abs(lags - shifts[:, None]) <= span)).max(axis=1)
    return np.where(clear.max(axis=1) > 1.3 * before, lags[clear.argmax(axis=1)], shifts)


def _onset(rising: Floats, least: int) -> int:
    """The first clear rise in a trace that ends at its peak. The greatest rise may be S."""
    if len(rising) < 9:
        return 0
    latest = change_point(rising)
    if latest > max(2 * least, 9):
        earlier = change_point(rising[:latest])
        if earlier > least and rising[earlier:latest].std() > 3 * rising[:earlier].std():
            return earlier
    return latest


def _filter(record: Record, band: Band, first_s: float, last_s: float) -> tuple[Filtered, float]:
    first, last = (
        int(np.clip((t - record.start_s) / record.dt, 0, len(record.data)))
        for t in (first_s, last_s)
    )
    first, last = min(first, len(record.data) - 8), max(last, first + 8)
    raw = record.data[first:last]
    edge = min(len(raw) // 20, round(0.5 / band[0] / record.dt))
    raw = (raw - raw.mean()) / (np.ptp(raw) + 1e-300) * cosine_taper(len(raw), edge, edge)
    return bandpass(raw, record.dt, band), record.start_s + first * record.dt


def _noise(filtered: Filtered, onset_s: float, band: Band) -> float:
    """Mean power before P, or 0 if too little comes before it."""
    width, dt = band[1] - band[0], 0.25 / band[1]
    first, last = min(1.5 / width, 0.3 * onset_s), onset_s - 0.3 / width - 1 / band[1]
    if last - first < 1.5 / width:
        return 0.0
    return noise_rms(filtered.cut(first, dt, int((last - first) / dt)), "cap") ** 2


def _unclipped_from(record: Record) -> float:
    if clipping(record) is None:
        return -math.inf
    size = np.abs(record.data - np.median(record.data))
    return record.start_s + record.dt * int(np.flatnonzero(size > 0.7 * size.max())[-1])
