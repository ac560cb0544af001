"""From rupture times to a choice among ruptures, with intervals."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from capkit.core import Interval, Remark, azimuthal_gap_deg, wrap_deg
from capkit.search import bootstrap_counts
from capkit.source import Mechanism, fault_vectors
from cluster.directivity.rupture import SPEED_SHARES, Family, RuptureFit, Ruptures, fit_rupture
from cluster.directivity.source_time import ShapeFits, best_times, two_branch_times
from cluster.directivity.windows import Window
from cluster.findings import Rupture, Spread
from cluster.settings import DirectivitySettings
from greens.support import Floats

FEWEST_STATIONS = 6
# Differences of BIC that Kass and Raftery (1995) call very strong, and strong.
_DIRECTIVITY_BIC, _PLANE_BIC = 10.0, 6.0
_WIDEST_DEG = 45.0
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


def judge(
    windows: Sequence[Window],
    fits: ShapeFits,
    form: int,
    mechanism: Mechanism | None,
    vs: float,
    dt: float,
    settings: DirectivitySettings,
) -> Verdict:
    """`windows` and `fits` hold only those that fit well."""
    names, station = np.unique([window.station for window in windows], return_inverse=True)
    if len(names) < FEWEST_STATIONS:
        return Verdict(
            f"Not resolved: {len(names)} stations fit well, and it takes {FEWEST_STATIONS}."
        )
    slowness = np.array([window.slowness for window in windows])
    planes = [mechanism, mechanism.auxiliary()] if mechanism else [None]
    families = [Family("none", None, slowness, vs)]
    branches = None if fits.shapes.subevents else two_branch_times(windows, fits, form, dt)
    families += [Family("unilateral", plane, slowness, vs) for plane in planes]
    families += [Family("bilateral", plane, slowness, vs, branches) for plane in planes if branches]
    times, errors = best_times(fits, form)
    still, *moving = [fit_rupture(family, times, errors, len(names)) for family in families]
    # One direction is the simpler story, so two need strong evidence.
    best = min(moving, key=lambda fit: fit.bic + _PLANE_BIC * (fit.family.kind == "bilateral"))
    least = min(fit.bic for fit in (still, *moving))
    rupture = _describe(best, least)
    same_kind = [fit.family for fit in moving if fit.family.kind == best.family.kind]
    counts = bootstrap_counts(len(names), settings.bootstrap, np.random.default_rng(settings.seed))
    spread, scatter = _resample(best, same_kind, fits, counts[:, station])

    gap, said = azimuthal_gap_deg([window.azimuth_deg for window in windows]), []
    evidence = still.bic - best.bic
    doubts = {
        f"directivity fits no better than none (ΔBIC {round(evidence)}, and it takes "
        f"{_DIRECTIVITY_BIC:.0f})": evidence < _DIRECTIVITY_BIC,
        "the rupture times vary too little": np.ptp(best.predicted_s)
        < 0.35 * best.predicted_s.max(),
        f"the direction is uncertain by {scatter:.0f}°": scatter > _WIDEST_DEG,
        f"the stations leave a gap of {gap:.0f}°": gap > 200,
    }
    rival = min(
        (fit.bic for fit in moving if fit.family.plane != best.family.plane), default=-np.inf
    )
    resolved = not any(doubts.values())
    # A rupture near the line where the planes meet could lie in either.
    others = [plane for plane in planes if plane and plane != best.family.plane]
    apart = all(abs(fault_vectors(*p)[0] @ best.best.direction[0]) > _OFF_PLANE for p in others)
    clear = rival - best.bic >= _PLANE_BIC and spread.same_plane_percent >= 90
    plane_resolved = resolved and apart and clear
    if resolved:
        text = f"{rupture.kind.capitalize()} rupture towards {rupture.azimuth_deg:.0f}°"
        text += "; its plane is not resolved." if mechanism and not plane_resolved else "."
        if best.best.speed_km_s[0] > 0.95 * vs:
            at_limit = best.best.speed_km_s[0] >= SPEED_SHARES[-2] * vs
            speed = "at the limit of the search" if at_limit else "near or above Vs"
            advice = "It trades off against the rise time; the length is the firmer figure."
            said.append(Remark("fast_rupture", f"The rupture speed is {speed}. {advice}"))
    else:
        text = f"Not resolved: {next(doubt for doubt, holds in doubts.items() if holds)}."
    models = tuple(_describe(fit, least) for fit in sorted((still, *moving), key=lambda f: f.bic))
    return Verdict(
        text, resolved, plane_resolved, rupture, spread, models, best.predicted_s, tuple(said)
    )


def _angles(directions: Floats) -> tuple[Floats, Floats]:
    north, east, down = directions.T
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arcsin(down.clip(-1, 1)))


def _describe(fit: RuptureFit, least_bic: float) -> Rupture:
    kind, plane, best = fit.family.kind, fit.family.plane, fit.best
    if kind == "none":
        return Rupture(kind="none", bic=round(fit.bic - least_bic, 1))
    azimuth, plunge = _angles(best.direction)
    return Rupture(
        kind=cast(Literal["unilateral", "bilateral"], kind),
        bic=round(fit.bic - least_bic, 1),
        plane=(round(plane.strike % 360, 1), round(plane.dip, 1)) if plane else None,
        azimuth_deg=round(azimuth[0], 1),
        plunge_deg=round(plunge[0], 1) + 0.0,
        length_km=round(best.length_km[0], 3),
        speed_km_s=round(best.speed_km_s[0], 2),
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
    azimuths, plunges = _angles(np.where(reversible[:, None], -found.direction, found.direction))
    (azimuth,), (plunge,) = _angles(best.best.direction)

    def interval(value: float, deviations: Floats, floor: float) -> Interval:
        """`floor` stands for errors that all stations share: of the EGF, and of the rays."""
        low, high = np.percentile(deviations, [5, 95])
        below, above = np.hypot([min(low, 0), max(high, 0)], floor)
        return round(value - below, 3), round(value + above, 3)

    length, speed = best.best.length_km[0], best.best.speed_km_s[0]
    rises = np.percentile(fits.shapes.forms[forms, 0], [5, 95]).round(3)
    spread = Spread(
        azimuth_deg=interval(azimuth, wrap_deg(azimuths - azimuth), 5.0),
        plunge_deg=interval(plunge, plunges - plunge, 8.0),
        length_km=interval(length, found.length_km - length, 0.2 * length),
        speed_km_s=interval(speed, found.speed_km_s - speed, 0.1 * speed),
        rise_time_s=(rises[0], rises[1]),
        same_plane_percent=round(100 * float(np.mean(winner == families.index(best.family))), 1),
    )
    turned = np.degrees(np.arccos(np.where(reversible, -cosines, cosines).clip(-1, 1)))
    return spread, float(np.percentile(turned, 90))
