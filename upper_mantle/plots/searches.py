"""Figures of a search: the models compared, and the trade-offs of a grid."""

from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pandas as pd

from capkit.plots import RECORD, SERIES, SYNTHETIC, figure_file
from upper_mantle.core import RankingFindings
from upper_mantle.plots.sections import REDUCED_TIME, draw_pair


def plot_comparison(ranking: RankingFindings, path: Path) -> Path:
    """The models' profiles, and their fits to the event with most windows (Figs. 4.9, 4.11)."""
    shown = min(len(ranking.models), len(SERIES))
    event = int(np.argmax([len(fit.measurements) for fit in ranking.fits[0]]))
    with figure_file(path, 11, max(5, 1 + 1.3 * shown)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(1, 3.2))
        names = []
        for i, (each, color) in enumerate(zip(ranking.models, SERIES, strict=False)):
            depths, speeds = ranking.profiles[i]
            label = f"{each.model[-28:]}: {each.misfit:.3f}"
            left.plot(speeds, depths, color=color, label=label, zorder=9 - i)
            fit = ranking.fits[i][event]
            for traces in fit.traces:
                label = f"{traces.station} {traces.distance_deg:.1f}°"
                names += [label] * (label not in names)
                row = names.index(label) * (shown + 0.7) - i
                draw_pair(right, fit, traces, row, color)
        left.set(xlim=(3.9, 6.4), ylim=(800, 0), xlabel="Shear speed (km/s)", ylabel="Depth (km)")
        left.legend(title="Misfit", loc="lower left", fontsize=7)
        middles = np.arange(len(names)) * (shown + 0.7) - (shown - 1) / 2
        right.set_yticks(middles, names, rotation=90, va="center", size=7)
        right.set(xlabel=REDUCED_TIME, title=f"{fit.event}: records in black")
        right.margins(0.01)
    return path


def plot_trade_offs(ranking: RankingFindings, path: Path) -> Path:
    """The least misfit along each parameter and over each pair, with the best model's range."""
    names = list(ranking.acceptable)
    table = pd.DataFrame([each.parameters | {"misfit": each.misfit} for each in ranking.grid])
    side = max(4, 1 + 2 * len(names))
    with figure_file(path, side + 0.8, side) as figure:
        panels, image = figure.subplots(len(names), len(names), squeeze=False, sharex="col"), None
        for column, row in combinations_with_replacement(range(len(names)), 2):
            axes, x, y = panels[row, column], names[column], names[row]
            if row == column:
                axes.plot(table.groupby(x)["misfit"].min(), "o-", color=RECORD, markersize=3)
                axes.axvspan(*ranking.acceptable[x], color=SYNTHETIC, alpha=0.2, linewidth=0)
                axes.axvline(ranking.best[x], color=SYNTHETIC)
                axes.set(ylabel="Least misfit", ylim=(0, None))
            else:
                least = table.pivot_table("misfit", y, x, "min")
                limits = {"vmin": table["misfit"].min(), "vmax": table["misfit"].median()}
                image = axes.pcolormesh(
                    least.columns, least.index, least.to_numpy(), cmap="Blues_r", **limits
                )
                axes.plot(ranking.best[x], ranking.best[y], "*", color=SYNTHETIC, markersize=10)
                axes.set_ylabel(y)
                panels[column, row].remove()
            panels[-1, column].set_xlabel(x)
        if image:
            figure.colorbar(image, ax=panels[-1, -1], label="Least misfit", extend="max")
        figure.suptitle("Trade-offs; the best model in red")
    return path
