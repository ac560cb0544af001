"""What the samples show of their history: that they are counts, were filled in, or are clipped."""

import numpy as np
from numpy.typing import NDArray

from greens.support import Floats

_SINGLE = 2.0**-23  # the precision of SAC's samples
_SINE_SHARE = 0.36  # of a sine's samples above 85% of its crest, those above 98%


def runs(mask: NDArray[np.bool_], shortest: int = 1) -> list[list[int]]:
    """Start and stop of each run of True."""
    padded = np.zeros(len(mask) + 2, dtype=bool)
    padded[1:-1] = mask
    found = (padded[1:] != padded[:-1]).nonzero()[0].reshape(-1, 2)
    return found[found[:, 1] - found[:, 0] >= shortest].tolist()


def are_counts(data: Floats) -> bool:
    """Whole numbers, even if their mean or their trend was taken off, or their ends tapered."""
    middle = np.ma.filled(data[len(data) // 4 :][: min(len(data) // 2, 4000)].astype(float), np.nan)
    if not len(middle := middle[np.isfinite(middle)]):
        return False
    if middle.any() and not (middle % 1).any():
        return True
    bend = np.diff(middle, 2)[np.abs(middle[1:-1]) < 2**17]  # larger ones have lost their fractions
    bend = bend[np.abs(bend) > 0.5]
    return len(bend) >= 30 and bool(np.mean(np.abs(bend - np.round(bend)) < 0.05) > 0.9)


def interpolated(data: Floats) -> list[list[int]]:
    """Start and stop of each straight stretch amid motion that is not: a gap that was filled."""
    size = np.abs(data)
    size = np.maximum(np.maximum(size[:-2], size[1:-1]), size[2:])
    if are_counts(data):  # rounding towards zero makes a kink where the line crosses it
        error = 1.05 + 3 * _SINGLE * size + (data[:-2] * data[2:] <= 0)
    else:
        error = 3 * _SINGLE * size
    straight, found = np.abs(np.diff(data, 2)) <= error, []
    for first, stop in runs(straight, 6):
        sides = straight[max(first - 60, 0) : first], straight[stop : stop + 60]
        if min(map(len, sides)) < 20:
            continue
        # Quiet or smooth records are straight here and there by chance.
        chance = max(sides[0].mean(), sides[1].mean(), 0.01)
        if chance > 0.7 or chance ** (stop - first) * len(data) > 1e-6:
            continue
        inner = data[first + 2 : stop]
        off = np.abs(inner - np.linspace(inner[0], inner[-1], len(inner))).max()
        if (
            off <= 2 * error[first:stop].max() < abs(inner[-1] - inner[0])
        ):  # level ones may be clipped
            found.append([first + 1, stop + 1])
    return found


def is_limited(side: Floats, step: float) -> bool:
    """Whether samples about zero pile up at their largest value. `step` is their resolution.

    Crests of one height are not enough, since a wave that rings has them too.
    """
    top = side.max()
    widths = [(first, stop - first) for first, stop in runs(side == top)]
    # A smooth crest also repeats a value when quantised, but it is not entered at a slope.
    slope = max(0.005 * top, 9.5 * step)
    if any(width >= 3 and top - side[max(first - 2, 0)] > slope for first, width in widths):
        return True
    if _has_flat_crests(side, step):
        return True
    if len(widths) >= 5 and top > 1000 * step and len({width for _, width in widths}) > 1:
        return True
    crests, near, high = (
        runs(side > 0.98 * top),
        np.sum(side > 0.98 * top),
        np.sum(side > 0.85 * top),
    )
    if len(crests) < 5 or top < 50 * step or max(stop - first for first, stop in crests) < 3:
        return False
    by_chance = _SINE_SHARE * high + 3 * np.sqrt(_SINE_SHARE * (1 - _SINE_SHARE) * high)
    return bool(near > max(0.61 * high, by_chance))


def _has_flat_crests(side: Floats, step: float) -> bool:
    """One that is very flat, or two at one level. A digitiser's filters leave ripples on them."""
    floor, levels = 0.88 * side.max(), []
    for first, stop in runs(side > floor, 8):
        margin = round((stop - first) / 6)
        middle = side[first + margin : stop - margin]
        if (height := np.median(middle) - floor) < 0.4 * (side.max() - floor):
            continue
        # The middle of a round crest spans 0.44 of its height, and that of a double one 0.05.
        if np.ptp(middle) + step < 0.03 * height:
            return True
        # A sensor at its stop may also glitch. Without such outliers a round crest spans 0.22.
        if np.ptp(np.percentile(middle, [25, 75])) + step < 0.06 * height:
            levels.append(floor + height)
    return bool((np.diff(np.sort(levels)) < 0.01 * floor).any())
