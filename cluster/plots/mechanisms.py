"""Short-period mechanisms: their map, fits and subset test (Tan 2006, Figs. 2.12-2.14)."""

import json
import math
from pathlib import Path

import numpy as np
import pandas as pd

from capkit.forward import MOMENT_UNIT
from capkit.plots import (
    ACCENT,
    RECORD,
    SYNTHETIC,
    draw_beachball,
    draw_net,
    figure_file,
    plot_catalog,
    project,
)
from capkit.source import (
    best_double_couple,
    magnitude_from_moment,
    principal_axes,
    tensor_from_angles,
    trend_and_plunge,
)
from cluster.p_waves import PFit, axis_errors
from greens.support import Floats


def plot_map(solved: pd.DataFrame, path: Path) -> Path:
    tensors = tensor_from_angles(solved["strike"], solved["dip"], solved["rake"]).tolist()
    events = solved.assign(
        moment_tensor_ned=[json.dumps(tensor) for tensor in tensors],
        quality=np.where(solved["accepted"], "A", "D"),
    )
    plot_catalog(events, path, grey="are not accepted")
    return path


def plot_p_fits(fit: PFit, path: Path, with_mw: bool = True) -> Path:
    """Each trace is scaled by its weight, so that the radiation pattern shows."""
    waves, (data, synthetics, correlations) = fit.waves, fit.shifted()
    moment = fit.moment_nm()
    size = f"Mw {magnitude_from_moment(moment):.2f}, " if with_mw else ""
    components = " and ".join(sorted(set(waves.components), reverse=True))
    names = list(dict.fromkeys(waves.stations[np.argsort(waves.azimuths_deg)]))
    rows = math.ceil(len(names) / 3)
    scale = fit.weights[:, None] / np.percentile(
        np.abs(data * fit.weights[:, None]).max(axis=1), 90
    )
    with figure_file(path, 10, 1.9 + 0.42 * rows) as figure:
        head, axes = figure.subplots(2, height_ratios=(1.4, 0.42 * rows))
        head.set(aspect="equal", xlim=(-1.1, 13), ylim=(-1.1, 1.1))
        draw_beachball(head, fit.source.tolist(), color="#999999")
        rays = project(waves.azimuths_deg, waves.takeoffs_deg)
        head.plot(*rays, "^", color=ACCENT, markersize=3, zorder=4)
        head.text(
            1.5,
            0,
            f"{waves.event.name}: {best_double_couple(fit.source)}, {size}"
            f"variance reduction {100 * (1 - fit.misfit):.0f}%\nP waves on {components}, "
            f"{data.shape[1] * waves.dt:.2g} s: records black, corrected synthetics red, "
            "correlation in %" + ("" if fit.signed.all() else "; ± marks a free sign"),
            va="center",
        )
        time = np.linspace(0, 0.95 if "R" in waves.components else 1.9, data.shape[1])
        for i, name in enumerate(waves.stations):
            column, row = divmod(names.index(name), rows)
            x = 2.7 * column + (waves.components[i] == "R")
            for trace, color in (
                (data[i], RECORD),
                (moment / MOMENT_UNIT * synthetics[i], SYNTHETIC),
            ):
                axes.plot(x + time, 0.45 * scale[i] * trace - row, color=color, linewidth=0.7)
            axes.text(
                x,
                -row - 0.32,
                f"{100 * correlations[i]:.0f}" + ("" if fit.signed[i] else " ±"),
                fontsize=6,
            )
            if name not in waves.stations[:i]:
                km = round(waves.distances_km[i], int(waves.distances_km[i] < 10))
                label = f"{name}\n{km:g} km, {waves.azimuths_deg[i]:.0f}°"
                axes.text(2.7 * column - 0.6, -row, label, va="center", fontsize=6.5)
        axes.set(xlim=(-0.65, 7.4), ylim=(0.3 - rows, 0.7))
        for each in (head, axes):
            each.axis("off")
    return path


def plot_subsets(fit: PFit, subsets: dict[int, Floats], path: Path) -> Path:
    with figure_file(path, max(2.7 * len(subsets), 5.5), 3.4) as figure:
        figure.suptitle(f"{fit.waves.event.name}: P (blue) and T (red) axes from random subsets")
        panels = figure.subplots(1, len(subsets), squeeze=False)[0]
        for axes, (count, tensors) in zip(panels, subsets.items(), strict=True):
            near_p, near_t = 100 * (axis_errors(tensors, fit.source) <= 15).mean(axis=0)
            draw_net(axes, f"{count} stations\nwithin 15°: P {near_p:.0f}%, T {near_t:.0f}%")
            for column, color in ((0, ACCENT), (2, SYNTHETIC)):
                trend, plunge = trend_and_plunge(
                    principal_axes([*tensors, fit.source])[..., column]
                ).T
                x, y = project(trend, 90 - plunge)
                axes.plot(x[:-1], y[:-1], ".", color=color, markersize=2.5, alpha=0.5)
                axes.plot(x[-1], y[-1], "o", color=RECORD, fillstyle="none", markersize=9)
    return path
