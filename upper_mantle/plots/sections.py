"""Figures of sections, rays and residuals."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from capkit.plots import ACCENT, MUTED, RECORD, SERIES, SYNTHETIC, figure_file
from greens.models import Model
from greens.sphere import ShearRays
from upper_mantle.core import FitFindings, Traces, evenly_spaced
from upper_mantle.models import LEGS, SHALLOWEST_TURN_KM, arrivals

_MOST_ROWS = 24
_LETTERS_A_ROW = 170  # of the labels, across a section
_BACKING = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.3}
_REDUCTION_S_DEG = 16.0  # near the slowness of SS
_SLOPES_S_DEG = {"SS": 15, "SSS": 18, "S4": 21, "S5": 22}
REDUCED_TIME = f"Time - {_REDUCTION_S_DEG:g} s/° × distance (s)"


def plot_section(fits: Sequence[FitFindings], path: Path) -> Path:
    """Records and aligned synthetics, with each window's delay and correlation (Fig. 4.6)."""
    rows = [(fit, traces) for fit in fits for traces in fit.traces]
    thinned = f" {_MOST_ROWS} of {len(rows)} stations." * (len(rows) > _MOST_ROWS)
    rows = [rows[i] for i in evenly_spaced(len(rows), _MOST_ROWS)]
    with figure_file(path, 11, 1.3 + 0.5 * max(len(rows), 3)) as figure:
        axes = figure.add_subplot(xlabel=REDUCED_TIME)
        labels = []
        for row, (fit, traces) in enumerate(rows):
            draw_pair(axes, fit, traces, row)
            events = f"{fit.event}\n" * (len({each.event for each in fits}) > 1)
            models = f"\n{fit.model}" * (len({each.model for each in fits}) > 1)
            labels.append(f"{events}{traces.station} {traces.distance_deg:.1f}°{models}")
        axes.set_yticks(range(len(rows)), labels, size=7)
        axes.margins(0.01)
        axes.set(xlim=axes.get_xlim(), ylim=(-0.75, len(rows) - 0.3))
        for row, (fit, traces) in enumerate(rows):
            _label_windows(axes, fit, traces, row)
        settings = fits[0].settings
        names = (
            ", ".join(dict.fromkeys(getattr(fit, kind) for fit in fits))
            for kind in ("event", "model")
        )
        axes.set_title(
            "{}: records (black) and {} (red)".format(*names)[:130]
            + "\n{:g} to {:g} Hz, ".format(*settings.band)
            + f"{settings.component}, aligned on {settings.anchor}. "
            + "Labels give delay in s (correlation); grey ones are doubtful."
            + thinned
        )
    return path


def _label_windows(axes: Any, fit: FitFindings, traces: Traces, row: int) -> None:
    """A bar under each window. Its label moves right if the one before is in the way."""
    letter_s, free = np.ptp(axes.get_xlim()) / _LETTERS_A_ROW, -np.inf
    for each in fit.measurements:
        if each.station == traces.station:
            left, right = np.array(each.window_s) - _REDUCTION_S_DEG * traces.distance_deg
            color, start = ACCENT if each.reliable else MUTED, max(left, free)
            axes.plot([left, right], [row - 0.36] * 2, "|-", color=color, lw=0.6, markersize=3)
            text = f"{each.phase} {each.delay_s:+.1f} ({each.correlation:.2f})"
            axes.text(start, row - 0.42, text, color=color, size=6, va="top", bbox=_BACKING)
            free = start + letter_s * (len(text) + 1)


def plot_synthetics(stream: Any, model: Model, path: Path, title: str) -> Path:
    """A section of each component, with the ray times of the multiples (Fig. 4.5)."""
    components = list(dict.fromkeys(trace.stats.channel[-1] for trace in stream))
    rays = ShearRays.of(model, stream[0].stats.sac.evdp)
    with figure_file(path, 10, 1 + 3.6 * len(components)) as figure:
        figure.suptitle(title)
        panels = figure.subplots(len(components), squeeze=False)[:, 0]
        for axes, component in zip(panels, components, strict=True):
            traces = sorted(stream.select(component=component), key=lambda t: t.stats.sac.gcarc)
            traces = [traces[i] for i in evenly_spaced(len(traces), _MOST_ROWS)]
            degrees = np.array([trace.stats.sac.gcarc for trace in traces])
            height = max(np.ptp(degrees), 1) / len(traces)
            for trace, arc in zip(traces, degrees, strict=True):
                wiggle = arc + height * trace.data / (np.abs(trace.data).max() or 1)
                axes.plot(trace.times() - _REDUCTION_S_DEG * arc, wiggle, color=RECORD, lw=0.6)
            arcs = np.linspace(degrees[0] - height, degrees[-1] + height, 120)
            found = [arrivals(rays, arc) for arc in arcs]
            for phase, color in zip(LEGS, SERIES, strict=False):
                points = [
                    (t - _REDUCTION_S_DEG * arc, arc)
                    for arc, own in zip(arcs, found, strict=True)
                    if phase in own
                    for t in own[phase].times_s
                ]
                if points:
                    axes.plot(*np.transpose(points), ".", color=color, markersize=1)
                    axes.text(*points[-1], phase, color=color, ha="center", va="bottom")
            axes.set(ylabel=f"{component}: distance (°)", xlabel=REDUCED_TIME)
            axes.set_xlim(left=-200 if component == "T" else None)
    return path


def plot_triplications(model: Model, depth_km: float, degrees: Sequence[float], path: Path) -> Path:
    """Travel-time curves near these distances, coloured by turning depth (Fig. 4.4)."""
    rays, low, high = ShearRays.of(model, depth_km), min(degrees) - 12, max(degrees) + 12
    with figure_file(path, 11, 3.8) as figure:
        figure.suptitle(f"Triplications in {model.name}, for a source at {depth_km:g} km")
        panels, dots = figure.subplots(1, 4, sharex=True), None
        for axes, (phase, slope) in zip(panels, _SLOPES_S_DEG.items(), strict=True):
            arcs, times = rays.curve(LEGS[phase])
            shown = (arcs > low) & (arcs < high) & (rays.turning_km >= SHALLOWEST_TURN_KM)
            reduced = np.where(shown, times - slope * arcs, np.nan)
            axes.plot(arcs, reduced, color=MUTED, linewidth=0.4)
            dots = axes.scatter(
                arcs, reduced, 4, rays.turning_km, vmin=150, vmax=1000, cmap="viridis_r", zorder=3
            )
            axes.axvspan(min(degrees) - 0.1, max(degrees) + 0.1, color="0.93", zorder=0)
            axes.set(
                title=phase,
                xlim=(low, high),
                xlabel="Distance (°)",
                ylabel=f"Time - {slope} s/° × distance (s)",
            )
        figure.colorbar(dots, ax=panels, label="Turning depth (km)", extend="max").ax.invert_yaxis()  # type: ignore[arg-type]
    return path


def plot_residuals(fits: Sequence[FitFindings], path: Path) -> Path:
    """Differential times against distance, coloured by the source's depth (Fig. 4.17)."""
    with figure_file(path, 7, 6) as figure:
        panels = figure.subplots(3, sharex=True, sharey=True)
        for axes, phases in zip(panels, ("S-SS", "SSS-SS", "S4-SS"), strict=True):
            points = [
                (d.distance_deg, d.residual_s, fit.depth_km)
                for fit in fits
                for d in fit.differential_times
                if d.phases == phases
            ]
            x, y, depth = np.reshape(points, (-1, 3)).T
            dots = axes.scatter(x, y, 14, depth, vmin=0, vmax=700, cmap="plasma")
            axes.axhline(0, color=MUTED, linewidth=0.6)
            axes.set_ylabel(f"{phases} (s)")
            if not points:
                axes.text(
                    0.5, 0.7, "none is reliable", color=MUTED, ha="center", transform=axes.transAxes
                )
        panels[0].set_title(f"Differential times: records less {fits[0].model}")
        panels[-1].set_xlabel("Distance (°)")
        figure.colorbar(dots, ax=panels, label="Source depth (km)")
    return path


def draw_pair(
    axes: Any, fit: FitFindings, traces: Traces, row: float, color: str = SYNTHETIC
) -> None:
    """Aligned in time and in size, and as far as the guided waves."""
    times = traces.start_s + fit.settings.dt * np.arange(len(traces.record))
    shown = times < traces.distance_deg * (27.5 if fit.settings.component == "T" else 30) + 80
    record, synthetic = (np.array(trace)[shown] for trace in (traces.record, traces.synthetic))
    synthetic *= traces.gain
    size = 1.8 * max(np.abs(record).max(), np.abs(synthetic).max() / 2)
    reduced = times[shown] - _REDUCTION_S_DEG * traces.distance_deg
    axes.plot(reduced, row + record / size, color=RECORD, linewidth=0.7)
    axes.plot(reduced + traces.shift_s, row + synthetic / size, color=color, linewidth=0.7)
