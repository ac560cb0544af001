"""Sources to try. A grid holds one of each pair M and -M, since the search scores both."""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from capkit.source.tensor import (
    nodal_planes,
    scalar_moment,
    tensor_from_angles,
    turned,
)
from greens.support import Floats, Singles

SourceType = Literal["dc", "deviatoric", "full", "force"]

#: Unknowns of each kind of source, its size included.
UNKNOWNS = {"dc": 4, "deviatoric": 5, "full": 6, "force": 3}


@lru_cache(maxsize=8)  # one event's checks use about six
def source_grid(source: SourceType, step_deg: float) -> Singles:
    """[element, node] with unit size. A force fills the first three elements (N, E, D)."""
    nodes: Floats
    if source == "force":
        nodes = _directions(step_deg)
    elif source == "dc":
        dips = _steps(0, 90, step_deg)[1:]
        nodes = _combine(_steps(0, 360, step_deg)[:-1], dips, _steps(-90, 90, step_deg)[:-1])
    else:
        nodes = _uniform_tensors(source == "full", step_deg)
    return np.ascontiguousarray(nodes.T, dtype=np.float32)


def ranged_grid(ranges: Sequence[float], step_deg: float) -> Singles:
    """Double couples within the least and greatest strike, dip and rake."""
    axes = [_steps(low, high, step_deg) for low, high in np.reshape(ranges, (3, 2))]
    return np.ascontiguousarray(_combine(*axes).T, dtype=np.float32)


def within_ranges(sources: Floats, ranges: Sequence[float]) -> NDArray[np.bool_]:
    """Whether either nodal plane of each source lies within the ranges of `ranged_grid`."""
    planes = nodal_planes(sources)
    other = planes * [1, -1, -1] + [180, 180, 0]  # the same plane, for a dip of 90°
    low, high = np.reshape(ranges, (3, 2)).T
    beyond_low = (np.concatenate([planes, other], axis=-2) - low + 0.1) % 360
    return (beyond_low <= high - low + 0.2).all(axis=-1).any(axis=-1)


def grid_size(source: SourceType, step_deg: float) -> float:
    """About how many sources a search at this step scores."""
    if source == "force":
        return 4 * np.pi / np.radians(step_deg) ** 2
    shapes = 1.0 if source == "dc" else 20 / step_deg + 0.5
    shapes *= 120 / step_deg + 1 if source == "full" else 1
    return 360 * 90 * 360 / step_deg**3 * shapes


def random_sources(source: SourceType, count: int, rng: np.random.Generator) -> Floats:
    """[source, element] of unit size, evenly likely over the space of their kind."""
    if source == "dc":
        strike, cos_dip, rake = rng.random((3, count))
        return tensor_from_angles(360 * strike, np.degrees(np.arccos(cos_dip)), 360 * rake - 180)
    values = rng.standard_normal((count, 6))
    if source == "force":
        values[:, 3:] = 0
        return values / np.linalg.norm(values, axis=1, keepdims=True)
    diagonal = [0, 3, 5]
    values[:, diagonal] *= np.sqrt(2)
    if source == "deviatoric":
        values[:, diagonal] -= values[:, diagonal].mean(axis=1, keepdims=True)
    return values / scalar_moment(values)[:, None]


@cache
def small_rotations(step_deg: float, reach: int = 2) -> Floats:
    """Matrices [rotation, 6, 6] that turn a tensor by every multiple of a step about 3 axes."""
    ticks = np.radians(step_deg) * np.arange(-reach, reach + 1)
    vectors = np.stack(np.meshgrid(ticks, ticks, ticks), axis=-1).reshape(-1, 3)
    return turned(np.eye(6), vectors[:, None]).swapaxes(1, 2)


def linear_basis(source: SourceType) -> Floats:
    """[unknown, element]: the span of a kind of source. Double couples span the deviatoric."""
    if source == "force":
        return np.eye(6)[:3]
    if source == "full":
        return np.eye(6)
    basis = np.eye(6)[:5]
    basis[[0, 3], 5] = -1
    return basis


def _steps(first: float, last: float, step: float) -> Floats:
    return np.linspace(first, last, max(round((last - first) / step), 1) + 1)


def _midpoints(first: float, last: float, count: int) -> Floats:
    return first + (last - first) * (np.arange(count) + 0.5) / count


def _combine(*axes: Floats) -> Floats:
    """Every combination of strike, dip, rake and lune coordinates; one strike at a time."""
    others = np.meshgrid(*axes[1:], indexing="ij", sparse=True)
    nodes = np.empty((6, len(axes[0]), math.prod(map(len, axes[1:]))), dtype=np.float32)
    for i, strike in enumerate(axes[0]):
        nodes[:, i] = tensor_from_angles(strike, *others).reshape(-1, 6).T
    return nodes.reshape(6, -1).T


def _uniform_tensors(isotropic: bool, step: float) -> Floats:
    """Evenly spread in the coordinates v, u, κ, σ and h of Tape and Tape (2015), section 4.

    Rakes within ±90° give every tensor once. The positive half gives those whose T axis is
    steeper than their P axis; the others are their negatives.
    """
    v = _midpoints(-1 / 3, 1 / 3, 2 * round(20 / step) + 1)
    latitudes = np.zeros(1)
    if isotropic:
        beta = np.linspace(0, np.pi, 2000)
        u = 0.75 * beta - 0.5 * np.sin(2 * beta) + np.sin(4 * beta) / 16
        count = 2 * round(60 / step) + 1
        latitudes = 90 - np.degrees(np.interp(_midpoints(0, 0.75 * np.pi, count), u, beta))
    return _combine(
        _steps(0, 360, step)[:-1],
        np.degrees(np.arccos(_midpoints(0, 1, max(round(90 / step), 1)))),
        _midpoints(0, 90, max(round(90 / step), 1)),
        np.degrees(np.arcsin(3 * v) / 3),
        latitudes,
    )


def _directions(step: float) -> Floats:
    """A Fibonacci spiral over the lower hemisphere."""
    count = round(2 * np.pi / np.radians(step) ** 2)
    down, azimuth = _midpoints(0, 1, count), np.pi * (3 - np.sqrt(5)) * np.arange(count)
    level = np.sqrt(1 - down**2)
    return np.column_stack(
        [level * np.cos(azimuth), level * np.sin(azimuth), down, np.zeros((count, 3))]
    )
