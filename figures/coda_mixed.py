"""How often the 90% intervals hold when more than distance separates two synthetic events.

Two kinds of medium, both acoustic and 2-D. Among point scatterers (Foldy), those in a patch are
moved at random. In a smooth random medium (finite differences), a patch becomes slower. The
fit's priors were chosen on media of other seeds, which --calibrate runs.
"""

import sys

import numpy as np
from harness import QUICK, image, publish, require
from simulators.acoustic import simulate_acoustic, stable_step_s
from simulators.disturbances import shaken, with_corner, with_later_event

from capkit import NoSolutionError
from capkit.plots import ACCENT, MUTED, RECORD, figure_file
from cluster import coda
from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream, gaussian_medium, ricker

CALIBRATING = "--calibrate" in sys.argv
SPEED, STATIONS, PAIRS, CELL = 3500.0, 6, 1 if QUICK else 5, 50.0
HOW = {"source": "acoustic-2d", "vp": SPEED / 1e3, "coda_s": (3, 17)}
CASES = {
    "Distance alone": (),
    "Changed medium": ("medium",),
    "Unequal magnitudes": ("size",),
    "Second event": ("event",),
    "All three": ("medium", "size", "event"),
}


def layout(rng, reach_m):
    """Sources [(first, second, a later event), pair, xy], and the true separations."""
    metres, turns = np.exp(rng.uniform(*np.log([15, 150]), PAIRS)), rng.uniform(0, 7, PAIRS)
    homes = rng.uniform(-reach_m, reach_m, (PAIRS, 2))
    moved = homes + metres[:, None] * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.array([homes, moved, homes + rng.normal(0, 600, homes.shape)]), metres


def among_scatterers(rng):
    """Records [(before, after), (first, second, later), pair, station, time], dt, separations."""
    points, (places, metres) = rng.uniform(-18e3, 18e3, (40 if QUICK else 130, 2)), layout(rng, 3e3)
    stations, centre = rng.uniform(-7e3, 7e3, (STATIONS, 2)), rng.uniform(-9e3, 9e3, 2)
    changed = shaken(points, centre, rng.uniform(4e3, 8e3), rng.uniform(15, 60), rng)
    traces = [
        simulate_foldy(own, places.reshape(-1, 2), stations, SPEED, (0.8, 10), 0.02, 1050)
        for own in (points, changed)
    ]
    return np.reshape(traces, (2, 3, PAIRS, STATIONS, -1)), 0.02, metres


def in_smooth_medium(rng):
    shape, (places, metres) = (320, 320), layout(rng, 1.5e3)
    middle = CELL * shape[0] / 2
    x, y = np.indices(shape) * CELL - middle
    # The speed is known around the sources, as a user would give it.
    rough = 0.2 * gaussian_medium(shape, 500 / CELL, rng).clip(-2.5, 2.5)
    speeds = SPEED * (1 + rough * ((np.hypot(x, y) - 2300) / 500).clip(0, 1))
    centre, radius = rng.uniform(-5e3, 5e3, 2), rng.uniform(1e3, 2.5e3)
    patch = np.exp(-((np.hypot(x - centre[0], y - centre[1]) / radius) ** 2))
    dt, stations = stable_step_s(speeds, CELL), rng.uniform(-5e3, 5e3, (STATIONS, 2))
    pulse = ricker(np.arange(0, 21, dt) - 0.4, 3.5)
    traces = [
        simulate_acoustic(own, CELL, dt, pulse, middle + places.reshape(-1, 2), middle + stations)
        for own in (speeds, speeds * (1 - rng.uniform(0.005, 0.02) * patch))
    ]
    return np.reshape(traces, (2, 3, PAIRS, STATIONS, -1))[..., ::4], 4 * dt, metres


def measure(traces, dt, pair, faults, rng):
    first, (_, second, later) = traces[0, 0, pair], traces[int("medium" in faults), :, pair]
    if "size" in faults:
        # Corners 1.5 to 3 times apart are 0.35 to 1 unit of magnitude.
        corner = rng.uniform(5, 12)
        first = with_corner(first, dt, corner * rng.uniform(1.5, 3))
        second = with_corner(second, dt, corner)
    if "event" in faults:
        size = np.exp(rng.uniform(*np.log([0.05, 2]))) * second.std() / later.std()
        second = with_later_event(second, size * later, dt, rng.uniform(5, 14))
    streams = (as_stream(own, dt, day, rng, 0.02) for day, own in enumerate((first, second)))
    try:
        found = coda.measure_separation(*streams, **HOW)
    except NoSolutionError:  # counts as an interval that does not hold
        return None, None, None, False, True
    high = found.separation_90_m[1] if found.separation_90_m else np.inf
    cut = any(each.reason.code == "other_event" for each in found.dropped)
    return found.separation_m, found.lower_bound_m, high, found.is_upper_bound, cut


def experiment(simulate, seeds):
    """[(true, best, low, high, upper bound, cut), case, pair]"""
    rows = []
    for seed in seeds:
        rng = np.random.default_rng(seed)
        traces, dt, metres = simulate(rng)
        for pair, true in enumerate(metres):
            rows.append([(true, *measure(traces, dt, pair, own, rng)) for own in CASES.values()])
    return np.array(rows, dtype=float).T


media = {"Scatterers": (among_scatterers, range(100, 110)), "Smooth": (in_smooth_medium, range(10))}
if CALIBRATING or QUICK:
    media = {"Scatterers": (among_scatterers, range(1 if QUICK else 8))}
if CALIBRATING and not QUICK:
    media["Smooth"] = in_smooth_medium, range(50, 58)
found, rows = {name: experiment(*how) for name, how in media.items()}, []
for name, values in found.items():
    for case, (true, best, low, high, bound, cut) in zip(CASES, values.swapaxes(0, 1), strict=True):
        rows.append(
            (
                name,
                case,
                f"{np.mean((low <= true) & (true <= high)):.0%} of {len(true)}",
                f"{np.mean(low > true):.0%}",
                f"{np.nanmedian(best / true) - 1:+.0%}",
                f"{np.nanmedian((high - low) / true):.0%}",
                f"{bound.mean():.0%}",
                f"{cut.mean():.0%}",
            )
        )
titles = ("Medium", "Pairs differ by", "90% intervals that hold", "Wholly too far", "Median error")
titles += ("Median width", "Called an upper bound", "Windows cut")
publish("coda_mixed" + " (calibrating)" * CALIBRATING, titles, rows)

true, best, low, high, *_ = np.concatenate(list(found.values()), axis=-1)
require(abs(np.nanmedian(best / true) - 1) <= 0.25, "the usual distance is right to 25%")
# A quick run has one pair, of which no rate can be taken.
require(QUICK or np.mean((low <= true) & (true <= high)) >= 0.75, "three in four intervals hold")

with figure_file(image("coda_mixed"), 9, 4) as figure:
    figure.suptitle("Coda separation with 90% intervals (synthetic)")
    values = np.concatenate(list(found.values()), axis=-1)
    for axes, at in zip(figure.subplots(1, 2, sharey=True), (0, -1), strict=True):
        true, best, low, high, bound, _ = values[:, at]
        for marked, color, label in ((0, RECORD, "distance"), (1, ACCENT, "upper bound")):
            own = (bound == marked) & np.isfinite(best)
            reach = (best - low)[own], (high - best)[own]
            style = {"fmt": ".", "color": color, "linewidth": 0.4, "label": label}
            axes.errorbar(true[own], best[own], reach, **style)
        axes.axline((0, 0), slope=1, color=MUTED, linewidth=0.6)
        axes.set(xlabel="True separation (m)", title=list(CASES)[at], ylim=(0, 220))
    figure.axes[0].set_ylabel("Estimate (m)")
    figure.axes[0].legend(loc="upper left")
