"""Time shifts that the neighbouring paths contradict, or that want to pass their limit."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from capkit.assess.shift_errors import OWN_S, TRUSTED, shared_covariance
from capkit.core import Remarks, grouped
from capkit.search import DepthSearch, fit_waveforms
from capkit.windows import MAX_HALF_LAGS, Segment
from greens.support import Floats

_EPICENTER_S = 2.0  # the standard deviation of the shift that a wrong epicenter adds


def settle_shifts(search: DepthSearch) -> tuple[list[Segment], Remarks]:
    """The segments, with new limits for those shifts.

    Each shift is predicted from the others of its kind, by kriging. One that is over half a period
    from its prediction has skipped a cycle, and is held near the prediction. One at its limit
    gets more room if the prediction lies that way, as after an error of the epicenter.
    """
    bases, segments, said = search.bases(search.depth_km), list(search.segments), Remarks()
    fit = fit_waveforms(segments, bases, search.best.source, search.weights)
    for kind, members in grouped(range(len(segments)), lambda g: segments[g].kind).items():
        own = [segments[g] for g in members]
        if kind.given_shifts_s(search.settings) or len(own) < 4:
            continue
        strays = np.array([fit.shifts_s[g] - bases[g].centre_s for g in members])
        shifts = strays + [segment.delay_s for segment in own]
        trusted = np.array([_correlation(segments[g].data, fit.synthetics[g]) for g in members])
        period = float(np.median([segment.period_s for segment in own]))
        expected, error = _predicted(own, shifts, trusted > TRUSTED, period)
        for g, segment, stray, shift, mean, sigma in zip(
            members, own, strays, shifts, expected, error, strict=True
        ):
            if kind.name in {*segment.station.shift_limits_s, *segment.station.delays_s}:
                continue
            reach, room = segment.half_lags * segment.dt, min(0.35 * period, 2.5 * sigma)
            low, high = segment.delay_s - reach, segment.delay_s + reach
            if abs(shift - mean) > max(0.5 * period, 2.5 * sigma):
                low, high = mean - room, mean + room
                text = (
                    f"{kind.label} at {segment.station.name} had skipped a cycle: its shift was "
                    f"{shift:+.1f} s, where its neighbours give {mean:+.1f} s. It was held "
                    "near that."
                )
                said.note("cycle_skipped", text, segment.station.name, kind=kind.name)
            elif abs(stray) > reach - segment.dt and sigma < 0.35 * period:
                low, high = min(low, mean - room), max(high, mean + room)
            lags = min(round(0.5 * (high - low) / segment.dt), MAX_HALF_LAGS)
            if lags != segment.half_lags or not low < shift < high + segment.dt:
                segments[g] = replace(segment, delay_s=0.5 * (low + high), half_lags=lags)
    return segments, said


def _correlation(first: Floats, second: Floats) -> float:
    energies = float(np.vdot(first, first) * np.vdot(second, second))
    return float(np.vdot(first, second)) / math.sqrt(energies + 1e-300)


def _predicted(
    segments: list[Segment], shifts: Floats, trusted: NDArray[np.bool_], period_s: float
) -> tuple[Floats, Floats]:
    """Each shift from the trusted others, and the error of that (Dubrule 1983)."""
    azimuth = np.radians([segment.station.azimuth_deg for segment in segments])
    covariance = shared_covariance(segments) + _EPICENTER_S**2 * np.cos(azimuth[:, None] - azimuth)
    trusted = trusted.copy()
    while True:  # a skipped shift must not vouch for its neighbours, so the worst goes first
        own = np.where(trusted, OWN_S**2, 1e4)
        precision = np.linalg.inv(covariance + np.diag(own))
        residuals = precision @ shifts / np.diag(precision)
        errors = np.sqrt(np.maximum(1 / np.diag(precision) - own, 0) + OWN_S**2)
        excess = trusted * np.abs(residuals) / np.maximum(0.5 * period_s, 2.5 * errors)
        if excess.max() <= 1:
            return shifts - residuals, errors
        trusted[excess.argmax()] = False
