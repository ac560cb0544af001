"""How far a location can be trusted: reduced χ², error ellipse, other minima."""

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
from capkit.search import DepthSearch
from capkit.source import UNKNOWNS
from greens.support import Floats

RELIABLE_BELOW = 1.2  # reduced χ² (Tan 2006, section 3.4.2)
_NINETY_PERCENT = 2.146  # standard deviations, in two dimensions


def describe_location(
    coarse: EpicenterScan,
    fine: EpicenterScan,
    free: DepthSearch,
    ties: Sequence[Tie],
    n_picks: int,
    settings: LocateSettings,
) -> Location:
    """`free` is the solution with floating shifts; `ties` are those of the fitted stations."""
    # σ² comes from the best that the waveforms alone can do: anywhere, or in step one.
    least = fine.waveform_misfit.min()
    if settings.method == "two-step":
        misfit = free.balance.weights(fine.pnl_weight) @ free.best.segment_misfits
        least = min(least, misfit * free.tables[free.depth_km].amplitude ** 2)
    freedom = max(fine.freedom - UNKNOWNS[settings.source] - 3, 1.0)
    chi_square = freedom * fine.waveform_misfit[fine.best] / least + fine.time_chi_square[fine.best]
    reduced = float(chi_square / (freedom + max(n_picks - 1, 0)))
    variances, axes = np.linalg.eigh(_covariance(coarse, fine, ties, settings.radius_km))
    latitude, longitude = coarse.grid.points[len(coarse.grid.points) // 2]
    moved = path_between((latitude, longitude), fine.epicenter)
    return Location(
        method=settings.method,
        calibrated=all(tie.calibrated for tie in ties),
        moved_km=round(moved.distance_km, 2),
        moved_azimuth_deg=round(moved.azimuth_deg, 1),
        origin_shift_s=round(fine.origin_shift_s[fine.best], 3),
        reduced_chi_square=round(reduced, 3),
        reliable=reduced <= RELIABLE_BELOW,
        ellipse_major_km=round(_NINETY_PERCENT * math.sqrt(variances[1]), 2),
        ellipse_minor_km=round(_NINETY_PERCENT * math.sqrt(variances[0]), 2),
        ellipse_azimuth_deg=round(math.degrees(math.atan2(axes[1, 1], axes[0, 1])) % 180, 1),
        secondary_minima=_secondary_minima(coarse, min((RELIABLE_BELOW - 1) * freedom, 20.0)),
        chi_square=Surface.of(coarse.grid.longitudes, coarse.grid.latitudes, coarse.surface),
    )


def location_doubts(
    location: Location, coarse: EpicenterScan, ties: Sequence[Tie], n_picks: int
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
    if not location.reliable:
        said.warn(
            "location_unreliable",
            f"The reduced χ² is {location.reduced_chi_square:.2f}, over {RELIABLE_BELOW}: "
            "waveforms and P times conflict, so this location is unreliable.",
        )
    if location.ellipse_major_km > 0.5 * coarse.grid.half_width_km:
        said.warn(
            "wide_ellipse",
            f"The epicenter is uncertain by {location.ellipse_major_km:.0f} km along azimuth "
            f"{location.ellipse_azimuth_deg:.0f}°. That includes errors of the path delays, which "
            "the map of χ² leaves out. Add a station in that direction.",
        )
    if coarse.on_edge:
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


def _covariance(
    coarse: EpicenterScan, fine: EpicenterScan, ties: Sequence[Tie], radius_km: float
) -> Floats:
    """The spread of exp(-χ²/2) in km², plus what errors of the path delays would move."""
    spreads = []
    for scan in (
        (fine, coarse)
        if fine.surface[[0, -1]].min() < 4 or fine.surface[:, [0, -1]].min() < 4
        else (fine,)
    ):
        chance, offsets = np.exp(-0.5 * scan.surface.ravel()), scan.grid.offsets_km(fine.epicenter)
        spreads.append((offsets.T * chance) @ offsets / chance.sum())
    information = np.eye(2) / radius_km**2
    for tie in ties:
        azimuth = math.radians(tie.station.azimuth_deg)
        towards = np.array([math.cos(azimuth), math.sin(azimuth)])
        information += (
            np.outer(towards, towards) * (DELAY_S_A_KM / math.hypot(tie.wave_error_s, 0.2)) ** 2
        )
    return max(spreads, key=np.trace) + np.linalg.inv(information)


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
