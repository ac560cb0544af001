"""From rupture times to a choice among ruptures, with intervals."""

from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from capkit.core import Interval, Remark, azimuthal_gap_deg, wrap_deg
from capkit.search import bootstrap_counts
from capkit.source import Mechanism, fault_vectors
from cluster.directivity.contest import POSITIVE_BIC, STRONG_BIC, VERY_STRONG_BIC, Contest
from cluster.directivity.repeats import WIDEST_DEG, Retime, repeat
from cluster.directivity.rupture import Family, RuptureFit, Ruptures, direction_angles, speed_bound
from cluster.directivity.source_time import ShapeFits, best_times
from cluster.directivity.timing import Timing
from cluster.findings import Repeat, Rupture, Spread
from cluster.settings import DirectivitySettings
from greens.support import Floats

FEWEST_STATIONS = 6
LEAST_AGREEMENT = 0.5  # of the fitted times with the deconvolved ones
_OFF_PLANE = np.sin(np.radians(15))  # mechanisms and rays err by about that much


class Verdict(NamedTuple):
    text: str
    resolved: bool = False
    plane_resolved: bool = False
    rupture: Rupture | None = None
    spread: Spread | None = None
    models: tuple[Rupture, ...] = ()
    predicted_s: Floats | None = None
    warnings: tuple[Remark, ...] = ()
    repeats: tuple[Repeat, ...] = ()
    doubts: tuple[str, ...] = ()


def judge(
    timing: Timing,
    retime: Retime,
    mechanism: Mechanism | None,
    vs: float,
    settings: DirectivitySettings,
) -> Verdict:
    good = timing.among(timing.used)
    names, station = np.unique([window.station for window in good.windows], return_inverse=True)
    if len(names) < FEWEST_STATIONS:
        text = f"Not resolved: {len(names)} stations fit well, and it takes {FEWEST_STATIONS}."
        return Verdict(text, doubts=("few_stations",))
    contest = Contest.of(good, mechanism, vs)
    best, fitted = contest.best, sorted((contest.still, *contest.moving), key=lambda fit: fit.bic)
    rupture = _describe(best, fitted[0].bic)
    same_kind = [fit.family for fit in contest.moving if fit.family.kind == best.family.kind]
    counts = bootstrap_counts(len(names), settings.bootstrap, np.random.default_rng(settings.seed))
    spread, scatter = _resample(best, same_kind, good.fits, counts[:, station])

    gap = azimuthal_gap_deg([window.azimuth_deg for window in good.windows])
    doubts = _doubts(contest, scatter, gap, timing.agreement)
    repeats = [] if doubts else repeat(good, contest, retime, mechanism, vs)
    if failed := next((each for each in repeats if not each.agrees), None):
        doubts["not_repeated"] = _failure(failed)
    plane_resolved = not doubts and _plane_is_clear(contest, spread, repeats)
    if doubts:
        text = f"Not resolved: {next(iter(doubts.values()))}."
    else:
        text = f"{rupture.kind.capitalize()} rupture towards {rupture.azimuth_deg:.0f}°"
        text += "; its plane is not resolved." if mechanism and not plane_resolved else "."
    models = tuple(_describe(fit, fitted[0].bic) for fit in fitted)
    said = () if doubts else _speed_remarks(rupture, spread, vs)
    return Verdict(
        text, not doubts, plane_resolved, rupture, spread, models, best.predicted_s, said,
        tuple(repeats), tuple(doubts),
    )  # fmt: skip


def _doubts(
    contest: Contest, scatter_deg: float, gap_deg: float, agreement: float | None
) -> dict[str, str]:
    """By their codes, the reasons not to believe the best rupture."""
    predicted, evidence, found = contest.best.predicted_s, contest.evidence, {}
    if evidence < VERY_STRONG_BIC:
        found["no_evidence"] = (
            f"directivity fits no better than none (ΔBIC {int(evidence)}, and it takes "
            f"{VERY_STRONG_BIC:.0f})"
        )
    if np.ptp(predicted) < 0.35 * predicted.max():
        found["little_variation"] = "the rupture times vary too little"
    if scatter_deg > WIDEST_DEG:
        found["uncertain_direction"] = f"the direction is uncertain by {scatter_deg:.0f}°"
    if gap_deg > 200:
        found["wide_gap"] = f"the stations leave a gap of {gap_deg:.0f}°"
    if (agreement or 0) < LEAST_AGREEMENT:
        found["unconfirmed"] = (
            "deconvolution does not confirm the fitted times (they agree at "
            f"{agreement or 0:.2f}, and it takes {LEAST_AGREEMENT})"
        )
    return found


def _failure(failed: Repeat) -> str:
    if failed.evidence is None:
        return f"with {failed.name}, too few stations fit well to confirm the rupture"
    if failed.evidence < POSITIVE_BIC:
        return f"with {failed.name}, directivity fits no better than none"
    return f"with {failed.name}, the direction turns by {failed.turn_deg:.0f}°"


def _plane_is_clear(contest: Contest, spread: Spread, repeats: list[Repeat]) -> bool:
    best = contest.best
    rivals = [
        (f.bic, p) for f in contest.moving if (p := f.family.plane) and p != best.family.plane
    ]
    if not rivals:
        return False
    bic, other = min(rivals)
    # A rupture near the line where the planes meet could lie in either.
    apart = abs(fault_vectors(*other)[0] @ best.best.direction[0]) > _OFF_PLANE
    steady = spread.same_plane_percent >= 90 and all(each.same_plane for each in repeats)
    return bool(apart and steady and bic - best.bic >= STRONG_BIC)


def _speed_remarks(rupture: Rupture, spread: Spread, vs: float) -> tuple[Remark, ...]:
    said, speed = [], rupture.speed_km_s or 0.0
    if rupture.speed_bound:
        text = (
            f"The rupture speed is {rupture.speed_bound} {speed:.1f} km/s: that is a bound at the "
            "end of the search, and no measurement. The length is the one that goes with it."
        )
        said.append(Remark("speed_at_bound", text))
    elif spread.speed_is_open:
        text = "The rupture speed's interval reaches the end of the search, and is open there."
        said.append(Remark("speed_interval_open", text))
    if speed > 0.95 * vs:
        advice = "It trades off against the rise time; the length is the firmer figure."
        said.append(Remark("fast_rupture", f"The rupture speed is near or above Vs. {advice}"))
    return tuple(said)


def _describe(fit: RuptureFit, least_bic: float) -> Rupture:
    kind, plane, best = fit.family.kind, fit.family.plane, fit.best
    if kind == "none":
        return Rupture(kind="none", bic=round(fit.bic - least_bic, 1))
    azimuth, plunge = direction_angles(best.direction)
    return Rupture(
        kind=cast(Literal["unilateral", "bilateral"], kind),
        bic=round(fit.bic - least_bic, 1),
        plane=(round(plane.strike % 360, 1), round(plane.dip, 1)) if plane else None,
        azimuth_deg=round(azimuth[0], 1),
        plunge_deg=round(plunge[0], 1) + 0.0,
        length_km=round(best.length_km[0], 4),
        speed_km_s=round(best.speed_km_s[0], 2),
        speed_bound=speed_bound(best.speed_km_s[0], fit.family.vs),
        longer_share=best.share[0],
    )


def _resample(
    best: RuptureFit, families: list[Family], fits: ShapeFits, counts: Floats
) -> tuple[Spread, float]:
    """Each draw chooses its own rise time and plane. Also returns the direction's 90% radius."""
    totals = counts @ fits.chi_square.min(axis=2)
    # Rise times that fit within χ² = 4 are all possible, and trade off against the speed.
    noise = np.random.default_rng(0).gumbel(size=totals.shape)
    forms = (totals / 4 - noise).argmin(axis=1)
    by_form = np.array([best_times(fits, form) for form in range(totals.shape[1])])
    times, errors = by_form[forms].swapaxes(0, 1)
    weights = counts * best.trust / errors**2
    misfits, drawn = [], []
    for family in families:
        nodes, durations = family.solve(times, weights)
        misfits.append(
            (weights * (times - durations[:, None] * family.patterns[nodes]) ** 2).sum(axis=1)
        )
        drawn.append(family.ruptures(nodes, durations))
    winner, rows = np.argmin(misfits, axis=0), np.arange(len(counts))
    found = Ruptures(*(np.array(values)[winner, rows] for values in zip(*drawn, strict=True)))
    cosines = found.direction @ best.best.direction[0]
    reversible: NDArray[np.bool_] = (cosines < 0) & (best.family.kind == "bilateral")
    azimuths, plunges = direction_angles(
        np.where(reversible[:, None], -found.direction, found.direction)
    )
    (azimuth,), (plunge,) = direction_angles(best.best.direction)

    def interval(value: float, deviations: Floats, floor: float) -> Interval:
        """`floor` stands for errors that all stations share: of the EGF, and of the rays."""
        low, high = np.percentile(deviations, [5, 95])
        below, above = np.hypot([min(low, 0), max(high, 0)], floor)
        return round(value - below, 4), round(value + above, 4)

    length, speed = best.best.length_km[0], best.best.speed_km_s[0]
    rises = np.percentile(fits.shapes.forms[forms, 0], [5, 95]).round(4)
    spread = Spread(
        azimuth_deg=interval(azimuth, wrap_deg(azimuths - azimuth), 5.0),
        plunge_deg=interval(plunge, plunges - plunge, 8.0),
        length_km=interval(length, found.length_km - length, 0.2 * length),
        speed_km_s=interval(speed, found.speed_km_s - speed, 0.1 * speed),
        speed_is_open=any(
            speed_bound(end, best.family.vs) for end in np.percentile(found.speed_km_s, [5, 95])
        ),
        rise_time_s=(rises[0], rises[1]),
        same_plane_percent=round(100 * float(np.mean(winner == families.index(best.family))), 1),
    )
    turned = np.degrees(np.arccos(np.where(reversible, -cosines, cosines).clip(-1, 1)))
    return spread, float(np.percentile(turned, 90))
