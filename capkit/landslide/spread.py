"""Other histories that the records allow, and the numbers that sum a history up."""

from collections.abc import Sequence

import numpy as np

from capkit.assess import RIGHT_DEG, Posterior
from capkit.core import grouped
from capkit.landslide.solving import Solution, basis
from capkit.landslide.system import System
from greens.support import Floats

RIGHT_CORRELATION = 0.8
_SPANS = 8  # tried in each Earth
_SMOOTHING_ERROR = 1.0  # of the weight's natural logarithm
#: With no ensemble: a large error of the force's size (as a logarithm) and direction (radians).
_ALLOWANCE = 0.2, 0.14


def first_peak(force: Floats) -> Floats:
    """The greatest force while the mass first speeds up.

    A lobe that gives under half of the greatest momentum does not count: it may be ringing.
    """
    impulse = np.cumsum(force, axis=1)
    momentum = np.linalg.norm(impulse, axis=0)
    moving = int(np.argmax(momentum >= 0.5 * momentum.max()))
    fastest = moving + int(np.argmax(np.diff(momentum[moving:], append=0) < 0))
    return force[:, np.argmax(impulse[:, moving] @ force[:, : fastest + 1])]


def same_peaks(force: Floats, draws: Floats) -> Floats:
    """Each draw's greatest force within the lobe that holds the first peak of `force`."""
    best = first_peak(force)
    along = best @ force
    lobes = np.cumsum(along <= 0)
    lobe = (along > 0) & (lobes == lobes[np.abs(force.T - best).sum(axis=1).argmin()])
    return np.array([own[:, np.argmax(best @ own)] for own in draws[..., lobe]])


def other_start_share(force: Floats, draws: Floats) -> float:
    """The share of the draws in which the mass first moves quite another way."""
    peaks = np.array([first_peak(draw) for draw in draws])
    return float(np.mean(angles_deg(peaks, first_peak(force)) > 90))


def angles_deg(forces: Floats, best: Floats) -> Floats:
    cosines = forces @ best / (np.linalg.norm(forces, axis=-1) * np.linalg.norm(best))
    return np.degrees(np.arccos(np.clip(cosines, -1, 1)))


def draw_histories(
    system: System, solution: Solution, count: int, rng: np.random.Generator
) -> Floats:
    """[draw, component, time], in one Earth.

    Each draw weighs the stations at random (Rubin 1981), and takes one history from the posterior.
    The span and the smoothing vary too: they decide the periods that the band does not hold.
    """
    pairs = list(zip(system.windows, solution.lags, strict=True))
    stations = grouped(pairs, lambda pair: pair[0].trace.name).values()
    designs = [np.vstack([window.design for window, _ in own]) for own in stations]
    products = np.array([sum(window.products[lag] for window, lag in own) for own in stations])
    error, last, draws = np.sqrt(solution.misfit / system.freedom), len(system.time_s) - 1, []
    for share in np.array_split(np.arange(count), _SPANS):
        start, end = solution.ends
        shapes = basis(system, (int(rng.integers(start + 1)), int(rng.integers(end, last + 1))))
        normals = np.array([rows.T @ rows for rows in (design @ shapes for design in designs)])
        rights = products @ shapes
        for _ in share:
            weights = len(designs) * rng.dirichlet(np.ones(len(designs)))
            smoothing = solution.weight * rng.lognormal(0, _SMOOTHING_ERROR)
            matrix = np.tensordot(weights, normals, 1) + smoothing * np.eye(shapes.shape[1])
            jolt = error * np.linalg.cholesky(matrix) @ rng.standard_normal(len(matrix))
            draws.append(shapes @ np.linalg.solve(matrix, weights @ rights + jolt))
    return np.reshape(draws, (count, 3, last + 1))


def with_allowance(draws: Floats, rng: np.random.Generator) -> Floats:
    """Scaled and turned by a large error of the model, where no ensemble measures it."""
    sizes = rng.lognormal(0, _ALLOWANCE[0], (len(draws), 1, 1))
    axes = rng.normal(0, _ALLOWANCE[1], (len(draws), 3, 1))
    return sizes * (draws + np.cross(axes, draws, axis=1))


def earth_shares(solutions: Sequence[Solution]) -> Floats:
    """An Earth that leaves a fifth more unexplained than the best has about half its share."""
    odds = np.array([solution.unexplained + 0.02 for solution in solutions]) ** -4
    return odds / odds.sum()


def posterior_of(force: Floats, draws: Floats, depth_km: float, n_models: int) -> Posterior:
    """Of the first peak. A draw must also start the same way as `force`, and have its shape."""
    peaks, firsts = same_peaks(force, draws), np.array([first_peak(draw) for draw in draws])
    shapes = np.cos(np.radians(angles_deg(draws.reshape(len(draws), -1), force.ravel())))
    alike = (angles_deg(firsts, first_peak(force)) <= RIGHT_DEG) & (shapes >= RIGHT_CORRELATION)
    sizes = np.linalg.norm(peaks, axis=1)
    sources = np.pad(peaks / sizes[:, None], ((0, 0), (0, 3)))
    return Posterior("force", np.full(len(sizes), depth_km), sources, sizes, n_models, 1.0 * alike)
