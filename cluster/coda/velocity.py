"""The change of wave speed between two events, by stretching: Kanu et al. (2013)."""

import math
from typing import Any, Literal

import numpy as np
from scipy.ndimage import uniform_filter1d

from capkit.core import InputError, Listed, Names, rounded, suggesting
from capkit.io import Table, with_table_warnings
from capkit.signal import peak, slide
from cluster.coda.estimates import Survey
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings
from cluster.coda.windows import Coda, Timing
from cluster.findings import ChannelCoda, Stretch, VelocityChangeFindings
from cluster.reasons import poor_fit
from greens.support import Floats, parallel_map

LEAST_CORRELATION = 0.7  # Kanu's rule
USUAL_BAND = (1.0, 5.0)


class VelocityChange(VelocityChangeFindings, PairResult):
    """The change of wave speed between two events, as `measure_velocity_change` returns it.

    It is positive where the second event's waves are faster.

    Attributes
    ----------
    dvv_percent, error_percent
        The change of wave speed and its standard error, in percent.
    bound_percent
        The much wider bound on the error of Kanu et al. (2013), eq. 14.
    admissible, resolvable_percent
        Whether the change is too large for the events' distance to feign it, and the least that is.
    reliable
        Whether it is admissible, and a channel correlates at 0.7 or more.
    stretches
        What each channel measured.
    """


@suggesting
@with_table_warnings
def measure_velocity_change(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None,
    method: Literal["correlation", "l2"] = "correlation",
    band: Listed = None, vp: float | None = None, vs: float | None = None, source: str = "dc",
    mechanism: Listed = None, moment_tensor: Listed = None, force: Listed = None,
    coefficients: str = "derived", coda_s: Listed = None, window_s: float | None = None,
    min_snr: float = 2.5, max_dvv_percent: float = 1.0, use: Names | None = None,
    exclude: Names = (),
) -> VelocityChange:  # fmt: skip
    """Measure a change of wave speed, as the stretch that best turns one coda into the other.

    A shift is fitted with it, so errors of origin times and clocks do no harm. "correlation" evens
    out the coda's decay first; "l2" is Kanu's eq. 13 on the records as they are, at one gain.

    Parameters
    ----------
    first, second
        Each event's records, in counts or not: a file, a folder or an ObsPy Stream.
    events
        A catalog that lists both events, as a file or a DataFrame. It gives the origin times, and
        the magnitudes by which bands are chosen.
    stations
        The stations' coordinates. Without them or `events`, the largest wave counts as S.
    method
        What the stretch optimises: "correlation" or "l2".
    band
        The lower and upper corner frequencies, in Hz. By default they are 1 and 5 Hz.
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
    VelocityChange
        The change of wave speed in percent, its error, and whether it can be trusted.

    Examples
    --------
    >>> from cluster import coda
    >>> from cluster.coda.simulators.example import EXAMPLE, example_event
    >>> pair = example_event(0), example_event(1, dvv_percent=0.2)
    >>> found = coda.measure_velocity_change(*pair, **EXAMPLE)
    >>> round(found.dvv_percent, 2), found.reliable
    (0.2, True)
    """
    band = USUAL_BAND if band is None else band
    chosen = CodaSettings.among(locals())
    if method not in ("correlation", "l2") or not chosen.max_dvv_percent:
        raise InputError("Give the method as 'correlation' or 'l2', and a largest change above 0.")
    study, shared, said = survey_pair(first, second, events, stations, chosen, unstretch=False)
    survey = study.main
    said.warnings = [each for each in said.warnings if each.code != "vs_assumed"]
    cut = {
        (t.station, t.code): (t, c, s)
        for t, c, s in zip(survey.timings, survey.codas, survey.channels.sign[0], strict=True)
    }
    stretches = parallel_map(
        lambda own: _stretch(own, *cut[own.station, own.channel], survey, method),
        shared["stations"],
    )
    good = [s for s in stretches if s.correlation >= LEAST_CORRELATION and not s.at_limit]
    for each in stretches if good else []:
        if each.at_limit:
            said.drop(each.station, "its stretch is at the limit", each.channel, "stretch_at_limit")
        elif each not in good:
            said.drop(each.station, poor_fit(LEAST_CORRELATION), each.channel)
    values, errors, bounds = np.transpose(
        [(s.dvv_percent, s.error_percent, s.bound_percent) for s in good or stretches]
    )
    dvv, count = float(np.median(values)), len({s.station for s in good or stretches})
    scatter = max(1.48 * np.median(np.abs(values - dvv)), np.median(errors))
    error = scatter * (1.25 if count > 2 else 1) / math.sqrt(count)
    apart_m = study.joint.separation_m[0, 1] if study.not_diffuse[0] else survey.apparent_m[0]
    apart = float(apart_m) / survey.wavelength_m
    middle_s = np.median([s.middle_s for s in stretches])
    resolvable = 100 * apart / (math.sqrt(2) * survey.frequency_hz * middle_s)
    admissible = bool(abs(dvv) > resolvable) and not survey.is_bound[0]
    if sum(each.at_limit for each in stretches) > len(stretches) / 2:
        text = f"The stretch reaches the limit of {chosen.max_dvv_percent:g}%. Raise --max-dvv."
        said.warn("stretch_at_limit", text)
    elif not good:
        text = f"No channel correlates at {LEAST_CORRELATION}, so this change is unreliable."
        said.warn("codas_unlike", text)
    if not admissible:
        text = f"The events lie too far apart to resolve a change under {resolvable:.2g}%"
        said.warn("events_apart", f"{text} (Kanu's eq. 16).")
    return VelocityChange(
        **shared,
        **vars(said),
        dvv_percent=round(dvv, 5),
        error_percent=round(error, 5),
        bound_percent=round(float(np.median(bounds)), 5),
        admissible=admissible,
        resolvable_percent=round(resolvable, 5),
        separation_wavelengths=round(apart, 4),
        reliable=admissible and bool(good),
        method=method,
        stretches=stretches,
    )


def _stretch(
    span: ChannelCoda, timing: Timing, coda: Coda, sign: float, survey: Survey, method: str
) -> Stretch:
    dt, lags, length = coda.dt, coda.lags, span.end_s - span.start_s
    count, middle = round(length / dt), 0.5 * (span.start_s + span.end_s)
    (one, one_s), (other, other_s) = (timing.filtered(row, survey.band) for row in (0, 1))
    reference = one.cut(span.start_s - one_s, dt, count)
    gain = sign * np.sqrt(
        (reference**2).sum() / (other.cut(span.start_s - other_s, dt, count) ** 2).sum()
    )
    weights = np.ones(count)
    if method == "correlation":
        weights = 1 / (uniform_filter1d(reference**2, 3 * coda.width) + 1e-9 * reference.var())
    own = weights @ reference**2

    def fit(change: float, shift_s: float, reach: int, fine: int = 1) -> tuple[float, float, float]:
        """Merit, correlation and shift. The second record is read at t/(1 + change)."""
        step = dt / (1 + change)
        first_s = middle + shift_s - (0.5 * length / dt + reach) * step - other_s
        rows = gain * np.array(
            [other.cut(first_s + step * n / fine, step, count + 2 * reach) for n in range(fine)]
        )
        product, energy = (
            slide(a, b).T.ravel() for a, b in ((rows, weights * reference), (rows**2, weights))
        )
        correlation = product / np.sqrt(own * energy + 1e-300)
        at, merit = peak(correlation if method == "correlation" else (2 * product - energy) / own)
        shift_s += (float(at) / fine - reach) * step
        return float(merit), float(peak(correlation)[1]), shift_s

    limit = survey.settings.max_dvv_percent / 100
    trials = np.linspace(-limit, limit, 2 * max(math.ceil(limit * length / (4 * dt)), 10) + 1)
    merits, correlations, shifts = np.transpose([fit(change, 0.0, lags) for change in trials])
    best, width = int(merits.argmax()), trials[1] - trials[0]
    change = trials[best]
    for step in (width / 2, width / 8):
        near: Floats = change + step * np.arange(-2, 3)
        change += step * (
            float(peak(np.array([fit(c, shifts[best], 3, 4)[0] for c in near]))[0]) - 2
        )
    correlation = min(fit(change, shifts[best], 3, 4)[1], 1.0)
    # The residual's size over the signal's stands for σ_U/A.
    bound = math.sqrt(2 * (1 - correlation)) / (
        math.sqrt(coda.mean_square_omega) * max(middle, length / 2)
    )
    energy = weights * reference**2 / own
    lever = math.sqrt(float(np.cov(dt * np.arange(count), aweights=energy)))
    freedom = coda.freedom / (coda.width * (uniform_filter1d(energy, coda.width) ** 2).sum())
    error = bound * max(middle, length / 2) / (lever * math.sqrt(freedom) * max(correlation, 0.1))
    return Stretch(
        station=span.station,
        channel=span.channel,
        dvv_percent=round(100 * change, 5),
        error_percent=round(100 * error, 5),
        bound_percent=round(100 * bound, 5),
        correlation=round(correlation, 4),
        middle_s=round(middle, 2),
        at_limit=best in (0, len(trials) - 1),
        trials_percent=rounded(100 * trials),
        correlations=rounded(correlations, 4),
    )
