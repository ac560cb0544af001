"""A force through time."""

from pathlib import Path

import numpy as np

from capkit.core import Findings, ForceHistory
from capkit.plots.style import ACCENT, MUTED, RECORD, figure_file


def plot_force_history(result: Findings, history: ForceHistory, path: Path) -> None:
    power = int(np.floor(np.log10(np.abs(history.force_ned).max())))
    time, unit = history.time_s, 10.0**power
    with figure_file(path, 6.5, 5.5) as figure:
        panels = figure.subplots(3, sharex=True, sharey=True)
        for i, (axes, name) in enumerate(zip(panels, ("North", "East", "Down"), strict=True)):
            axes.axhline(0, color=MUTED, linewidth=0.5)
            if history.low_ned and history.high_ned:
                low, high = np.divide([history.low_ned[i], history.high_ned[i]], unit)
                axes.fill_between(
                    time, low, high, color=ACCENT, alpha=0.25, lw=0, label="90% interval"
                )
            axes.plot(time, np.divide(history.force_ned[i], unit), color=RECORD, label="best fit")
            axes.set_ylabel(f"{name} (1e{power} N)")
        panels[0].legend(loc="upper right", ncols=2)
        panels[0].set_title(
            f"{result.name}: force on the Earth, quality {result.quality}\n"
            "The mass accelerates the opposite way."
        )
        panels[-1].set_xlabel(f"Seconds after {result.catalog.time:%Y-%m-%d %H:%M:%S}")
