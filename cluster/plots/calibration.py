"""The factors on a map: Tan (2006), Fig. 2.10."""

from pathlib import Path

import numpy as np
from matplotlib.colors import LogNorm

from capkit.plots import RECORD, figure_file, plain_log_axis
from cluster.findings import FactorFindings


def plot_factors(factors: FactorFindings, path: Path) -> Path:
    table = factors.to_frame()
    azimuth, reach = np.radians(table["azimuth_deg"]), 1.12 * table["distance_km"].max()
    table["east"], table["north"] = (table["distance_km"] * f(azimuth) for f in (np.sin, np.cos))
    widest = max(table["factor"].max(), 1 / table["factor"].min(), 2.0)
    with figure_file(path, 10, 7.4) as figure:
        figure.suptitle("Amplitude amplification factors, {:g}-{:g} Hz".format(*factors.band))
        maps, bars = figure.subplots(2, 2, height_ratios=(2.2, 1), sharey="row")
        for component, title, top, bottom in zip(
            "ZR", ("Vertical", "Radial"), maps, bars, strict=True
        ):
            own = table[table["component"] == component]
            top.set(
                title=title,
                aspect="equal",
                xlim=(-reach, reach),
                ylim=(-reach, reach),
                xlabel="East (km)",
            )
            dots = top.scatter(
                own["east"], own["north"], 70, own["factor"], marker="^", cmap="RdBu_r",
                norm=LogNorm(1 / widest, widest), edgecolors=RECORD, linewidths=0.4,
            )  # fmt: skip
            top.plot(0, 0, "*", color=RECORD)
            for row in own.to_dict("records"):
                label, at = row["station"].rpartition(".")[2], (row["east"], row["north"])
                top.annotate(label, at, (0, 6), textcoords="offset points", ha="center", fontsize=6)
            spread = 10 ** own["spread"].astype(float).fillna(0)
            errors = own["factor"] * (1 - 1 / spread), own["factor"] * (spread - 1)
            bottom.axhline(1, color=RECORD, linewidth=0.5)
            bottom.errorbar(own["azimuth_deg"], own["factor"], errors, fmt="o", markersize=3)
            bottom.set(xlabel="Azimuth (°)", xlim=(0, 360), yscale="log")
        plain_log_axis(bars[0].yaxis)
        maps[0].set_ylabel("North (km)")
        bars[0].set_ylabel("Factor and its spread")
        plain_log_axis(
            figure.colorbar(dots, ax=maps, shrink=0.8, label="Record / synthetic").ax.yaxis
        )
    return path
