"""Factors for stations whose P waves were nodal or noisy in every calibrating event.

One mechanism leaves a third of an array near its nodes, and those stations say most about the
next event. On a dense array the others can predict their factors and delays. Whether they can is
tested on the stations that were measured. Such a delay places the window, but it may be half a
cycle off, so the trace gives no polarity.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cluster.findings import Factor
from greens.support import Floats

_FEWEST_MEASURED = 10
_NEIGHBOURS = 4
_OTHER_GAIN = 0.5  # log10: S waves this far from the array's mean another sensor


def borrow(
    measured: Sequence[Factor], traces: pd.DataFrame, wanted: Sequence[str], max_spread: float,
    max_delay_error_s: float,
) -> list[Factor]:  # fmt: skip
    """Factors of one component for those of the `wanted` stations that can be predicted.

    `traces` has distance_km, azimuth_deg and log_level for every station, by name.
    """
    if len(measured) < _FEWEST_MEASURED or not wanted:
        return []
    known, others = traces.loc[[f.station for f in measured]], traces.loc[list(wanted)]
    logs, spread = _predict_logs(np.log10([f.factor for f in measured]), known, others)
    places, delays = _places(known), np.array([f.delay_s for f in measured])
    apart = np.abs(places[:, None] - places) + np.diag(np.full(len(places), np.inf))
    if spread >= max_spread or _scatter(_between(apart, delays) - delays) > max_delay_error_s:
        return []
    away = np.abs(_places(others)[:, None] - places)
    # The test says nothing of a station that is lonelier than any that it was made on.
    amid = away.min(axis=1) <= 2 * np.percentile(apart.min(axis=1), 90)
    rows = zip(wanted, others.to_dict("records"), logs, _between(away, delays), amid, strict=True)
    return [
        Factor(
            station=name,
            component=measured[0].component,
            distance_km=round(row["distance_km"], 2),
            azimuth_deg=round(row["azimuth_deg"], 1),
            factor=float(f"{10**log:.4g}"),
            spread=round(spread, 3),
            delay_s=round(delay, 4),
            correlation=0.0,
            n_events=0,
        )
        for name, row, log, delay, is_amid in rows
        if is_amid and np.isfinite(log)
    ]


def _predict_logs(logs: Floats, known: pd.DataFrame, others: pd.DataFrame) -> tuple[Floats, float]:
    """The others' log factors (NaN if unknown), and the scatter of that prediction.

    Either the sensors share a gain, or each one's shows in the size of its S wave and coda.
    """
    ratios, distances = logs - known["log_level"].to_numpy(), known["distance_km"].to_numpy()
    if (heard := np.isfinite(ratios)).sum() < _FEWEST_MEASURED:
        return np.full(len(others), np.nan), np.inf
    trend = np.polynomial.Polynomial.fit(distances[heard], ratios[heard], 1)
    by_level = others["log_level"].to_numpy() + trend(others["distance_km"].to_numpy())
    alike, scaled = _scatter(logs - np.median(logs)), _scatter((ratios - trend(distances))[heard])
    if scaled < alike:
        return by_level, scaled
    usual = np.median(logs)
    return np.where(np.abs(by_level - usual) < _OTHER_GAIN, usual, np.nan), alike


def _places(traces: pd.DataFrame) -> np.ndarray:
    azimuths = np.radians(traces["azimuth_deg"].to_numpy())
    return traces["distance_km"].to_numpy() * np.exp(1j * azimuths)


def _between(apart_km: Floats, values: Floats) -> Floats:
    """For each row, the nearest stations' mean, weighted by the inverse square of distance."""
    nearest = apart_km.argsort(axis=1)[:, :_NEIGHBOURS]
    weights = np.take_along_axis(apart_km, nearest, axis=1).clip(1e-3) ** -2
    return np.average(values[nearest], axis=1, weights=weights)


def _scatter(errors: Floats) -> float:
    """A standard deviation that a few wild values do not move."""
    return float(np.percentile(np.abs(errors), 68))
