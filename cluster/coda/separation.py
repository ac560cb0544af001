"""The distance between two events: Snieder and Vrijlandt (2005), Robinson et al. (2007)."""

from typing import Any

import numpy as np

from capkit.core import Listed, Names, rounded, suggesting
from capkit.io import Table, with_table_warnings
from capkit.source import trend_and_plunge
from cluster.coda.joint import separations_m
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings
from cluster.coda.theory import published_variance
from cluster.coda.verdict import band_fits, causes
from cluster.findings import SeparationFindings


class Separation(SeparationFindings, PairResult):
    """`separation_m` is None where the codas are too unlike to give more than `lower_bound_m`."""


@suggesting
@with_table_warnings
def measure_separation(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None,
    band: Listed = None, vp: float | None = None, vs: float | None = None, source: str = "dc",
    mechanism: Listed = None, moment_tensor: Listed = None, force: Listed = None,
    coefficients: str = "derived", coda_s: Listed = None, window_s: float | None = None,
    min_snr: float = 2.5, max_dvv_percent: float = 1.0, use: Names | None = None,
    exclude: Names = (),
) -> Separation:  # fmt: skip
    """From two events' records, in counts or not: paths, or ObsPy Streams.

    For a double couple the distance is that within the fault plane. With coefficients="published"
    it is the papers' Taylor estimate, for comparison with the literature.
    """
    chosen = CodaSettings.among(locals())
    study, shared, said = survey_pair(first, second, events, stations, chosen)
    survey, found, radiation = study.main, study.joint, study.main.radiation
    (best, low, high), is_bound = found.separation_m[0].tolist(), bool(found.is_lower_bound[0])
    said += causes(study)
    taylor, published = (float(survey.taylor_m(name)[0]) for name in ("derived", "published"))
    values, axes = np.linalg.eigh(radiation.metric)
    halves = best * np.sqrt(radiation.variances.mean() / values[values > 1e-6 * values.max()])
    ellipsoid = np.column_stack([halves, trend_and_plunge(axes.T[-len(halves) :])]).round(1)
    if chosen.coefficients == "published":
        scale = np.sqrt(radiation.variances.mean() / published_variance(chosen, radiation))
        best, low, high = published, min(scale * low, published), max(scale * high, published)
    if is_bound and survey.is_bound[0]:
        said.warn(
            "codas_unlike",
            "The codas are too unlike for a distance: the events lie further apart than the bound, "
            "or differ in mechanism, or the wave speed changed by several percent. A lower --band "
            "reaches further.",
        )
    elif found.is_upper_bound[0]:
        said.warn(
            "upper_bound",
            "Distance alone does not explain these codas. The other causes were fitted too, but "
            "some of their effect can look just like distance, so the events may lie closer.",
        )
    change = np.nan_to_num(study.dvv_percent[0, study.clearest_dvv[0]])
    return Separation(
        **shared,
        **vars(said),
        separation_m=None if is_bound else _metres(best),
        separation_90_m=None if is_bound else (_metres(low), _metres(high)),
        lower_bound_m=_metres(low),
        is_lower_bound=is_bound,
        is_upper_bound=bool(found.is_upper_bound[0]),
        medium_changed=bool(found.medium_changed[0]) and not is_bound,
        bands=band_fits(study),
        taylor_m=_metres(taylor),
        published_m=_metres(published),
        ellipsoid=None if is_bound else [tuple(row) for row in ellipsoid],
        dvv_percent=round(float(change), 4),
        grid_m=rounded(separations_m(study.bands), 7),
        density=rounded(found.density[0] / found.density[0].max(), 4),
    )


def _metres(value: float) -> float:
    return float(f"{value:.3g}")
