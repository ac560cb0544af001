"""Stress, moment scaling and durations: Tan (2006), Figs. 2.16 to 2.18."""

from pathlib import Path

import numpy as np
import pandas as pd

from capkit.plots import (
    ACCENT,
    MUTED,
    RECORD,
    SERIES,
    SYNTHETIC,
    draw_net,
    figure_file,
    plain_log_axis,
    project,
)
from cluster.findings import STRESS_DROP_FACTOR, ScalingFindings, StressFindings


def plot_stress(stress: StressFindings, path: Path) -> Path:
    samples, best = np.array(stress.samples), stress.to_dict(bulk=False)
    with figure_file(path, 8, 4) as figure:
        net, axes = figure.subplots(1, 2)
        draw_net(net, f"Stress axes of {stress.n_events} mechanisms, and their bootstrap")
        for n, color in enumerate((SYNTHETIC, SERIES[2], ACCENT)):
            drawn = project(samples[:, 2 * n], 90 - samples[:, 2 * n + 1])
            net.plot(*drawn, ".", color=color, markersize=2, alpha=0.4)
            at = project(best[f"sigma{n + 1}_trend_deg"], 90 - best[f"sigma{n + 1}_plunge_deg"])
            net.plot(*at, "s", color=color, markeredgecolor=RECORD, label=f"σ{n + 1}")
        net.legend(loc="lower left", handletextpad=0, borderpad=0, borderaxespad=0)
        axes.hist(samples[:, 6], np.linspace(0, 1, 51), color=MUTED)
        axes.axvline(stress.shape_ratio, color=SYNTHETIC)
        axes.set(xlabel="φ = (σ2 - σ3)/(σ1 - σ3)", ylabel="Draws", xlim=(0, 1))
    return path


def plot_scaling(scaling: ScalingFindings, path: Path) -> Path:
    with figure_file(path, 5.2, 4.2) as figure:
        axes = figure.add_subplot(xlabel="ML", ylabel="log10 M0 (N·m)")
        axes.plot(
            scaling.local_magnitudes, scaling.log_moments, "o", color=MUTED, markersize=3, alpha=0.6
        )
        for name, line, color in (
            ("all", scaling, RECORD),
            (f"up to {scaling.split:g}", scaling.above and scaling.below, ACCENT),
            (f"above {scaling.split:g}", scaling.below and scaling.above, SYNTHETIC),
        ):
            if line:
                ends = np.array(line.magnitudes)
                label = f"{name}: slope {line.slope:.2f} ± {line.slope_error:.2f}"
                axes.plot(ends, line.slope * ends + line.intercept, color=color, label=label)
        axes.legend()
    return path


def plot_durations(measured: pd.DataFrame, path: Path) -> Path:
    """Against the catalog's magnitude where there is no Mw."""
    has_mw = measured["mw"].notna().any()
    sizes = measured["mw" if has_mw else "magnitude"].astype(float)
    with figure_file(path, 5.8, 4.4) as figure:
        axes = figure.add_subplot(
            xlabel="Mw" if has_mw else "Magnitude", ylabel="Duration (s)", yscale="log"
        )
        times, errors = measured["duration_s"], measured["duration_error_s"]
        axes.errorbar(sizes, times, errors, fmt="none", color=MUTED, linewidth=0.6)
        depths = measured["depth_km"].astype(float).fillna(0)
        dots = axes.scatter(sizes, times, 22, depths, cmap="viridis_r", zorder=3)
        figure.colorbar(dots, label="Depth (km)", shrink=0.8).ax.invert_yaxis()
        axes.set_ylim(times.min() / 2, 2 * times.max())
        ends = np.array(axes.get_xlim())
        for drop in (0.1, 1, 10, 100) if has_mw else ():
            line = (STRESS_DROP_FACTOR * 10 ** (1.5 * ends + 9.1) / drop) ** (1 / 3)
            axes.plot(ends, line, color=MUTED, linewidth=0.6, linestyle="--")
            axes.annotate(
                f"{drop:g} MPa", (ends.mean(), np.sqrt(line.prod())), fontsize=7, ha="right"
            )
        axes.set_xlim(*ends)
        plain_log_axis(axes.yaxis)
    return path
