"""One channel's pieces into one clean trace, or the reason why that cannot be done."""

from typing import Any

import numpy as np

from capkit.core import Record, Remark
from capkit.ingest.samples import are_counts, interpolated, is_limited, runs
from capkit.signal import cosine_taper, resample
from greens.support import Floats

_BRIDGED_GAP_S = 0.25  # far shorter than any period that is fitted
_FLAT_RUN_S = 2.0


class UnusableChannelError(Exception):
    """Why a channel is dropped: a `Remark`, or text with its `code`."""

    def __init__(self, reason: str, code: str = "") -> None:
        self.reason = Remark(code, reason) if code else Remark.of(reason)
        super().__init__(self.reason)


def cut_pieces(traces: list[Any], time: Any, span_s: tuple[float, float]) -> list[Record]:
    """What traces hold of a span, counted from `time`. Hours of data would slow the filters."""
    pieces = []
    for trace in traces:
        start, dt = trace.stats.starttime - time, trace.stats.delta
        first, last = (max(int((t - start) / dt), 0) for t in span_s)
        if len(data := np.ma.filled(trace.data[first:last].astype(float), np.nan)):
            pieces.append(Record(data, start + first * dt, dt))
    return pieces


def join_pieces(pieces: list[Record], signal_s: tuple[float, float]) -> Record:
    """The unbroken stretch that holds most of the signal.

    Overlaps and tiny gaps are joined. Gaps that were filled with a constant or a straight line
    count as gaps.
    """
    pieces = sorted(pieces, key=lambda piece: piece.start_s)
    dt, start = max(pieces, key=lambda piece: len(piece.data)).dt, pieces[0].start_s
    joined = np.full(round((max(piece.end_s for piece in pieces) - start) / dt) + 2, np.nan)
    for piece in pieces:
        first, data = round((piece.start_s - start) / dt), piece.data
        if abs(piece.dt / dt - 1) * len(data) > 0.5:
            offset = start + first * dt - piece.start_s
            count = int((piece.end_s - piece.start_s) / dt)
            data = resample(data - data.mean(), piece.dt, offset, dt, count) + data.mean()
        target = joined[first : first + len(data)]
        data = data[: len(target)]
        spread = np.abs(data - data[:1])
        clash = np.abs(target - data) > 0.01 * spread[np.isfinite(spread)].max(initial=0.0)
        target[:] = np.where(clash, np.inf, np.where(np.isinf(target), np.inf, data))
    valid = np.isfinite(joined)
    if valid.sum() < 8:
        raise UnusableChannelError(
            "dead: it holds no valid samples, or copies that disagree", "dead"
        )
    if np.ptp(joined[valid]) == 0:
        raise UnusableChannelError("dead: every sample has the same value", "dead")

    finite = np.where(valid, joined, np.nan)
    for first, stop in runs(np.diff(finite) == 0, 3):
        if _is_filled_in(joined, first, stop, dt):
            valid[first : stop + 1] = False
    for first, stop in interpolated(finite):
        valid[first:stop] = False
    for first, stop in runs(~valid):
        if first > 0 and stop < len(joined) and (stop - first) * dt <= max(_BRIDGED_GAP_S, dt):
            ends = [first - 1, stop]
            joined[first:stop] = np.interp(np.arange(first, stop), ends, joined[ends])
            valid[first:stop] = True
    stretches = [run for run in runs(valid) if run[1] - run[0] >= 8]
    if not stretches:
        raise UnusableChannelError("dead: it is constant between gaps", "dead")
    first, stop = max(
        stretches,
        key=lambda run: (
            min(start + run[1] * dt, signal_s[1]) - max(start + run[0] * dt, signal_s[0])
        ),
    )
    return Record(joined[first:stop], start + first * dt, dt, has_gap=len(stretches) > 1)


def check_clipping(data: Floats) -> None:
    """Raise if the trace has flat tops, or keeps turning at one level, as when saturated."""
    centred = data - np.median(data)
    peak = np.abs(centred).max()
    if len(np.unique(data[:: max(len(data) // 5000, 1)])) < 12 and len(data) > 200:
        raise UnusableChannelError("dead: it takes only a few values", "dead")
    # The decimation filters round off a clipped crest, and overshoot the digitiser's range.
    if 0.97 < np.abs(data).max() / 2**23 < 1.5 and are_counts(data):
        raise UnusableChannelError(
            "clipped: it reaches the full scale of a 24-bit digitiser", "clipped"
        )
    steps = np.abs(np.diff(data))
    step = 1.0 if are_counts(data) else steps[steps > 0].min(initial=peak)
    for side in (centred, -centred):
        if (top := side.max()) >= 0.5 * peak and is_limited(side, step):
            raise UnusableChannelError(
                f"clipped: {np.sum(side > 0.98 * top)} samples at its limit", "clipped"
            )


def condition(record: Record, first_arrival_s: float) -> Floats:
    """Without offset and drift, and tapered clear of the P wave."""
    data, count = record.data, len(record.data)
    quiet = int(np.clip((first_arrival_s - record.start_s) / record.dt, 0, count))
    if record.derivative == 0:  # a permanent offset is signal
        data = data - data[: max(quiet, 1)].mean()
    else:
        time = np.linspace(-1, 1, count)
        # A smooth weight keeps the waves that the ends cut through from passing as a drift.
        weight = cosine_taper(count, count // 4, count // 4)
        data = data - weight @ data / weight.sum()
        data = data - time * ((weight * time) @ data / ((weight * time) @ time))
    longest = min(count // 20, round(10 / record.dt))
    return data * cosine_taper(count, min(longest, quiet // 2), longest // 2)


def _is_filled_in(data: Floats, first: int, stop: int, dt: float) -> bool:
    """Of equal samples: a long run, or zeros amid motion far above the digitiser's step."""
    if stop - first >= max(_FLAT_RUN_S / dt, 20):
        return not _is_quiet_start(data, first, stop)
    if data[first] != 0 or first == 0:
        return False
    for side in (data[max(first - 30, 0) : first], data[stop + 1 : stop + 31]):
        steps = np.abs(np.diff(side))
        if len(steps) < 20 or not np.median(steps) > 4 * steps[steps > 0].min(initial=np.inf):
            return False
    return True


def _is_quiet_start(data: Floats, first: int, stop: int) -> bool:
    """Noise-free synthetics are exactly zero until their first arrival, and then rise gently."""
    following = np.abs(data[stop : stop + 3])
    return first == 0 and bool((following < 1e-4 * np.abs(data[np.isfinite(data)]).max()).all())
