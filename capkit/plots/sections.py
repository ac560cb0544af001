"""Record sections."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import Band, Station
from capkit.plots.style import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file
from capkit.signal import bandpass
from capkit.windows import Segment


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


def plot_inspection(
    stations: Sequence[Station], segments: Sequence[Segment], bands: Collection[Band], path: Path
) -> None:
    """Displacement across all bands, with the windows that would be fitted."""
    stations = stations[:: -(-len(stations) // 60)]
    band = min(low for low, _ in bands), max(high for _, high in bands)
    end_s = (
        max([segment.end_s for segment in segments] or [stations[-1].distance_km / 2.5 + 60]) + 20
    )
    with figure_file(path, 11, 1.5 + 0.36 * max(len(stations), 5)) as figure:
        figure.suptitle(
            f"Displacement, {band[0]:g}-{band[1]:g} Hz, each station to its own peak. Red: "
            "windows of P waves. Blue: those of later waves. Grey: not used."
        )
        panels = dict(zip("ZRT", figure.subplots(1, 3, sharex=True, sharey=True), strict=True))
        for row, station in enumerate(stations):
            traces = {}
            for component, record in station.records.items():
                time = np.arange(max(record.start_s, -20), min(record.end_s, end_s), 0.08 / band[1])
                if len(time):
                    filtered = bandpass(record.data, record.dt, band, -record.derivative)
                    traces[component] = (
                        time,
                        filtered.cut(time[0] - record.start_s, 0.08 / band[1], len(time)),
                    )
            peak = max((np.abs(trace).max() for _, trace in traces.values()), default=0) or 1.0
            for component, (time, trace) in traces.items():
                used = [
                    s
                    for s in segments
                    if s.station.name == station.name and component in s.components
                ]
                panels[component].plot(
                    time,
                    row + 0.6 * trace / peak,
                    color=RECORD if used else "#aaaaaa",
                    linewidth=0.6,
                )
                for segment in used:
                    color = SYNTHETIC if segment.kind.is_body else ACCENT
                    panels[component].fill_between(
                        [segment.start_s, segment.end_s],
                        row - 0.35,
                        row + 0.35,
                        color=color,
                        alpha=0.15,
                        linewidth=0,
                    )
        for component, axes in panels.items():
            axes.set(title=component, xlabel="Time after origin (s)")
        panels["Z"].set_yticks(
            range(len(stations)), [f"{s.name} {s.distance_km:.0f} km" for s in stations], fontsize=7
        )
