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
    label = "Record / synthetic"
    if not (factors.gain_known and factors.moments_known):  # their level then means nothing
        table["factor"] /= table["factor"].median()
        label += ", over the median"
    widest = max(table["factor"].max(), 1 / table["factor"].min(), 2.0)
    titles = {c: t for c, t in (("Z", "Vertical"), ("R", "Radial")) if c in set(table["component"])}
    with figure_file(path, 3.5 + 3.25 * len(titles), 7.4) as figure:
        figure.suptitle("Amplitude amplification factors, {:g}-{:g} Hz".format(*factors.band))
        maps, bars = figure.subplots(
            2, len(titles), height_ratios=(2.2, 1), sharey="row", squeeze=False
        )
        for (component, title), top, bottom in zip(titles.items(), maps, bars, strict=True):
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
            lent = own[own["n_events"] == 0]
            if len(lent):
                top.plot(lent["east"], lent["north"], ".", color=RECORD, markersize=2)
                top.set_title(f"{title}; dotted ones are predicted from the others")
            top.plot(0, 0, "*", color=RECORD)
            for row in own.to_dict("records"):
                code, at = row["station"].rpartition(".")[2], (row["east"], row["north"])
                top.annotate(code, at, (0, 6), textcoords="offset points", ha="center", fontsize=6)
            spread = 10 ** own["spread"].astype(float).fillna(0)
            errors = own["factor"] * (1 - 1 / spread), own["factor"] * (spread - 1)
            bottom.axhline(1, color=RECORD, linewidth=0.5)
            bottom.errorbar(own["azimuth_deg"], own["factor"], errors, fmt="o", markersize=3)
            bottom.set(xlabel="Azimuth (°)", xlim=(0, 360), yscale="log")
        plain_log_axis(bars[0].yaxis)
        maps[0].set_ylabel("North (km)")
        bars[0].set_ylabel("Factor and its spread")
        plain_log_axis(figure.colorbar(dots, ax=maps, shrink=0.8, label=label).ax.yaxis)
    return path
