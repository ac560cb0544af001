"""How the misfit changes with depth, weight, mechanism and source type."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps
from numpy.typing import ArrayLike

from capkit.core import Findings, MechanismMap, Surface, WeightTrials
from capkit.plots.beachball import draw_beachball
from capkit.plots.style import ACCENT, MUTED, RECORD, SYNTHETIC, figure_file, plain_log_axis
from capkit.source import Mechanism, lune_coordinates, magnitude_from_moment, scalar_moment
from greens.support import Floats

CHI_SQUARE_LEVELS = (0, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000)


def plot_depths(result: Findings, path: Path) -> None:
    depths = np.array([trial.depth_km for trial in result.depths])
    misfits = np.array([trial.misfit for trial in result.depths])
    misfits /= misfits.min()
    with figure_file(path, 6.0, 4.0) as figure:
        axes = figure.add_subplot(xlabel="Depth (km)", ylabel="Misfit / least misfit")
        axes.set_title(f"{result.name}: best depth {result.depth_km:g} km")
        axes.plot(depths, misfits, ".-", color=MUTED, markersize=4)
        if result.uncertainty:
            axes.axvspan(
                *result.uncertainty.depth_km,
                color=ACCENT,
                alpha=0.12,
                linewidth=0,
                label="90% interval",
            )
        if result.catalog.depth_km is not None:
            axes.axvline(result.catalog.depth_km, color=MUTED, linestyle=":", label="catalog")
        shown: list[float] = []
        coarse = set(result.settings["depths_km"])
        for i in sorted(
            range(len(depths)), key=lambda i: (misfits[i] > 1, depths[i] not in coarse)
        ):
            if all(abs(depths[i] - other) > 0.065 * np.ptp(depths) for other in shown):
                source, at = result.depths[i].source_ned, (depths[i], misfits[i])
                if any(source):
                    draw_beachball(axes, source, at, 21, "#555555" if shown else SYNTHETIC)
                if any(source) and result.force_ned is None:
                    mw = f"{magnitude_from_moment(float(scalar_moment(source))):.2f}"
                    axes.annotate(
                        mw, at, (0, 13), textcoords="offset points", ha="center", fontsize=7
                    )
                shown.append(depths[i])
        axes.margins(0.07, 0.14)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside lower center", ncols=2)


def plot_weight(result: Findings, curve: WeightTrials, path: Path) -> None:
    """After Tan (2006), Fig. 3.3."""
    with figure_file(path, 4.6, 3.8) as figure:
        axes = figure.add_subplot(xscale="log", yscale="log", title=f"{result.name}: Pnl weight")
        axes.set(xlabel="Trial weight, σ surface / σ Pnl", ylabel="Weight that its residuals imply")
        axes.plot(curve.trials, curve.trials, ":", color=MUTED, label="balance")
        axes.plot(curve.trials, curve.implied, ".-", label="best source of each trial")
        label = f"chosen: {result.pnl_weight:.2f}"
        axes.plot(
            result.pnl_weight, result.pnl_weight, "*", color=SYNTHETIC, markersize=12, label=label
        )
        plain_log_axis(axes.xaxis)
        plain_log_axis(axes.yaxis)
        axes.legend()


def plot_mechanisms(result: Findings, landscape: MechanismMap, path: Path) -> None:
    """After Tan (2006), Fig. 3.6. Every double couple shows twice, once for each nodal plane."""
    panels = {
        ("strike", "dip"): landscape.strike_dip,
        ("strike", "rake"): landscape.strike_rake,
        ("rake", "dip"): landscape.rake_dip,
    }
    with figure_file(path, 10.0, 3.4) as figure:
        figure.suptitle(
            f"{result.name}: double couples at {result.depth_km:g} km (star: best; numbers: "
            "other minima)"
        )
        for axes, ((x, y), surface) in zip(figure.subplots(1, 3), panels.items(), strict=True):
            filled = draw_chi_square(axes, surface)
            axes.set(xlabel=f"{x.capitalize()} (°)", ylabel=f"{y.capitalize()} (°)")
            for rank, minimum in enumerate([m for m in landscape.minima if m.chi_square < 50], 1):
                first = Mechanism(minimum.strike, minimum.dip, minimum.rake)
                for plane in (first, first.auxiliary()):
                    at = getattr(plane, x), getattr(plane, y)
                    if rank == 1:
                        axes.plot(
                            *at,
                            "*",
                            color=SYNTHETIC,
                            markeredgecolor="white",
                            markersize=12,
                            clip_on=False,
                            zorder=4,
                        )
                    else:
                        axes.text(
                            *at, rank, color=SYNTHETIC, fontweight="bold", ha="center", va="center"
                        )
        figure.colorbar(filled, ax=figure.axes, label="χ² above the best")


def draw_chi_square(axes: Any, surface: Surface) -> Any:
    colors = colormaps["YlGnBu_r"](np.linspace(0.1, 1, len(CHI_SQUARE_LEVELS)))
    values = np.transpose(surface.values)
    return axes.contourf(
        surface.x, surface.y, values, CHI_SQUARE_LEVELS, colors=colors, extend="max"
    )


def plot_lune(result: Findings, lune: Surface, path: Path) -> None:
    """Source types on the lune of Tape and Tape (2012)."""
    with figure_file(path, 4.2, 5.8) as figure:
        chances = (result.uncertainty and result.uncertainty.source_types) or {}
        odds = [f"{name.replace('_', ' ')} {p:.0%}" for name, p in chances.items() if p >= 0.01]
        figure.suptitle(
            f"{result.name}: source type\n{', '.join(odds)}".replace("clvd", "CLVD").strip()
        )
        axes = figure.add_subplot(aspect="equal", ylim=(-1.6, 1.6))
        axes.set_axis_off()
        longitude, latitude = np.meshgrid(lune.x, lune.y, indexing="ij")
        shown: Any
        if len(lune.y) > 1:
            shown = axes.contourf(*_hammer(longitude, latitude), lune.values, 12, cmap="YlGnBu")
        else:
            shown = axes.scatter(
                *_hammer(longitude, latitude), c=lune.values, s=220, marker="s", cmap="YlGnBu"
            )
        figure.colorbar(shown, label="Best variance reduction (%)", shrink=0.6)
        for edge in (-30, 30):
            axes.plot(*_hammer(edge, np.linspace(-90, 90, 91)), color=RECORD, linewidth=0.8)
        places = {"explosion": (0, 90, 0, 8), "implosion": (0, -90, 0, -8), "DC": (0, 0, 0, -12),
                  "+CLVD": (-30, 0, -22, 0), "−CLVD": (30, 0, 22, 0)}  # fmt: skip
        for name, (*place, right, up) in places.items():
            axes.plot(*_hammer(*place), "+", color=RECORD)
            axes.annotate(
                name,
                _hammer(*place),
                (right, up),
                textcoords="offset points",
                ha="center",
                va="center",
                bbox={"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 1},
            )
        if result.samples:
            spread = _hammer(*lune_coordinates(np.array(result.samples)[:, 1:]))
            axes.plot(
                *spread,
                ".",
                color="white",
                markeredgecolor=RECORD,
                markeredgewidth=0.3,
                markersize=5,
                label="possible",
            )
        best = _hammer(*lune_coordinates(result.moment_tensor_ned or []))
        axes.plot(*best, "*", color=SYNTHETIC, markeredgecolor="white", markersize=14, label="best")
        axes.set_xlim(-0.9, 0.9)
        figure.legend(loc="outside lower center", ncols=2)


def _hammer(longitude: ArrayLike, latitude: ArrayLike) -> tuple[Floats, Floats]:
    lon, lat = np.radians(longitude), np.radians(latitude)
    scale = np.sqrt(2 / (1 + np.cos(lat) * np.cos(lon / 2)))
    return 2 * scale * np.cos(lat) * np.sin(lon / 2), scale * np.sin(lat)
