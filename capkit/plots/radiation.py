"""The pattern of P radiation on the lower hemisphere, as outlines. It needs no matplotlib."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from contourpy import contour_generator
from numpy.typing import ArrayLike

from capkit.source import ray_direction, to_matrix
from greens.support import Floats

_AZIMUTH, _TAKEOFF = np.meshgrid(np.linspace(0, 360, 121), np.linspace(0, 90, 31))
_STARTS_A_RING = 1  # contourpy's code for a point


def project(azimuth_deg: ArrayLike, takeoff_deg: ArrayLike) -> tuple[Floats, Floats]:
    """East and north on the unit disc. An upgoing ray is shown at its opposite point."""
    azimuth, takeoff = np.radians(azimuth_deg), np.radians(takeoff_deg)
    upward = takeoff > np.pi / 2 + 1e-9
    radius = np.sqrt(2) * np.where(upward, -np.cos(takeoff / 2), np.sin(takeoff / 2))
    return radius * np.sin(azimuth), radius * np.cos(azimuth)


def nodal_lines(source: Sequence[float]) -> list[Any]:
    return list(contours(source).lines(0.0))


def contours(source: Sequence[float]) -> Any:
    rays = ray_direction(_TAKEOFF, _AZIMUTH)
    if len(source) == 3:
        radiation = rays @ np.asarray(source)
    else:
        radiation = ((rays @ to_matrix(source)) * rays).sum(axis=-1)
    return contour_generator(
        *project(_AZIMUTH, _TAKEOFF),
        radiation / np.abs(radiation).max(),
        fill_type="OuterCode",
        line_type="Separate",
    )


def filled_rings(source: Sequence[float]) -> list[Floats]:
    """The first motion is outward where an odd number of them enclose a point."""
    return [
        ring
        for points, codes in zip(*contours(source).filled(0.0, 10.0), strict=True)
        for ring in np.split(points, np.flatnonzero(codes == _STARTS_A_RING)[1:])
    ]
