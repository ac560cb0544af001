"""The change of mechanism between two events: Robinson, Snieder and Sambridge (2007)."""

import math
from typing import Any

import numpy as np

from capkit.core import InputError, Listed, Names, suggesting
from capkit.io import Table, with_table_warnings
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings
from cluster.coda.verdict import band_fits, causes
from cluster.findings import MechanismChangeFindings


class MechanismChange(MechanismChangeFindings, PairResult):
    """How far two events' mechanisms differ, as `measure_mechanism_change` returns it.

    The angles are those between the tensors as vectors, which are one to two times the Kagan angle.

    Attributes
    ----------
    angle_deg, angle_90_deg
        The angle and its 90% interval in degrees, if the events lie at one place.
    joint_angle_deg, joint_angle_90_deg
        The same if they may lie apart, or None where the bands cannot tell.
    joint_separation_m, joint_separation_90_m
        The distance that goes with that angle, in m.
    mean_r
        The correlation less 1.
    is_lower_bound
        Whether the codas are too unlike, or not diffuse, and give only the least angle.
    """


@suggesting
@with_table_warnings
def measure_mechanism_change(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None,
    band: Listed = None, vp: float | None = None, vs: float | None = None, source: str = "dc",
    mechanism: Listed = None, moment_tensor: Listed = None, force: Listed = None,
    coefficients: str = "derived", coda_s: Listed = None, window_s: float | None = None,
    min_snr: float = 2.5, max_dvv_percent: float = 1.0, use: Names | None = None,
    exclude: Names = (),
) -> MechanismChange:  # fmt: skip
    """Measure the angle between two events' moment tensors, from how unlike their codas are.

    The coda's correlation is ``M1:M2 / (|M1| |M2|)`` for any two deviatoric tensors at one place.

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
        The lower and upper corner frequencies, in Hz. The upper must be at least three
        times the lower. By default, up to five octaves are chosen from the records.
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
    MechanismChange
        The angle in degrees, for events at one place and for events that may lie apart.

    Examples
    --------
    A turn of 15° about the null axis is an angle of 30° between the tensors.

    >>> from cluster import coda
    >>> from cluster.coda.simulators.example import EXAMPLE, example_event
    >>> pair = example_event(0), example_event(1, turn_deg=15)
    >>> round(coda.measure_mechanism_change(*pair, **EXAMPLE).angle_deg, -1)
    30.0
    """
    chosen = CodaSettings.among(locals())
    if chosen.band and chosen.band[1] < 3 * chosen.band[0]:
        raise InputError(
            "Telling distance from mechanism takes a band with HI at least 3 times LO."
        )
    study, shared, said = survey_pair(first, second, events, stations, chosen)
    survey, joint = study.main, study.joint
    is_bound, known = bool(joint.is_lower_bound[0]), bool(np.isfinite(joint.angle_deg[0, 0]))
    angle, low, high = joint.angle_in_place_deg[0].round(1).tolist()
    correlation = math.cos(math.radians(angle))
    if is_bound:
        own = survey.channels
        (correlation,), (error,) = survey.combined(own.correlation, own.correlation_error)
        highest = correlation + 1.645 * math.hypot(error, 0.1 * (1 - correlation))
        low = round(math.degrees(math.acos(min(highest, 1))), 1)
    (turn, *turns) = joint.angle_deg[0].round(1).tolist()
    (apart, *aparts) = joint.free_separation_m[0].round(1).tolist()
    said += causes(study)
    if is_bound and not study.not_diffuse[0]:
        said.warn(
            "codas_unlike",
            "The codas are unlike: the angle is a lower bound, or the events lie far apart.",
        )
    elif not (known or is_bound):
        said.warn(
            "few_bands", "Too few bands stand above the noise to tell distance from mechanism."
        )
    return MechanismChange(
        **shared,
        **vars(said),
        mean_r=round(min(float(correlation) - 1, 0), 4),
        angle_deg=low if is_bound else angle,
        angle_90_deg=(low, 180.0 if is_bound else high),
        taylor_angle_deg=round(math.degrees(math.sqrt(2 * max(1 - correlation, 0))), 1),
        is_lower_bound=is_bound,
        joint_angle_deg=turn if known else None,
        joint_angle_90_deg=(turns[0], turns[1]) if known else None,
        joint_separation_m=apart if known else None,
        joint_separation_90_m=(aparts[0], aparts[1]) if known else None,
        medium_changed=bool(joint.medium_changed[0]) and not is_bound,
        bands=band_fits(study),
    )
