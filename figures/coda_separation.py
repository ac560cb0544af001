"""Robinson, Sambridge and Snieder (2007), Fig. 7, and how often the 90% intervals hold.

Their medium: 6 km/s ± 25%, correlated over 1.2 km; 11 stations; sources at three depths; 1 to
5 Hz. Reduced here to 64 × 32 km in cells of 80 m, and a 4 Hz wavelet in place of 8 Hz.
Distances use the speed at the source. Every pair is measured in the paper's band and in the default
bands. With --calibrate, the script runs the other media on which the error model was set.
"""

import sys

import numpy as np
from harness import QUICK, image, publish, require
from simulators.acoustic import simulate_acoustic, stable_step_s

from capkit.plots import ACCENT, RECORD, SYNTHETIC, figure_file
from cluster import coda
from cluster.coda.simulators.media import as_stream, gaussian_medium, ricker

CELL = 80.0
SEPARATIONS = np.array([57, 113, 170, 226, 255, 311, 368, 424, 490, 566, 679, 792])
BANDS = {"1-5 Hz": (1, 5), "default": None}
CALIBRATING = "--calibrate" in sys.argv


def experiment(seed, length_m, spread):
    """[source, separation, band, (Taylor, best, low, high, upper bound)]"""
    rng = np.random.default_rng(seed)
    speeds = 6000 * (1 + spread * gaussian_medium((800, 400), length_m / CELL, rng)).clip(0.4, 1.7)
    dt = stable_step_s(speeds, CELL)
    time = np.arange(0, 13, dt)
    homes = np.array([(x, z) for x in (28e3, 32e3, 36e3) for z in (3e3, 5e3, 15e3)])[
        :: 9 if QUICK else 1
    ]
    turns = rng.uniform(0, 2 * np.pi, len(homes))
    offsets = (
        np.append(0, SEPARATIONS)[:, None]
        * np.column_stack([np.cos(turns), np.sin(turns)])[:, None]
    )
    places = homes[:, None] + offsets
    stations = np.column_stack(
        [np.linspace(22e3, 42e3, 2 if QUICK else 11), np.full(2 if QUICK else 11, 500)]
    )
    traces = simulate_acoustic(
        speeds, CELL, dt, ricker(time - 0.4, 4), places.reshape(-1, 2), stations
    )
    rows = []
    for (home, *moved), own in zip(
        traces.reshape(*places.shape[:2], len(stations), -1)[..., ::3], places, strict=True
    ):
        for other, place in zip(moved, own[1:], strict=True):
            speed = speeds[tuple(np.round((own[0] + place) / 2 / CELL).astype(int))] / 1e3
            pair = [
                as_stream(each, 3 * dt, day, rng, noise=0.03)
                for day, each in enumerate((home, other))
            ]
            how = {"source": "acoustic-2d", "vp": speed, "coda_s": (2.5, 9.25)}
            for band in BANDS.values():
                found = coda.measure_separation(*pair, max_dvv_percent=0, band=band, **how)
                interval = found.separation_90_m or (found.lower_bound_m, np.inf)
                rows.append((found.taylor_m, found.separation_m, *interval, found.is_upper_bound))
    return np.array(rows, dtype=float).reshape(len(homes), len(SEPARATIONS), len(BANDS), -1)


def reach_m(estimates):
    """Where the median estimate falls 20% short, or half are only bounds."""
    share = np.median(np.nan_to_num(estimates), axis=0) / SEPARATIONS
    first = int(np.argmax(np.append(share, 0) < 0.8))
    if first in (0, len(share)) or not share[first]:
        return SEPARATIONS[max(first - 1, 0)]
    return np.interp(0.8, share[[first, first - 1]], SEPARATIONS[[first, first - 1]])


media = {"The paper's": [(11, 1200, 0.25), (12, 1200, 0.25)], "Finer and weaker": [(13, 600, 0.15)]}
if CALIBRATING or QUICK:
    calibrating = [(1, 1200, 0.25), (2, 900, 0.2), (3, 600, 0.15)]
    media = {"Calibrating": calibrating[: 1 if QUICK else None]}
found, rows = {}, []
for name, own in media.items():
    measured = np.concatenate([experiment(*each) for each in own]).transpose(2, 3, 0, 1)
    for band, values in zip(BANDS, measured, strict=True):
        taylor, best, low, high, marked = found[name, band] = values
        held, known = (low <= SEPARATIONS) & (high >= SEPARATIONS), np.isfinite(best)
        errors = np.log(best / SEPARATIONS)[known]
        require(held.mean() >= 0.7, "seven in ten intervals and bounds hold")
        rows.append(
            (
                name,
                band,
                f"{reach_m(taylor):.0f} m",
                f"{reach_m(best):.0f} m",
                f"{errors.mean():+.0%} ± {errors.std():.0%}",
                f"{held[known].mean():.0%} of {known.sum()}",
                f"{np.median(((high - low) / SEPARATIONS)[known]):.0%}",
                f"{marked.mean():.0%}",
                f"{held[~known].sum()} of {(~known).sum()}",
            )
        )
titles = ("Medium", "Band", "Taylor holds to", "The full curve holds to", "Its error")
titles += ("90% intervals that hold", "Median width", "Called an upper bound")
publish(
    "coda_separation" + " (calibrating)" * CALIBRATING, (*titles, "Lower bounds that hold"), rows
)

# The error against distance, over all media.
ranges, rows = [(0, 200), (200, 400), (400, 600), (600, 800)], []
for band in BANDS:
    _, best, low, high, _ = np.hstack([found[name, band] for name in media])
    errors, held = np.log(best / SEPARATIONS), (low <= SEPARATIONS) & (high >= SEPARATIONS)
    for near, far in ranges:
        inside = np.broadcast_to((near < SEPARATIONS) & (far >= SEPARATIONS), best.shape)
        known = inside & np.isfinite(best)
        error = f"{errors[known].mean():+.0%} ± {errors[known].std():.0%}" if known.any() else ""
        given = f"{known.sum()} of {inside.sum()}"
        rows.append((band, f"{near}-{far} m", given, error, f"{held[inside].mean():.0%}"))
titles = (
    "Band",
    "True distance",
    "Pairs with a distance",
    "Error",
    "Intervals and bounds that hold",
)
publish("coda_distances" + " (calibrating)" * CALIBRATING, titles, rows)

taylor, best = next(iter(found.values()))[:2]
with figure_file(image("coda_separation"), 5.2, 4) as figure:
    axes = figure.add_subplot(
        xlabel="True separation (m)",
        ylabel="Estimate (m)",
        title="Coda separation, 1-5 Hz (synthetic)",
    )
    axes.axline((0, 0), slope=1, color=RECORD, linewidth=0.6)
    for label, values, color in (
        ("Taylor", taylor, ACCENT),
        ("full curve, where it gives a distance", best, SYNTHETIC),
    ):
        shown = np.isfinite(values).mean(axis=0) >= 0.5
        low, middle, high = np.nanpercentile(values[:, shown], [16, 50, 84], axis=0)
        axes.errorbar(
            SEPARATIONS[shown],
            middle,
            (middle - low, high - middle),
            fmt="o",
            color=color,
            markersize=4,
            label=label,
        )
    axes.legend(loc="upper left")
