"""The waveform-fit figure, laid out as CAP users know it."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.collections import LineCollection

from capkit.core import Findings, StationFit
from capkit.io import headline
from capkit.plots.beachball import draw_beachball
from capkit.plots.radiation import nodal_lines, project
from capkit.plots.style import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file
from greens.support import Floats

STATIONS_A_PAGE = 20
_COMPONENTS = {"Z": " vertical", "R": " radial", "T": ""}
_WIDTH, _HEADER, _ROW, _FOOTER, _LABELS, _GAP = 8.6, 2.0, 0.52, 0.6, 1.1, 0.1  # inches


class Rival(NamedTuple):
    """Another source, drawn beside the solution. Its synthetics are by station, kind, component."""

    lines: list[str]
    source_ned: list[float]
    synthetics: Mapping[tuple[str, str, str], Floats]


def plot_waveforms(result: Findings, path: Path, rival: Rival | None = None) -> list[Path]:
    """One file, or several numbered ones for a large network."""
    pages = waveform_pages(result, path, rival)
    for draw in pages.values():
        draw()
    return list(pages)


def waveform_pages(
    result: Findings, path: Path, rival: Rival | None = None
) -> dict[Path, Callable[[], None]]:
    """Each page's path, and what draws it."""
    pages = -(-len(result.stations) // STATIONS_A_PAGE)
    paths = [path.with_stem(f"{path.stem}_{n + 1}") if n else path for n in range(pages)]
    size = -(-len(result.stations) // pages)
    return {
        page: partial(_page, result, result.stations[n * size : (n + 1) * size], page, rival)
        for n, page in enumerate(paths)
    }


def _page(result: Findings, stations: list[StationFit], path: Path, rival: Rival | None) -> None:
    height = _HEADER + _ROW * len(stations) + _FOOTER
    with figure_file(path, _WIDTH, height, layout=None) as figure:
        axes = figure.add_axes((0, 0, 1, 1), xlim=(0, _WIDTH), ylim=(-height, 0))
        axes.set_axis_off()
        ball = figure.add_axes((0.2 / _WIDTH, 1 - 1.7 / height, 1.6 / _WIDTH, 1.6 / height))
        _focal_sphere(ball, result)
        title, *lines = headline(result)
        red = "the solution. Blue: the given source" if rival else "synthetic"
        if rival:
            lines = rival.lines
            other = figure.add_axes(
                (1 - 1.4 / _WIDTH, 1 - 1.5 / height, 1.2 / _WIDTH, 1.2 / height)
            )
            other.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05))
            other.set_axis_off()
            draw_beachball(other, rival.source_ned, color=ACCENT)
        axes.text(2.0, -0.2, title, fontsize=11, fontweight="bold", va="top")
        axes.text(2.0, -0.46, "\n".join(lines), fontsize=8, va="top", linespacing=1.45)
        _traces(axes, result, stations, rival.synthetics if rival else {})
        axes.text(
            _WIDTH / 2,
            0.08 - height,
            f"Black: record. Red: {red}. "
            "Under each: shift in s (positive: record later) and correlation in %.\n"
            "Amplitudes are as weighted in the misfit. On the lower hemisphere, "
            "a ray that leaves upward is drawn opposite its azimuth.",
            fontsize=6.5,
            color=MUTED,
            ha="center",
        )


def _focal_sphere(axes: Any, result: Findings) -> None:
    axes.set(xlim=(-1.3, 1.3), ylim=(-1.3, 1.3))
    axes.set_axis_off()
    draw_beachball(axes, result.force_ned or result.moment_tensor_ned or [], color="#b5b5b5")
    lines = [line for sample in result.samples[::5] for line in nodal_lines(sample[1:])]
    axes.add_collection(LineCollection(lines, colors=RECORD, linewidths=0.3, alpha=0.2, zorder=4))
    labelled: list[float] = []
    for station in result.stations:
        x, y = project(station.azimuth_deg, station.takeoff_deg)
        marker = {1: "^", -1: "v"}.get(station.polarities.get("P", 0), "o")
        axes.plot(
            x,
            y,
            marker,
            color=ACCENT,
            markersize=3.5,
            markeredgecolor="white",
            markeredgewidth=0.4,
            zorder=5,
        )
        angle = float(np.degrees(np.arctan2(x, y)))
        if all(abs((angle - other + 180) % 360 - 180) > 17 for other in labelled):
            labelled.append(angle)
            at = 1.19 * np.array([x, y]) / max(np.hypot(x, y), 1e-9)
            axes.text(
                *at,
                station.station.rpartition(".")[2],
                fontsize=5,
                ha="center",
                va="center",
                color=ACCENT,
            )


def _traces(
    axes: Any,
    result: Findings,
    stations: list[StationFit],
    others: Mapping[tuple[str, str, str], Floats],
) -> None:
    every = [window for station in result.stations for window in station.windows]
    peaks = [window.weight * np.abs(window.data).max() for window in every]
    gain = 0.52 * _ROW / max(max(peaks) / 1.25, float(np.percentile(peaks, 95)))
    shares = {
        kind.wave: 1.1 if kind.is_body and len(result.kinds) > 2 else 1.62 for kind in result.kinds
    }
    room = _WIDTH - _LABELS + 0.06 - _GAP * len(result.columns)
    total = sum(shares[kind.wave] for kind, _ in result.columns)
    widths = {wave: room * share / total for wave, share in shares.items()}
    speeds, lefts, starts, left = {}, {}, dict[str, float](), _LABELS  # speeds in inches a second
    for kind, component in result.columns:
        width, title = (
            widths[kind.wave],
            kind.label + _COMPONENTS[component] * (len(kind.components) > 1),
        )
        longest = max((w.dt * len(w.data) for w in every if w.wave == kind.wave), default=0.0)
        speeds[kind.wave], lefts[kind.name, component] = width / longest if longest else 0.0, left
        starts.setdefault(kind.wave, left)
        axes.text(left + width / 2, 0.13 - _HEADER, title, ha="center", fontsize=8.5)
        left += width + _GAP
    for row, station in enumerate(stations):
        level = -_HEADER - _ROW * (row + 0.42)
        axes.text(0.15, level, station.station, fontsize=8.5, va="bottom")
        place = f"{station.distance_km:.0f} km, {station.azimuth_deg:.0f}°"
        axes.text(0.15, level - 0.03, place, fontsize=7, va="top", color=MUTED)
        for window in station.windows:
            left = lefts[window.kind, window.component]
            time = left + speeds[window.wave] * window.dt * np.arange(len(window.data))
            traces: dict[str, Any] = {RECORD: window.data, SYNTHETIC: window.synthetic}
            if others:
                traces[ACCENT] = others[station.station, window.kind, window.component]
            for color, trace in traces.items():
                axes.plot(
                    time, level + gain * window.weight * np.array(trace), color=color, linewidth=0.7
                )
            for n, (phase, at_s) in enumerate(window.phases_s.items()):
                if at_s - window.start_s < window.dt * len(window.data):
                    x = left + speeds[window.wave] * (at_s - window.start_s)
                    axes.plot([x, x], [level + 0.06, level + 0.14], color=ACCENT, linewidth=0.6)
                    side = ("right", "center", "left")[n]
                    axes.text(x, level + 0.15, phase, fontsize=5, color=ACCENT, ha=side)
            numbers = f"{window.shift_s:+.1f}\n{100 * window.correlation:.0f}"
            axes.text(left, level - 0.04, numbers, fontsize=6, va="top", linespacing=1.0)
    level = -_HEADER - _ROW * len(stations) - 0.12
    for wave, left in starts.items():
        if speeds[wave]:
            seconds = max(
                s
                for s in (0.5, 1, 2, 5, 10, 20, 50, 100, 200)
                if s <= 0.5 or s * speeds[wave] < 0.8
            )
            axes.plot([left, left + seconds * speeds[wave]], [level, level], color=RECORD)
            axes.text(
                left + seconds * speeds[wave] + 0.05,
                level,
                f"{seconds:g} s",
                fontsize=7,
                va="center",
            )
