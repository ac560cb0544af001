"""Rupture times and the fits behind them: Tan (2006), Figs. 2.21 to 2.23."""

import math
import textwrap
from pathlib import Path
from typing import Any

import numpy as np

from capkit.plots import ACCENT, MUTED, RECORD, SYNTHETIC, draw_net, figure_file, project
from capkit.source import fault_vectors, trend_and_plunge
from cluster.findings import DirectivityFindings

_PHASE_STYLES = {"P": ("o", ACCENT), "S": ("s", SYNTHETIC)}


def plot_directivity(found: DirectivityFindings, path: Path) -> Path:
    label = "Rupture time (s)" if found.source == "boxcars" else "Time between subevents (s)"
    with figure_file(path, 11.5, 4.4) as figure:
        figure.suptitle(textwrap.fill(f"{found.target} over {found.egf}. {found.verdict}", 130))
        axes, net, sources = figure.subplots(1, 3, width_ratios=(1.6, 1.2, 1))
        axes.set(xlabel="Azimuth (°)", ylabel=label, xlim=(0, 360), xticks=range(0, 361, 90))
        for phase, (marker, color) in _PHASE_STYLES.items():
            own = [w for w in found.windows if w.phase == phase and w.used]
            azimuths = [w.azimuth_deg for w in own]
            times, errors = [w.rupture_time_s for w in own], [w.rupture_time_error_s for w in own]
            style = {"fmt": marker, "color": color, "markersize": 4, "linewidth": 0.5}
            axes.errorbar(azimuths, times, errors, label=phase, **style)
            if found.rupture:
                predicted, line = [w.predicted_s for w in own], "-" if found.resolved else ":"
                axes.plot(azimuths, predicted, color=color, linestyle=line, linewidth=0.8)
        axes.set_ylim(bottom=0)
        axes.legend(title="lines: best rupture", ncols=2)
        _draw_rays(figure, net, found, label)
        _draw_deconvolved(sources, found)
    return path


def _draw_rays(figure: Any, axes: Any, found: DirectivityFindings, label: str) -> None:
    """Seen from above: a ray is drawn at its own azimuth, whether it leaves up or down."""
    draw_net(axes, "Rays leaving up (△) and down (▽)")
    used = [window for window in found.windows if window.used] or found.windows
    low, high = np.percentile([window.rupture_time_s for window in used], [5, 95])
    for marker, upward in (("^", True), ("v", False)):
        own = [w for w in used if (w.takeoff_deg > 90) == upward]
        place = project([w.azimuth_deg for w in own], [90 - abs(90 - w.takeoff_deg) for w in own])
        times = [w.rupture_time_s for w in own]
        dots = axes.scatter(*place, 36, times, marker=marker, vmin=low, vmax=high, zorder=3)
    figure.colorbar(dots, ax=axes, label=label, shrink=0.6)
    for plane in {model.plane for model in found.models if model.plane}:
        trend, plunge = trend_and_plunge(fault_vectors(*plane, np.linspace(-179.9, -0.1, 60))[1]).T
        chosen = found.plane_resolved and found.rupture and plane == found.rupture.plane
        color, width = (RECORD, 1.6) if chosen else (MUTED, 0.6)
        axes.plot(*project(trend, 90 - plunge), color=color, linewidth=width)
    if found.resolved and (best := found.rupture):
        tip = project(best.azimuth_deg or 0, 90 - abs(best.plunge_deg or 0))
        axes.annotate(
            "", tip, (0, 0), arrowprops={"arrowstyle": "-|>", "color": SYNTHETIC, "lw": 2}
        )


def _draw_deconvolved(axes: Any, found: DirectivityFindings) -> None:
    axes.set(
        title="Deconvolved sources",
        xlabel="Time (s)",
        ylabel="Azimuth (°)",
        yticks=range(0, 361, 90),
    )
    used = [window for window in found.stations if window.used]
    height = 25 / max([max(w.deconvolved) / (sum(w.deconvolved) or 1) for w in used] + [1e-9])
    for window in used:
        source = np.array(window.deconvolved) / (sum(window.deconvolved) or 1)
        time = found.dt * (np.arange(len(source)) - len(source) // 2)
        base, color = window.azimuth_deg, _PHASE_STYLES[window.phase][1]
        axes.fill_between(time, base, base + height * source, color=color, alpha=0.5, linewidth=0.4)


def plot_egf_fits(found: DirectivityFindings, path: Path) -> Path:
    rows = math.ceil(len(found.windows) / 4)
    longest = max(len(window.target) for window in found.windows)
    with figure_file(path, 11, 0.8 + 0.4 * rows) as figure:
        axes = figure.add_subplot(xlim=(-0.45, 5.6), ylim=(0.3 - rows, 0.7))
        axes.set_title(
            f"{found.target} (black; grey if unused) and {found.egf} convolved with the source "
            "(red); "
            f"{found.band[0]:g}-{found.band[1]:g} Hz, up to {longest * found.dt:.2g} s"
        )
        axes.axis("off")
        for i, window in enumerate(sorted(found.windows, key=lambda w: w.phase)):
            column, row = divmod(i, rows)
            time = 1.5 * column + np.arange(len(window.target)) / longest
            scale = 0.5 / np.abs(window.target).max()
            for trace, color in (
                (window.target, RECORD if window.used else MUTED),
                (window.synthetic, SYNTHETIC),
            ):
                axes.plot(time, scale * np.array(trace) - row, color=color, linewidth=0.6)
            label = (
                f"{window.station} {window.phase} {window.azimuth_deg:.0f}°\n"
                f"{window.rupture_time_s:.2g} s, {100 * window.correlation:.0f}%"
            )
            axes.text(1.5 * column - 0.44, -row, label, va="center", fontsize=6.5)
    return path
