"""A pair's codas and what follows from them; a relocated cluster."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.plots import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file
from cluster.findings import (
    BandFit,
    MechanismChangeFindings,
    PairFindings,
    SeparationFindings,
    VelocityChangeFindings,
)

_CHANNEL: dict[str, Any] = {"color": ACCENT, "alpha": 0.5, "linewidth": 0.6}


def plot_pair(found: PairFindings, path: Path) -> Path:
    finding = str(found).partition("\n")[0]
    with figure_file(path, 10, 6) as figure:
        figure.suptitle(
            f"{found.first} (black) and {found.second} (red), {found.band[0]:g}-{found.band[1]:g} "
            f"Hz\n{finding}"
        )
        fitted = isinstance(found, SeparationFindings) and found.bands
        panels = figure.subplot_mosaic("aaa;bdc" if fitted else "aa;bc", height_ratios=(1, 1.5))
        best, traces, windows = found.stations[0], panels["a"], panels["b"]
        for trace, color in zip(found.example, (RECORD, SYNTHETIC), strict=True):
            traces.plot(
                np.linspace(best.start_s, best.end_s, len(trace)), trace, color=color, linewidth=0.6
            )
        traces.set(xlabel="Time (s)", ylabel=f"{best.station} {best.channel}", yticks=[])
        for own in found.stations:
            windows.plot(own.window_times_s, own.window_peaks, ".-", markersize=3, **_CHANNEL)
        windows.set(xlabel="Time (s)", ylabel="Peak correlation of each window")
        if isinstance(found, SeparationFindings):
            _posterior(panels["c"], found)
            if fitted:
                _bands(panels["d"], found.bands, True)
        elif isinstance(found, MechanismChangeFindings):
            label = f"{found.joint_angle_deg or 0:.0f}° and {found.joint_separation_m or 0:g} m"
            _bands(panels["c"], found.bands, found.joint_angle_deg is not None)
            if found.joint_angle_deg is not None:
                panels["c"].set_title(f"Jointly {label}")
        elif isinstance(found, VelocityChangeFindings):
            _stretches(panels["c"], found)
    return path


def _posterior(axes: Any, found: SeparationFindings) -> None:
    axes.fill_between(
        found.grid_m, found.density, color=ACCENT, alpha=0.3, label="P(true | measured)"
    )
    each = [own.separation_m for own in found.stations]
    axes.plot(each, np.full(len(each), 0.04), "|", color=RECORD, label="channels")
    axes.axvline(found.taylor_m, color=MUTED, linestyle=":", label="Taylor")
    if found.separation_90_m:
        axes.axvline(found.separation_m, ymax=0.8, color=SYNTHETIC, label="estimate")
    reach = max(found.wavelength_m, 1.8 * found.lower_bound_m)
    if found.separation_90_m:
        reach = 1.8 * found.separation_90_m[1]
    axes.set(xlabel="Separation (m)", xlim=(0, reach), ylim=(0, 1.3), yticks=[])
    axes.legend(ncols=2, loc="upper center", fontsize=8)


def _bands(axes: Any, bands: list[BandFit], fitted: bool) -> None:
    def column(name: str) -> Any:
        return np.array([getattr(band, name) for band in bands], dtype=float)

    frequency = column("frequency_hz")
    for name, marker in (("early", "^"), ("late", "v")):
        axes.plot(frequency, column(name), marker, color=MUTED, label=f"{name} coda")
    left = column("correlation"), column("error")
    axes.errorbar(frequency, *left, fmt="o", color=RECORD, label="less other causes")
    if fitted:
        axes.plot(frequency, column("predicted"), color=SYNTHETIC, label="fit")
    axes.set(xlabel="Frequency (Hz)", ylabel="Correlation", xlim=(0, None))
    axes.legend(fontsize=8)


def _stretches(axes: Any, found: VelocityChangeFindings) -> None:
    for own in found.stretches:
        axes.plot(own.trials_percent, own.correlations, **_CHANNEL)
        axes.plot(own.dvv_percent, own.correlation, ".", color=RECORD)
    axes.axvline(found.dvv_percent, color=SYNTHETIC)
    axes.set(xlabel="dv/v (%)", ylabel="Correlation")


def plot_relocation(table: pd.DataFrame, pairs: pd.DataFrame, oriented: bool, path: Path) -> Path:
    views = (("east", "north"), ("east", "down")) if oriented else (("x", "y"), ("x", "z"))
    with figure_file(path, 11, 4) as figure:
        free = "The cluster's shape; its orientation and handedness are free"
        figure.suptitle("Relative positions" if oriented else free)
        *maps, fit = figure.subplots(1, 3)
        for axes, (x, y) in zip(maps, views, strict=True):
            across, up, *errors = (
                table[f"{name}_m"] for name in (x, y, f"{y}_error", f"{x}_error")
            )
            axes.errorbar(across, up, *errors, fmt="o", markersize=3, linewidth=0.5, ecolor=MUTED)
            axes.set(xlabel=f"{x.capitalize()} (m)", ylabel=f"{y.capitalize()} (m)")
            axes.yaxis.set_inverted(y == "down")
            axes.set_aspect("equal", "datalim")
            for name, *at in (
                zip(table["event_id"], across, up, strict=True) if len(across) <= 15 else ()
            ):
                axes.annotate(name, at, (3, 3), textcoords="offset points", fontsize=7)
        fit.plot(pairs["fitted_m"], pairs["separation_m"], ".", markersize=3, label="distances")
        bounds = pairs["low_m"].where(pairs["separation_m"].isna())
        fit.plot(pairs["fitted_m"], bounds, "^", color=MUTED, markersize=2, label="lower bounds")
        fit.axline((0, 0), slope=1, color=RECORD, linewidth=0.6)
        fit.set(xlabel="Between the positions (m)", ylabel="From the coda (m)")
        fit.legend()
    return path
