"""Measure the distance between two events: Snieder and Vrijlandt (2005), Robinson et al. (2007)."""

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
    """How far apart two events lie, as `measure_separation` returns it.

    `separation_m` is None where the codas are too unlike to give more than `lower_bound_m`, or
    where the times of P and S show that the coda is not diffuse.

    Attributes
    ----------
    separation_m, separation_90_m
        The distance and its 90% interval, in m.
    lower_bound_m, is_lower_bound
        The interval's low end in m, and whether it is all that is known.
    is_upper_bound
        Whether something besides distance lowers the correlation, so the events may lie closer.
    medium_changed, dvv_percent
        Whether a changed medium is such a cause, and the change of wave speed in percent.
    bands
        What each band measured, and whether it agrees with the fit.
    taylor_m, published_m
        The papers' Taylor estimate in m, with the derived and with the printed coefficient.
    ellipsoid
        The surface on which the second event lies: each half-axis in m, with trend and plunge.
    """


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
    """The distance between two events, from how unlike their codas are.

    For a double couple the distance is that within the fault plane. Changes of mechanism, medium
    and source spectrum are fitted with it.

    Parameters
    ----------
    first, second
        Each event's records, in counts or not: a file, a folder or an ObsPy Stream.
    events
        A catalog that lists both events, as a file or a DataFrame. It gives the origin times, and
        the magnitudes by which bands are chosen.
    stations
        The stations' coordinates. Without them or `events`, the largest wave counts as S.
    band
        The lower and upper corner frequencies, in Hz. By default, up to five octaves are
        chosen from the events' size, the sampling rate and the noise.
    vp, vs
        The wave speeds at the source, in km/s. Distances are proportional to them. By default Vs is
        3.5 km/s, and Vp is √3 Vs.
    source
        "dc" (a double couple), "explosion", "force", "acoustic-2d" or "acoustic-3d".
    mechanism
        The double couple's strike, dip and rake, in degrees.
    moment_tensor
        Any other source, as the elements NN, NE, ND, EE, ED and DD in any unit.
    force
        A force's direction, as north, east and down.
    coefficients
        "derived", or "published" for the papers' Taylor estimate with their printed coefficient.
    coda_s
        The coda's start and end, in s after P. By default it runs from after S to the noise.
    window_s
        The length of each window, in s. By default it is 3 over the band's width.
    min_snr
        The least ratio of a window's amplitude to that of the noise before P.
    max_dvv_percent
        The largest change of wave speed that is searched for, in percent.
    use, exclude
        The names of the only stations to use, and of those to leave out.

    Returns
    -------
    Separation
        The distance and its 90% interval in m, or a lower bound.

    Examples
    --------
    >>> from cluster import coda
    >>> from cluster.coda.simulators.example import EXAMPLE, example_event
    >>> pair = example_event(0), example_event(1, place_m=(30, 40))
    >>> found = coda.measure_separation(*pair, **EXAMPLE)
    >>> round(found.separation_m, -1), found.is_upper_bound
    (50.0, False)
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
    if chosen.coefficients == "published" and not study.not_diffuse[0]:
        scale = np.sqrt(radiation.variances.mean() / published_variance(chosen, radiation))
        best, low, high = published, min(scale * low, published), max(scale * high, published)
    if is_bound and survey.is_bound[0] and not study.not_diffuse[0]:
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
