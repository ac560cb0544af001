"""Every figure of one result."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from capkit.core import Findings
from capkit.plots.first_motions import plot_first_motions, plot_pulses
from capkit.plots.force import plot_force_history
from capkit.plots.maps import plot_epicenter, plot_shifts
from capkit.plots.misfit import plot_depths, plot_lune, plot_mechanisms, plot_weight
from capkit.plots.waveforms import waveform_pages


def plot_result(result: Findings, folder: str | Path, file_format: str = "png") -> list[Path]:
    """Draw the figures that apply into `folder`, as png, pdf or svg. Returns their paths."""
    figures = figures_of(result, Path(folder), file_format)
    for draw in figures.values():
        draw()
    return list(figures)


def figures_of(result: Findings, folder: Path, file_format: str) -> dict[Path, Callable[[], None]]:
    """Each figure's path, and what draws it. None depends on another."""
    figures: dict[Path, Callable[[], None]] = {}

    def add(stem: str, plot: Callable[..., None], *parts: Any) -> None:
        path = folder / f"{stem}.{file_format}"
        figures[path] = partial(plot, result, *parts, path)

    if result.direct:
        add("first_motions", plot_first_motions)
        add("waveforms", plot_pulses)
        return figures
    figures |= waveform_pages(result, folder / f"waveforms.{file_format}")
    if result.force_history:
        add("force_history", plot_force_history, result.force_history)
    if len(result.depths) > 1:
        add("depth", plot_depths)
    if result.location:
        add("epicenter", plot_epicenter, result.location)
    if result.lune:
        add("lune", plot_lune, result.lune)
    if result.mechanism_map:
        add("mechanisms", plot_mechanisms, result.mechanism_map)
    add("shifts", plot_shifts)
    if result.weight_trials:
        add("weight", plot_weight, result.weight_trials)
    return figures
