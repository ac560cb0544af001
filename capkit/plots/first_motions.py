"""A small event: first motions and S/P ratios on the focal sphere, and the direct P pulses."""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from capkit.core import Findings
from capkit.io import headline
from capkit.plots.beachball import draw_beachball, draw_net
from capkit.plots.radiation import nodal_lines, project
from capkit.plots.style import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file, plain_log_axis

_SAMPLES_DRAWN, _PULSES_A_ROW = 30, 10


def plot_first_motions(result: Findings, path: Path) -> None:
    assert result.mechanism
    tensor, read = result.mechanism.tensor().tolist(), result.direct
    x, y = project(*np.transpose([(s.azimuth_deg, s.takeoff_deg) for s in result.stations]))
    with figure_file(path, 11.0, 5.0) as figure:
        figure.suptitle("\n".join(headline(result)[:-2]), x=0.01, ha="left", fontsize=9)
        signs, ratios, fit = figure.subplots(1, 3, width_ratios=[1, 1.15, 0.85])
        draw_net(signs, "P first motions; larger is surer")
        draw_beachball(signs, tensor, color="#dddddd")
        for drawn in result.samples[:_SAMPLES_DRAWN]:
            for line in nodal_lines(drawn[1:]):
                signs.plot(*line.T, color=MUTED, linewidth=0.3, alpha=0.6, zorder=4)
        for sign, marker, color, word in ((1, "^", SYNTHETIC, "up"), (-1, "v", ACCENT, "down")):
            for automatic, whose, edge in ((True, "automatic", "white"), (False, "given", RECORD)):
                own = [
                    i for i, r in enumerate(read) if (r.polarity, r.automatic) == (sign, automatic)
                ]
                if own:
                    sizes = [10 + 110 * (read[i].confidence - 0.5) for i in own]
                    signs.scatter(x[own], y[own], sizes, color, marker=marker, edgecolors=edge,
                                  linewidths=0.6, zorder=5, label=f"{word}, {whose}")  # fmt: skip
        signs.legend(loc="upper center", bbox_to_anchor=(0.5, 0.03), ncols=2, fontsize=8)
        draw_net(ratios, "S/P ratios; large near a node of P")
        for line in nodal_lines(tensor):
            ratios.plot(*line.T, color=RECORD, linewidth=0.8)
        if own := [i for i, r in enumerate(read) if r.ratio]:
            values = [read[i].ratio or 1.0 for i in own]
            dots = ratios.scatter(x[own], y[own], 40, values, norm=LogNorm(), zorder=5)
            plain_log_axis(figure.colorbar(dots, ax=ratios, shrink=0.6, label="S/P").ax.yaxis)
        _draw_ratio_fit(fit, result)


def plot_pulses(result: Findings, path: Path) -> None:
    """By azimuth, each at its own scale."""
    stations = sorted(result.stations, key=lambda station: station.azimuth_deg)
    rows = math.ceil(len(stations) / _PULSES_A_ROW)
    with figure_file(path, 11.0, 0.6 + 0.9 * rows) as figure:
        axes, first = figure.add_subplot(), stations[0].windows[0]
        axes.set(xlim=(0, _PULSES_A_ROW), ylim=(0.5 - rows, 0.6))
        axes.axis("off")
        axes.set_title(
            f"{len(first.data) * first.dt:.2g} s of direct P on Z (black), and the shared pulse at "
            "the size and sign that the mechanism predicts (red)"
        )
        for i, station in enumerate(stations):
            (row, column), window = divmod(i, _PULSES_A_ROW), station.windows[0]
            peak = max(np.abs([window.data, window.synthetic]).max(), 1e-300)
            along = column + np.linspace(0, 0.85, len(window.data))
            for trace, color in ((window.data, RECORD), (window.synthetic, SYNTHETIC)):
                axes.plot(along, 0.33 * np.array(trace) / peak - row, color=color, linewidth=0.8)
            axes.text(column, 0.38 - row, f"{station.station} {station.azimuth_deg:.0f}°", size=7)


def _draw_ratio_fit(axes: Any, result: Findings) -> None:
    if not (read := [r for r in result.direct if r.ratio and r.predicted_ratio]):
        axes.axis("off")
        return
    pairs = np.array([(r.predicted_ratio, r.ratio) for r in read], dtype=float)
    faces = ["none" if r.ratio_is_bound else RECORD for r in read]
    axes.scatter(*pairs.T, 16, facecolors=faces, edgecolors=RECORD, linewidths=0.6)
    ends = pairs.min() / 1.5, pairs.max() * 1.5
    axes.plot(ends, ends, color=MUTED, linewidth=0.6)
    axes.set(xscale="log", yscale="log", xlim=ends, ylim=ends, aspect="equal")
    axes.set(xlabel="Predicted S/P", ylabel="Measured S/P", title="Open circles are bounds")
    plain_log_axis(axes.xaxis)
    plain_log_axis(axes.yaxis)
