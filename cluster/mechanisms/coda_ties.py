"""Short-period mechanisms tied to each other by the angles that their codas give."""

from dataclasses import replace
from functools import partial

import numpy as np

from capkit.search import bootstrap_counts
from cluster.coda import Angles
from cluster.mechanisms.depths import solved_again
from cluster.p_waves import PFit
from greens.support import Floats, parallel_map

_NEIGHBOURS = 8  # more would only repeat the event's own coda errors
_OFF_DIAGONAL = np.array([1, 2, 2, 1, 2, 1]) / 2


def tie_mechanisms(fits: dict[str, PFit], angles: Angles) -> dict[str, PFit]:
    """Each event is solved again beside its partners' P-wave solutions, errors and all."""

    def own_error(fit: PFit) -> float:
        draws = fit.solve_reweighted(bootstrap_counts(fit.n_stations, 30, np.random.default_rng(0)))
        square = np.mean(_angles_deg(draws, fit.source[None]) ** 2)
        return float(np.sqrt(square * fit.n_stations / (fit.n_stations - 3)))

    errors = dict(zip(fits, parallel_map(own_error, fits.values()), strict=True))

    def tie(name: str) -> PFit:
        fit = fits[name]
        links = sorted(
            (np.hypot(error, errors[other]), angle, other)
            for other, (angle, error) in angles[name].items()
            if other in fits
        )
        if not links:
            return fit
        sigmas, measured, others = zip(*links[:_NEIGHBOURS], strict=True)
        partners = np.array([fits[other].source for other in others])
        return solved_again(fit, partial(_tied, partners, np.array(measured), np.array(sigmas)))

    return dict(zip(fits, parallel_map(tie, fits), strict=True))


def _tied(partners: Floats, angles: Floats, errors: Floats, fit: PFit) -> PFit:
    tied = replace(fit, penalty=partial(_penalty, partners, angles, errors, fit.n_stations))
    (source,) = tied.solve_reweighted(np.ones((1, fit.n_stations)))
    return replace(tied, source=source).refined()


def _penalty(
    partners: Floats, angles: Floats, errors: Floats, n_stations: int, sources: Floats
) -> Floats:
    """With long tails, and with two degrees of freedom for a station's P waves."""
    scaled = (_angles_deg(sources, partners) - angles) / errors
    chi_square = 5 * np.log1p(scaled**2 / 4).sum(axis=1)
    return np.exp(np.minimum(chi_square / (2 * n_stations), 20))


def _angles_deg(first: Floats, second: Floats) -> Floats:
    """[first, second], between tensors of unit moment."""
    return np.degrees(np.arccos((first * _OFF_DIAGONAL @ second.T).clip(-1, 1)))
