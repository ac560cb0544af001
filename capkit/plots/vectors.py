"""The shapes of the drawings in HTML pages: beach balls, traces, a map and a misfit curve.

They hold only numbers. The templates add the users' text, and escape it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Findings
from capkit.plots.coasts import outlines_around, round_length
from capkit.plots.radiation import filled_rings, nodal_lines, project
from greens.support import Floats

MAP_RADIUS, TRACE_SIZE, CURVE_SIZE = 150, (200, 50), (260, 130)
_TRACE_POINTS = 101  # so that a full trace's steps are whole units


class Map(NamedTuple):
    """SVG paths about the epicenter, which is at 0, 0."""

    land: str
    coasts: str
    borders: str
    units_a_km: float
    bar_km: float

    def place(self, distance_km: float, azimuth_deg: float) -> tuple[float, float]:
        reach, angle = distance_km * self.units_a_km, np.radians(azimuth_deg)
        return round(reach * np.sin(angle), 1), round(-reach * np.cos(angle), 1)


def svg_path(lines: Iterable[ArrayLike], scale: float = 1.0) -> str:
    """With y upward, to a tenth of a unit."""
    parts = []
    for line in lines:
        points = np.round(np.asarray(line) * [scale, -scale], 1)
        points = points[np.diff(points, axis=0, prepend=np.nan).any(axis=1)]
        parts.append("M" + " ".join(map(str, points.ravel().tolist())))
    return "".join(parts)


def ball_path(source: Sequence[float], every: int = 1) -> str:
    """The quadrants of outward first motion, on a disc of radius 50."""
    return svg_path([ring[::every] for ring in filled_rings(source)], 50)


def nodal_path(samples: Iterable[Sequence[float]]) -> str:
    """Of a result's samples, whose first number is the depth."""
    return svg_path([line[::2] for sample in samples for line in nodal_lines(sample[1:])], 50)


def ball_point(azimuth_deg: float, takeoff_deg: float) -> tuple[float, float]:
    east, north = project(azimuth_deg, takeoff_deg)
    return round(50 * float(east), 1), round(-50 * float(north), 1)


def trace_path(trace: ArrayLike, peak: float, share: float = 1.0) -> str:
    """`peak` reaches the edge, and the trace fills this share of the width."""
    values = np.asarray(trace)
    at = np.linspace(0, len(values) - 1, min(len(values), _TRACE_POINTS))
    x = TRACE_SIZE[0] * share * at / at[-1]
    y = 0.48 * TRACE_SIZE[1] * np.interp(at, np.arange(len(values)), values) / max(peak, 1e-300)
    return svg_path([np.column_stack([x, y.clip(-TRACE_SIZE[1], TRACE_SIZE[1])])])


def station_map(latitude: float | None, longitude: float | None, farthest_km: float) -> Map:
    """Without an epicenter there is only the scale."""
    radius_km = 1.18 * max(farthest_km, 0.1)
    scale, parts = MAP_RADIUS / radius_km, tuple[Any, ...](((), (), ()))
    if latitude is not None and longitude is not None:
        parts = outlines_around((latitude, longitude), radius_km)
    land, coasts, borders = (svg_path(own, scale) for own in parts)
    return Map(land, coasts, borders, scale, round_length(0.6 * radius_km))


def depth_curve(result: Findings) -> dict[str, Any] | None:
    """The misfit, as a multiple of the least, against depth; None if one depth was tried."""
    if len(result.depths) < 2:
        return None
    depths, misfits = np.array([(trial.depth_km, trial.misfit) for trial in result.depths]).T
    excess, (width, height) = misfits / misfits.min() - 1, CURVE_SIZE
    most = float(np.clip(excess.max(), 0.05, 3.0))

    def across(depth: Any) -> Floats:
        return np.interp(depth, depths[[0, -1]], [0, width]).round(1)

    points = np.column_stack([across(depths), (height * excess / most).round(1)])
    step, rise = round_length(np.ptp(depths) / 3), round_length(most / 2)
    ticks = step * np.arange(np.ceil(depths[0] / step), depths[-1] // step + 1)
    shown = np.flatnonzero(excess <= most)
    spaced: list[int] = []
    for i in sorted(shown.tolist(), key=lambda i: excess[i]):  # the best depth's ball comes first
        spaced += [i] * all(abs(points[i, 0] - points[j, 0]) > 15 for j in spaced)
    return {
        "path": svg_path([points[shown]]),
        "balls": [(*points[i], ball_path(result.depths[i].source_ned, 4)) for i in spaced],
        "best": across(result.depth_km),
        "interval": across(result.uncertainty.depth_km) if result.uncertainty else None,
        "depths": [(across(tick), f"{tick:g}") for tick in ticks],
        "misfits": [(round(height * m / most), f"{1 + m:g}") for m in np.arange(0, most, rise)],
    }
