"""Every figure of one result."""

from pathlib import Path

from capkit.core import Findings
from capkit.plots.first_motions import plot_first_motions, plot_pulses
from capkit.plots.force import plot_force_history
from capkit.plots.maps import plot_epicenter, plot_shifts
from capkit.plots.misfit import plot_depths, plot_lune, plot_mechanisms, plot_weight
from capkit.plots.waveforms import plot_waveforms


def plot_result(result: Findings, folder: str | Path, file_format: str = "png") -> list[Path]:
    """Draw the figures that apply into `folder`, as png, pdf or svg. Returns their paths."""
    if result.direct:
        paths = [Path(folder) / f"{stem}.{file_format}" for stem in ("first_motions", "waveforms")]
        plot_first_motions(result, paths[0])
        plot_pulses(result, paths[1])
        return paths
    paths = plot_waveforms(result, Path(folder) / f"waveforms.{file_format}")

    def named(stem: str) -> Path:
        paths.append(Path(folder) / f"{stem}.{file_format}")
        return paths[-1]

    if result.force_history:
        plot_force_history(result, result.force_history, named("force_history"))
    if len(result.depths) > 1:
        plot_depths(result, named("depth"))
    if result.location:
        plot_epicenter(result, result.location, named("epicenter"))
    if result.lune:
        plot_lune(result, result.lune, named("lune"))
    if result.mechanism_map:
        plot_mechanisms(result, result.mechanism_map, named("mechanisms"))
    plot_shifts(result, named("shifts"))
    if result.weight_trials:
        plot_weight(result, result.weight_trials, named("weight"))
    return paths
