"""Maps: time shifts and correlations, the χ² of a location, and a catalog."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize

from capkit.core import Findings, Location, wrap_deg
from capkit.plots.beachball import draw_beachball, source_of_row
from capkit.plots.coasts import Outlines, outlines_around, outlines_near, round_length
from capkit.plots.misfit import draw_chi_square
from capkit.plots.style import MUTED, RECORD, SYNTHETIC, figure_file
from greens.models import KM_A_DEGREE


def plot_shifts(result: Findings, path: Path) -> None:
    """After Tan (2006), Fig. 2.4: stations coloured by shift, labelled with correlation."""
    room = 0.14 * max(station.distance_km for station in result.stations)  # between labels
    largest = max(abs(w.shift_s) for station in result.stations for w in station.windows) + 0.01
    with figure_file(path, 3.5 * len(result.kinds), 3.9) as figure:
        figure.suptitle(f"{result.name}: time shifts (colour) and correlations (%)")
        panels = figure.subplots(1, len(result.kinds), sharex=True, sharey=True)
        for axes, kind in zip(panels, result.kinds, strict=True):
            axes.set(title=kind.label, aspect="equal", xlabel="East (km)")
            axes.margins(0.14)
            points, labelled = [], [np.full(2, np.inf)]
            for station in result.stations:
                windows = [window for window in station.windows if window.kind == kind.name]
                if windows:
                    azimuth = np.radians(station.azimuth_deg)
                    x, y = station.distance_km * np.array([np.sin(azimuth), np.cos(azimuth)])
                    points.append((x, y, windows[0].shift_s))
                    axes.plot([0, x], [0, y], color=MUTED, linewidth=0.4, zorder=1)
                    label = f"{100 * np.mean([window.correlation for window in windows]):.0f}"
                    if len(result.stations) <= 15:
                        label = f"{station.station.rpartition('.')[2]} {label}"
                    if np.linalg.norm(np.array(labelled) - (x, y), axis=1).min() > room:
                        labelled.append(np.array([x, y]))
                        axes.annotate(
                            label,
                            (x, y),
                            (0, 6),
                            textcoords="offset points",
                            ha="center",
                            fontsize=6,
                        )
            x, y, shifts = np.reshape(points, (-1, 3)).T
            dots = axes.scatter(
                x,
                y,
                60,
                shifts,
                marker="^",
                cmap="RdBu_r",
                vmin=-largest,
                vmax=largest,
                edgecolors=RECORD,
                linewidths=0.4,
                zorder=4,
            )
            draw_beachball(axes, result.force_ned or result.moment_tensor_ned or [], diameter_pt=11)
        panels[0].set_ylabel("North (km)")
        if result.latitude is not None and result.longitude is not None:
            reach = np.abs([*panels[0].get_xlim(), *panels[0].get_ylim()]).max()
            outlines = outlines_around((result.latitude, result.longitude), reach)
            for axes in panels:
                _draw_outlines(axes, outlines)
        figure.colorbar(dots, ax=panels, label="Shift (s); positive: record later", shrink=0.8)


def plot_epicenter(result: Findings, location: Location, path: Path) -> None:
    """After Tan (2006), Fig. 3.5."""
    assert result.latitude is not None and result.longitude is not None
    squeeze = np.cos(np.radians(result.latitude))
    middle = float(np.mean(location.chi_square.x))

    def unwrapped(longitude: float) -> float:
        return middle + wrap_deg(longitude - middle)

    with figure_file(path, 5.6, 5.0) as figure:
        axes = figure.add_subplot(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / squeeze)
        axes.set_title(f"{result.name}: moved {location.moved_km:.1f} km")
        figure.colorbar(
            draw_chi_square(axes, location.chi_square), label="χ² above the best", shrink=0.8
        )
        turn, azimuth = np.linspace(0, 2 * np.pi, 100), np.radians(location.ellipse_azimuth_deg)
        along, across = (
            location.ellipse_major_km * np.cos(turn),
            location.ellipse_minor_km * np.sin(turn),
        )
        east = (along * np.sin(azimuth) + across * np.cos(azimuth)) / (KM_A_DEGREE * squeeze)
        north = (along * np.cos(azimuth) - across * np.sin(azimuth)) / KM_A_DEGREE
        best = unwrapped(result.longitude), result.latitude
        axes.plot(best[0] + east, best[1] + north, color=SYNTHETIC, label="90% ellipse")
        axes.plot(*best, "*", color=SYNTHETIC, markeredgecolor="white", markersize=11, label="best")
        start = unwrapped(result.catalog.longitude or 0.0), result.catalog.latitude or 0.0
        axes.plot(*start, "o", color="white", markeredgecolor=RECORD, label="start")
        if rivals := location.secondary_minima:
            places = [unwrapped(r.longitude) for r in rivals], [r.latitude for r in rivals]
            axes.plot(*places, "x", color=RECORD, label="other minima")
        _draw_geography(axes)
        figure.legend(loc="outside lower center", ncols=4)


def plot_catalog(events: Any, path: Path, grey: str = "have quality C or D") -> None:
    """Beach balls of a DataFrame's rows, sized by Mw and coloured by depth."""
    latitude, longitude, depth = (
        events[name].astype(float).to_numpy() for name in ("latitude", "longitude", "depth_km")
    )
    longitude = longitude[0] + wrap_deg(longitude - longitude[0])
    squeeze = max(float(np.cos(np.radians(latitude.mean()))), 0.05)
    reach = 0.58 * max(np.ptp(latitude), np.ptp(longitude) * squeeze, 0.02)
    shades = ScalarMappable(Normalize(depth.min() - 0.5, depth.max() + 0.5), "viridis_r")
    with figure_file(path, 7.0, 6.2) as figure:
        axes = figure.add_subplot(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / squeeze)
        axes.set_title(f"{len(events)} events; grey ones {grey}")
        axes.set_xlim((longitude.min() + longitude.max()) / 2 + np.array([-reach, reach]) / squeeze)
        axes.set_ylim((latitude.min() + latitude.max()) / 2 + np.array([-reach, reach]))
        _draw_geography(axes)
        rows = events.to_dict("records")
        sizes = np.array([float(row.get("mw") or "nan") for row in rows])
        stated = ["" if np.isnan(mw) else f", Mw {mw:.1f}" for mw in sizes]
        sizes = np.nan_to_num(sizes, nan=min(sizes[np.isfinite(sizes)], default=4.0))
        for i in np.argsort(-sizes):
            source = source_of_row(rows[i])
            color = "#bbbbbb" if rows[i].get("quality") in ("C", "D") else shades.to_rgba(depth[i])
            diameter = (12 + 7 * (sizes[i] - sizes.min())) * (1.6 if len(rows) < 20 else 1)
            draw_beachball(axes, source, (longitude[i], latitude[i]), diameter, color)
            if len(rows) < 20:
                label, at = f"{rows[i]['event_id']}{stated[i]}", (longitude[i], latitude[i])
                # Of two neighbours, the southern one is labelled below.
                near = np.abs(longitude - at[0]) * squeeze < 0.6 * reach
                below = (near & (latitude > at[1]) & (latitude < at[1] + 0.15 * reach)).any()
                offset = 0, -diameter / 2 - 9 if below else diameter / 2 + 3
                axes.annotate(
                    label, at, offset, textcoords="offset points", ha="center", fontsize=7
                )
        figure.colorbar(shades, ax=axes, label="Depth (km)", shrink=0.7).ax.invert_yaxis()


def _draw_geography(axes: Any) -> None:
    """Coasts, borders and a scale, on axes of longitude and latitude whose limits are set."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    centre = float(np.clip((south + north) / 2, -89, 89)), (west + east) / 2
    km_a_degree = KM_A_DEGREE * np.cos(np.radians(centre[0]))
    width_km = (east - west) * km_a_degree
    _draw_outlines(axes, outlines_near(centre, max(width_km, (north - south) * KM_A_DEGREE) / 2))
    bar_km = round_length(width_km / 4)
    shared = {"transform": axes.transAxes, "color": RECORD, "zorder": 5}
    axes.plot([0.04, 0.04 + bar_km / width_km], [0.03, 0.03], "|-", **shared)
    axes.text(0.05, 0.045, f"{bar_km:,g} km", fontsize=8, **shared)


def _draw_outlines(axes: Any, outlines: Outlines) -> None:
    for lines, colour in ((outlines.borders, "#c9c3b6"), (outlines.coasts, "#5d7f99")):
        drawn = LineCollection(lines, colors=colour, linewidths=0.6, zorder=1.5)
        axes.add_collection(drawn, autolim=False)
