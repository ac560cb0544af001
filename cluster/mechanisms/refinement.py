"""Factors refined with the small events, and the test of whether that is a gain."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cluster.amplitudes import Factors
from cluster.p_waves import PFit
from greens.support import Floats, Integers, parallel_map

FEWEST_EVENTS = 10
_FOLDS = 5
# Small events inherit the factors' errors, and can turn together with them unnoticed.
_MOST_WORTH = 5.0
_EVENT_WORTH = 0.5  # a small event's against a calibrating one's, whose source is independent


class Refinement(NamedTuple):
    """Misfits are those of stations that helped fix neither the mechanism nor the factors."""

    kept: bool
    misfit_before: float
    misfit_after: float


def rows_of(fit: PFit, factors: Factors) -> Integers:
    """The row of `factors` for each trace."""
    index = {(f.station, f.component): i for i, f in enumerate(factors.factors)}
    waves = fit.waves
    return np.array([index[key] for key in zip(waves.stations, waves.components, strict=True)])


def refine_factors(fits: Sequence[PFit], factors: Factors) -> tuple[Factors, Refinement]:
    """The refined factors if they pass the test; else the given ones.

    Factors from one half of the events are tried on the other half. There, each fifth of the
    stations is predicted from a mechanism that the other stations give.
    """
    start = np.array([factor.factor for factor in factors.factors])
    misfits = []
    for learn, tried in ((fits[::2], fits[1::2]), (fits[1::2], fits[::2])):
        better = _updated(learn, factors)

        def both(fit: PFit, better: Floats = better) -> tuple[float, float]:
            other = fit.with_factors(better[rows_of(fit, factors)])
            return _held_out_misfit(fit), _held_out_misfit(other)

        misfits += parallel_map(both, tried)
    before, after = np.transpose(misfits)
    gains = before - after
    kept = bool(gains.mean() > 2 * gains.std(ddof=1) / np.sqrt(len(gains)))
    values = _updated(fits, factors) if kept else start
    rows = [
        factor.model_copy(update={"factor": float(f"{value:.4g}")})
        for factor, value in zip(factors.factors, values, strict=True)
    ]
    return (
        factors.model_copy(update={"factors": rows, "refined": kept or factors.refined}),
        Refinement(kept, float(before.mean()), float(after.mean())),
    )


def _updated(fits: Sequence[PFit], factors: Factors) -> Floats:
    """Each factor moves by the mean of log(record/synthetic), drawn towards its calibration."""
    start = np.array([factor.factor for factor in factors.factors])
    trust = np.array([max(float(factor.n_events), _EVENT_WORTH) for factor in factors.factors])
    sums, counts = np.zeros((2, len(start)))
    for fit in fits:
        data, synthetics, correlation = fit.shifted()
        synthetic = (synthetics**2).sum(axis=1)
        signal = (data**2).sum(axis=1) - fit.waves.noise_energy
        strong = synthetic > 0.3 * fit.factors**2 * fit.waves.usual_energy
        used = strong & (correlation > 0.7) & (signal > 4 * fit.waves.noise_energy)
        if used.sum() >= 5:
            ratios, rows = 0.5 * np.log(signal[used] / synthetic[used]), rows_of(fit, factors)[used]
            sums[rows] += (ratios - np.median(ratios)).clip(-1, 1)
            counts[rows] += 1
    worth = np.minimum(_EVENT_WORTH * counts, _MOST_WORTH)
    change = sums / counts.clip(1) * worth / (worth + trust)
    return start * np.exp(change - change.mean())  # moments stay tied to the long periods


def _held_out_misfit(fit: PFit) -> float:
    held = np.arange(fit.n_stations) % _FOLDS == np.arange(_FOLDS)[:, None]
    correlation, energy = fit.tables.sums(fit.solve_reweighted(1.0 * ~held), fit.slots)
    size = (correlation.T * ~held).sum(axis=1).clip(0) / (energy.T * ~held).sum(axis=1)
    return float(1 + ((size**2 * energy - 2 * size * correlation).T * held).sum())
