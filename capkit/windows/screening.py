"""Which windows can be trusted, judged before any source is fitted."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
from scipy import fft

from capkit.core import METRES, InputError, Record, Remark, Remarks, Station, grouped
from capkit.signal import bandpass, cosine_taper
from capkit.windows.segments import Cut, Faults, Segment
from capkit.windows.timing import Timing

_WRONG_GAIN = 10.0  # basins amplify long periods a few times; radiation patterns do less
_NODAL = 100.0
_BEYOND_DOUBT = 7.5  # a ratio of signal to noise
#: No earthquake that the bands suit has a `short_period_share` as low as this.
_LOW_PASSED = 0.1
_LEAST_RISE = 1.6  # of the short periods during the waves, for an earthquake to show


def drop_noisy(cut: Cut, min_snr: float) -> Cut:
    """A quiet component stays if its noise is well under its station's signal: it marks a node."""
    signal: dict[str, float] = defaultdict(float)
    for segment in cut.segments:
        for component in segment.components:
            if segment.rms(component) >= min_snr * segment.noise[component]:
                name = segment.station.name
                signal[name] = max(signal[name], segment.rms(component))
    faults = {}
    for segment in cut.segments:
        for component in segment.components:
            key, noise = segment.key(component), segment.noise[component]
            if segment.rms(component) == 0:
                faults[key] = Remark("dead", "dead in this window")
            elif signal[key[0]] < min_snr * noise:
                faults[key] = Remark("noisy", f"noisy: signal-to-noise under {min_snr:g}")
    return without_windows(cut, faults)


def find_featureless(segments: Sequence[Segment]) -> dict[tuple[str, str], Remark]:
    """The traces of stations where no earthquake shows.

    A short stretch before P says little about long-period noise, so noise can pass for a window.
    At short periods, where an earthquake raises the level many times, there is no such doubt.
    """
    reason = Remark("featureless", "noisy: no earthquake stands out")
    faults: dict[tuple[str, str], Remark] = {}
    for name, own in by_station(segments).items():
        records = own[0].station.records
        doubtful = all(
            s.rms(c) < _BEYOND_DOUBT * s.noise[c] or not s.noise[c]
            for s in own
            for c in s.components
        )
        if (
            doubtful
            and not own[0].kind.is_teleseismic
            and all(_rise(record, own[0].timing) < _LEAST_RISE for record in records.values())
        ):
            faults |= {(name, component): reason for component in records}
    return faults


def _rise(record: Record, timing: Timing) -> float:
    """The short-period level during the waves, over the level before or after them."""
    high = min(2.0, 0.25 / record.dt)
    count = int(len(record.data) * record.dt * 4 * high)
    power = bandpass(record.data, record.dt, (high / 8, high)).cut(0, 0.25 / high, count) ** 2
    time = record.start_s + 0.25 / high * np.arange(count)
    during = power[(time > timing.p_s) & (time < timing.surface_end_s + 5)]
    outside = power[((time < timing.p_s - 3) | (time > timing.surface_end_s + 20))]
    if not len(during) or len(outside) < 40:
        return math.inf
    return math.sqrt(
        float(during.mean()) / max(float(np.median(outside)) / 0.455, 1e-300)
    )  # the median of χ²


def low_passed(segments: Sequence[Segment]) -> Remark | None:
    highest = round(1.5 * max(segment.band[1] for segment in segments), 3)
    stations = list(dict.fromkeys(segment.station for segment in segments))
    if short_period_share(stations, highest) > _LOW_PASSED:
        return None
    text = (
        f"The records hold next to nothing at {highest:g} Hz, as after a low-pass filter, which "
        "biases the depth. Use unfiltered records, or lower the bands."
    )
    return Remark("low_passed", text)


def short_period_share(stations: Sequence[Station], highest_hz: float) -> float:
    """The usual record's velocity spectrum just above a band, over that well within it."""
    records = [r for s in stations if not s.is_teleseismic for r in s.records.values()]
    shares = []
    for record in records[:: 1 + 3 * (len(records) // 36)]:  # a step that takes each component
        count = len(record.data)
        n_fft = fft.next_fast_len(count, real=True)
        frequency = fft.rfftfreq(n_fft, record.dt)[1:] / highest_hz
        tapered = record.data * cosine_taper(count, count // 20, count // 5)
        spectrum = np.abs(fft.rfft(tapered, n_fft))
        power = (spectrum[1:] * frequency ** (1 - record.derivative)) ** 2
        above, within = (power[(frequency > a) & (frequency < 2 * a)] for a in (1, 1 / 6))
        if len(above) and within.any():
            shares.append(math.sqrt(above.mean() / within.mean()))
    return float(np.median(shares)) if shares else 1.0


def find_misscaled(moments: dict[tuple[str, str], float]) -> dict[tuple[str, str], Remark]:
    """Traces far off the other stations' level. `moments` holds each trace's apparent moment."""
    levels, faults = station_levels(moments), {}
    usual = float(np.median(list(levels.values())))
    for (name, component), moment in moments.items() if len(levels) > 2 else ():
        ratio, level = moment / usual, levels[name] / usual
        if not 1 / _WRONG_GAIN < level < _WRONG_GAIN:
            ratio = level
        elif 1 / _NODAL < ratio < _WRONG_GAIN:
            continue
        size = f"{ratio:,.0f} times" if ratio > 1 else f"1/{1 / ratio:,.0f} of"
        text = f"mis-scaled: {size} the other stations' level"
        faults[name, component] = Remark("mis_scaled", text, ratio=ratio)
    return faults


def without_traces(cut: Cut, barred: Mapping[tuple[str, str], Remark]) -> Cut:
    """`barred` gives the reason for each station and component."""
    keys = (segment.key(c) for segment in cut.segments for c in segment.components)
    return without_windows(cut, {key: barred[key[::2]] for key in keys if key[::2] in barred})


def station_levels(moments: dict[tuple[str, str], float]) -> dict[str, float]:
    """Each station's middle component, which neither a node nor one bad channel can move."""
    traces = grouped(sorted(moments, key=lambda key: moments[key]), lambda key: key[0])
    return {name: moments[keys[len(keys) // 2]] for name, keys in traces.items()}


def infer_length_unit(mw_if_metres: float, catalog_magnitude: float) -> str:
    """The usual unit that reconciles the amplitudes with the catalog, if one clearly does."""
    misses = {
        unit: mw_if_metres + 2 / 3 * math.log10(METRES[unit]) - catalog_magnitude
        for unit in ("m", "cm", "um", "nm")
    }
    best = min(misses, key=lambda unit: abs(misses[unit]))
    if abs(misses[best]) > 0.5:
        raise InputError(
            f"The records do not state their units, and no usual unit fits magnitude "
            f"{catalog_magnitude:.1f} (in metres they mean Mw {mw_if_metres:.1f}). "
            "Give them, for example --units cm/s."
        )
    return best


def without_windows(cut: Cut, faults: Faults) -> Cut:
    trimmed = [
        segment.without(gone)
        if (gone := "".join(c for c in segment.components if segment.key(c) in faults))
        else segment
        for segment in cut.segments
    ]
    return Cut([segment for segment in trimmed if segment.components], cut.faults | faults)


def report_faults(cut: Cut, remarks: Remarks) -> None:
    """One entry for a station that is gone; else one for each reason."""
    remaining = {segment.station.name for segment in cut.segments}
    listed: dict[str, dict[Remark, list[str]]] = defaultdict(lambda: defaultdict(list))
    for (name, kind, component), reason in cut.faults.items():
        listed[name][reason].append(f"{kind.label} {component}")
    for name, reasons in listed.items():
        if name in remaining:
            for reason, windows in reasons.items():
                remarks.drop(name, reason, ", ".join(windows))
        elif len(reasons) == 1:
            remarks.drop(name, next(iter(reasons)))
        else:
            text = "; ".join(f"{r} ({', '.join(w)})" for r, w in reasons.items())
            remarks.drop(name, text, code="no_window")


def by_station(segments: Iterable[Segment]) -> dict[str, list[Segment]]:
    return grouped(segments, lambda segment: segment.station.name)


def count_windows(segments: Sequence[Segment]) -> int:
    return sum(len(segment.components) for segment in segments)
