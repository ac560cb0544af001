"""How far a location can be trusted: its probability, error ellipse, reduced χ² and rivals."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from capkit.core import (
    LocateSettings,
    Location,
    Remark,
    Remarks,
    RivalEpicenter,
    Surface,
    path_between,
)
from capkit.location.relocation import EpicenterScan
from capkit.location.ties import DELAY_S_A_KM, Tie
from capkit.search import Profile
from capkit.source import UNKNOWNS
from greens.support import Floats

RELIABLE_BELOW = 1.2  # reduced χ² (Tan 2006, section 3.4.2)
NEAR_KM, RELIABLE_FROM = 10.0, 0.9  # a reliable epicenter is this near, with this probability
_DRAWS = 4000
_TAIL_FREEDOM = 5  # of Student's t: the size of the path errors is itself known from a few Earths


def describe_location(
    coarse: EpicenterScan,
    fine: EpicenterScan,
    free: Profile,
    ties: Sequence[Tie],
    n_picks: int,
    settings: LocateSettings,
    path_covariance: Floats,
) -> Location:
    """`free` is the solution with floating shifts; `ties` are those of the fitted stations."""
    # σ² comes from the best that the waveforms alone can do: anywhere, or in step one.
    least = fine.waveform_misfit.min()
    if settings.method == "two-step":
        misfit = free.evidence.balance.weights(fine.pnl_weight) @ free.best.segment_misfits
        least = min(least, misfit * free.evidence.tables(free.depth_km).amplitude ** 2)
    freedom = max(fine.freedom - UNKNOWNS[settings.source] - 3, 1.0)
    chi_square = freedom * fine.waveform_misfit[fine.best] / least + fine.time_chi_square[fine.best]
    reduced = float(chi_square / (freedom + max(n_picks - 1, 0)))
    misses = _possible_misses(coarse, fine, path_covariance) * math.sqrt(max(reduced, 1))
    probability = round(float(np.mean(np.hypot(*misses.T) <= NEAR_KM)), 3)
    variances, axes = np.linalg.eigh(misses.T @ misses / len(misses))
    variances *= np.percentile(((misses @ axes) ** 2 / variances).sum(axis=1), 90)
    latitude, longitude = coarse.grid.points[len(coarse.grid.points) // 2]
    moved = path_between((latitude, longitude), fine.epicenter)
    return Location(
        method=settings.method,
        calibrated=all(tie.calibrated for tie in ties),
        moved_km=round(moved.distance_km, 2),
        moved_azimuth_deg=round(moved.azimuth_deg, 1),
        origin_shift_s=round(fine.origin_shift_s[fine.best], 3),
        reduced_chi_square=round(reduced, 3),
        probability=probability,
        reliable=reduced <= RELIABLE_BELOW
        and probability >= RELIABLE_FROM
        and not at_edge(coarse, fine),
        ellipse_major_km=round(math.sqrt(variances[1]), 2),
        ellipse_minor_km=round(math.sqrt(variances[0]), 2),
        ellipse_azimuth_deg=round(math.degrees(math.atan2(axes[1, 1], axes[0, 1])) % 180, 1),
        secondary_minima=_secondary_minima(coarse, min((RELIABLE_BELOW - 1) * freedom, 20.0)),
        chi_square=Surface.of(coarse.grid.longitudes, coarse.grid.latitudes, coarse.surface),
    )


def location_doubts(
    location: Location,
    coarse: EpicenterScan,
    fine: EpicenterScan,
    ties: Sequence[Tie],
    n_picks: int,
) -> list[Remark]:
    said = Remarks()
    if bare := [tie for tie in ties if not tie.calibrated]:
        cost = float(np.median([tie.wave_error_s for tie in bare])) / DELAY_S_A_KM
        which = f" for {', '.join(tie.station.name for tie in bare)}" * (len(bare) < len(ties))
        said.warn(
            "no_corrections",
            f"There are no path corrections{which}, so the model's errors pass into the epicenter: "
            f"about {cost:.0f} km in each distance, for a model 3% off. `capkit calibrate` removes "
            "most of that.",
        )
    if location.reduced_chi_square > RELIABLE_BELOW:
        said.warn(
            "location_unreliable",
            f"The reduced χ² is {location.reduced_chi_square:.2f}, over {RELIABLE_BELOW}: "
            "waveforms and P times conflict, so this location is unreliable.",
        )
    elif location.probability is not None and location.probability < RELIABLE_FROM:
        said.warn(
            "location_unreliable",
            f"The probability that the epicenter is within {NEAR_KM:g} km is only "
            f"{location.probability:.0%}, so this location is unreliable. Add stations on other "
            "sides, picks or path corrections.",
        )
    if location.ellipse_major_km > 0.5 * coarse.grid.half_width_km:
        said.warn(
            "wide_ellipse",
            f"The epicenter is uncertain by {location.ellipse_major_km:.0f} km along azimuth "
            f"{location.ellipse_azimuth_deg:.0f}°. That includes errors of the path delays, which "
            "the map of χ² leaves out. Add a station in that direction.",
        )
    if at_edge(coarse, fine):
        said.warn(
            "epicenter_at_edge",
            "The best epicenter is on the edge of the search. Give a larger --radius.",
        )
    for rival in location.secondary_minima[:1]:
        said.warn(
            "rival_epicenter",
            f"The epicenter {rival.latitude:.2f}, {rival.longitude:.2f} fits almost as well "
            f"(χ² +{rival.chi_square:.1f}).",
        )
    if n_picks < 2:
        said.warn(
            "few_picks",
            "Fewer than two stations have a P pick, so epicenter and origin time trade off.",
        )
    return said.warnings


def at_edge(coarse: EpicenterScan, fine: EpicenterScan) -> bool:
    """Whether the refinement ended on the rim of the search, or did not come to rest."""
    grid = coarse.grid
    from_centre = np.abs(grid.offsets_km(fine.epicenter)[len(grid.points) // 2]).max()
    return fine.on_edge or bool(from_centre > grid.half_width_km - 0.5 * grid.step_km)


def _possible_misses(coarse: EpicenterScan, fine: EpicenterScan, path_covariance: Floats) -> Floats:
    """[draw, (north, east)] in km: places from exp(-χ²/2), moved by errors of the path delays."""
    rng, surface = np.random.default_rng(0), fine.surface

    def drawn(scan: EpicenterScan) -> Floats:
        chance = np.exp(-0.5 * scan.surface.ravel())
        places = rng.choice(scan.grid.offsets_km(fine.epicenter), _DRAWS, p=chance / chance.sum())
        return places + scan.grid.step_km * rng.uniform(-0.5, 0.5, places.shape)

    # The coarse scan is blurred by its loose ties, so it speaks only of what the fine one cannot
    # see: all beyond its edge if the minimum runs over that, and else the distant minima.
    places = drawn(coarse)
    is_open = min(surface[[0, -1]].min(), surface[:, [0, -1]].min()) < 4
    seen = np.abs(places).max(axis=1) <= fine.grid.half_width_km * (1 if is_open else 3)
    places[seen] = drawn(fine)[seen]
    moves = rng.multivariate_normal(np.zeros(2), path_covariance, _DRAWS)
    return places + moves * np.sqrt(_TAIL_FREEDOM / rng.chisquare(_TAIL_FREEDOM, (_DRAWS, 1)))


def _secondary_minima(scan: EpicenterScan, within: float) -> list[RivalEpicenter]:
    surface = scan.surface
    around = sliding_window_view(np.pad(surface, 2, constant_values=np.inf), (5, 5))
    points = np.flatnonzero(
        (surface <= around.min(axis=(2, 3))) & (surface > 0) & (surface < within)
    )
    return [
        RivalEpicenter(
            latitude=round(scan.grid.points[point, 0], 4),
            longitude=round(scan.grid.points[point, 1], 4),
            depth_km=scan.depths_km[int(scan.chi_square[:, point].argmin())],
            chi_square=round(float(surface.flat[point]), 2),
        )
        for point in sorted(points, key=lambda point: surface.flat[point])[:5]
    ]
