"""Record sections."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capkit.plots.style import MUTED, RECORD, figure_file

Floats = NDArray[np.float64]


def plot_traces(stream: Sequence[Any], path: Path, title: str) -> None:
    """Z, R and T traces with SAC headers, in order of distance, each station scaled to its peak."""
    names = sorted({(trace.stats.sac.dist, trace.stats.station) for trace in stream})
    names = names[:: -(-len(names) // 40)]
    with figure_file(path, 10, 1.4 + 0.5 * min(len(names), 8) + 0.15 * len(names)) as figure:
        figure.suptitle(title)
        panels = dict(zip("ZRT", figure.subplots(1, 3, sharex=True, sharey=True), strict=True))
        for row, (_, name) in enumerate(names):
            own = [trace for trace in stream if trace.stats.station == name]
            peak = max(np.abs(trace.data).max() for trace in own) or 1.0
            for trace in own:
                axes = panels[trace.stats.channel[-1]]
                axes.plot(
                    trace.times() + trace.stats.sac.b,
                    row + 0.5 * trace.data / peak,
                    color=RECORD,
                    linewidth=0.6,
                )
            panels["T"].annotate(
                f"{peak:.1e}",
                (1, row),
                (0, 3),
                xycoords=("axes fraction", "data"),
                textcoords="offset points",
                ha="right",
                fontsize=7,
                color=MUTED,
            )
        for component, axes in panels.items():
            axes.set(title=component, xlabel="Time after origin (s)")
        panels["Z"].set_yticks(range(len(names)), [f"{distance:g} km" for distance, _ in names])
