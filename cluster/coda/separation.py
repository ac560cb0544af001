"""The distance between two events: Snieder and Vrijlandt (2005), Robinson et al. (2007)."""

from typing import Any

import numpy as np

from capkit.core import Interval, Numbers, rounded
from capkit.io import Table
from capkit.source import trend_and_plunge
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings
from cluster.coda.theory import published_variance


class Separation(PairResult):
    """`separation_m` is None where the codas are too unlike to give more than `lower_bound_m`."""

    FORMAT = "capkit-coda-separation"
    STEM = "separation"

    separation_m: float | None
    separation_90_m: Interval | None
    lower_bound_m: float
    is_lower_bound: bool
    #: By eq. 6 and each window's own peak, with the coefficients derived here and as printed.
    taylor_m: float
    published_m: float
    #: The half-axes of the surface on which the second event lies, with each one's trend and
    #: plunge. Directions mean something only if the source's orientation was given.
    ellipsoid: list[tuple[float, float, float]] | None
    dvv_percent: float  # as it was taken out
    grid_m: Numbers
    density: Numbers  # of the posterior, as a share of its peak

    def __str__(self) -> str:
        if self.separation_90_m:
            low, high = self.separation_90_m
            lines = [f"Separation {self.separation_m:g} m (90%: {low:g} to {high:g})"]
        else:
            lines = [f"Separation over {self.lower_bound_m:g} m; only a lower bound"]
        if self.ellipsoid:
            lines.append(f"Half-axes {', '.join(f'{axis[0]:g}' for axis in self.ellipsoid)} m")
        lines.append(
            f"Taylor estimate {self.taylor_m:g} m; with the published coefficient "
            f"{self.published_m:g} m"
        )
        return "\n".join(lines)


def measure_separation(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None, **settings: Any
) -> Separation:
    """From two events' records, in counts or not: paths, or ObsPy Streams.

    For a double couple the distance is that within the fault plane. With coefficients="published"
    it is the papers' Taylor estimate, for comparison with the literature.
    """
    chosen = CodaSettings.checked(**settings)
    survey, shared = survey_pair(first, second, events, stations, chosen)
    found, radiation = survey.distances(), survey.radiation
    best, low, high, is_bound = (float(values[0]) for values in found[:4])
    taylor, published = (float(survey.taylor_m(name)[0]) for name in ("derived", "published"))
    values, axes = np.linalg.eigh(radiation.metric)
    halves = best * np.sqrt(radiation.variances.mean() / values[values > 1e-6 * values.max()])
    ellipsoid = np.column_stack([halves, trend_and_plunge(axes.T[-len(halves) :])]).round(1)
    if chosen.coefficients == "published":
        scale = np.sqrt(radiation.variances.mean() / published_variance(chosen, radiation))
        best, low, high = published, min(scale * low, published), max(scale * high, published)
    if is_bound:
        shared["warnings"].append(
            "The codas are too unlike for a distance: the events lie further apart than the bound, "
            "or differ in mechanism, or the wave speed changed by several percent. A lower --band "
            "reaches further."
        )
    else:
        shared["notes"].append(
            "Changes of mechanism, medium or instrument also decorrelate the coda, and can only "
            "have lengthened this distance. `capkit coda mechanism` tells them apart."
        )
    density = found.posterior[0] / survey.grid_m
    return Separation(
        **shared,
        separation_m=None if is_bound else _metres(best),
        separation_90_m=None if is_bound else (_metres(low), _metres(high)),
        lower_bound_m=_metres(low),
        is_lower_bound=bool(is_bound),
        taylor_m=_metres(taylor),
        published_m=_metres(published),
        ellipsoid=None if is_bound else [tuple(row) for row in ellipsoid],
        dvv_percent=round(float(np.median([each.dvv_percent for each in shared["stations"]])), 4),
        grid_m=rounded(survey.grid_m, 7),
        density=rounded(density / density.max(), 4),
    )


def _metres(value: float) -> float:
    return float(f"{value:.3g}")
