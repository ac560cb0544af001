"""The transfer function of a response's stages, by the conventions of evalresp."""

import numpy as np

from capkit.io import Response, Stage
from greens.support import Complexes, Floats

ANALOGUE = ("radians", "hertz")
_FIR_SUM_TOLERANCE = 0.02


def evaluate(response: Response, frequency_hz: Floats) -> Complexes:
    """Output per unit of the first stage's input. It holds NaN if a stage cannot be evaluated."""
    gains_hz = [stage.gain_hz for stage in response.stages if stage.gain_hz]
    reference = (response.sensitivity_hz or 0.0) if response.sensitivity else [0.0, *gains_hz][-1]
    values = np.ones(len(frequency_hz), dtype=complex)
    for stage in response.stages:
        own = shape(stage, np.append(frequency_hz, stage.gain_hz or 0.0))
        has_roots = stage.kind in (*ANALOGUE, "z")
        # The stated scale is trusted only if it is stated at the sensitivity's frequency.
        agrees = stage.gain_hz == reference and (not has_roots or stage.a0_hz == reference)
        if stage.gain is None or agrees or stage.kind == "table":
            own = own * (stage.a0 if has_roots else 1.0)
        else:
            own = own * np.copysign(1.0, stage.a0) / np.abs(own[-1])
        alone = response.sensitivity if len(response.stages) == 1 else None
        values *= own[:-1] * ((alone or 1.0) if stage.gain is None else stage.gain)
    return values


def shape(stage: Stage, frequency_hz: Floats) -> Complexes:
    """Without the stage's gain and A0."""
    if stage.kind in ANALOGUE:
        return _of_roots(stage, 1j * frequency_hz * (1 if stage.kind == "hertz" else 2 * np.pi))
    if stage.kind == "table" and stage.table:
        hertz, amplitude, phase = np.array(sorted(stage.table)).T
        logarithm = np.log(amplitude) + 1j * np.unwrap(np.radians(phase))
        return np.exp(np.interp(np.log(frequency_hz), np.log(hertz.clip(1e-9)), logarithm))
    filters = stage.zeros or stage.poles or len(stage.numerator) > 1 or stage.denominator
    if stage.kind != "other" and not filters:
        return np.ones(len(frequency_hz), dtype=complex)
    if stage.kind == "other" or not stage.rate_hz:
        return np.full(len(frequency_hz), np.nan, dtype=complex)
    angle = 2 * np.pi * frequency_hz / stage.rate_hz
    if stage.kind == "z":
        return _of_roots(stage, np.exp(1j * angle))
    if stage.denominator:
        return _series(np.array(stage.numerator), angle) / _series(
            np.array(stage.denominator), angle
        )
    taps = np.array(stage.numerator)
    if stage.symmetry in ("ODD", "EVEN"):
        taps = np.append(taps, taps[::-1][int(stage.symmetry == "ODD") :])
    elif abs(taps.sum() - 1) > _FIR_SUM_TOLERANCE:
        taps = taps / taps.sum()
    # A symmetric filter's delay is taken as corrected, whatever the stage says.
    symmetric = np.array_equal(taps, taps[::-1])
    delay = (len(taps) - 1) / 2 if symmetric else stage.correction_s * stage.rate_hz
    return _series(taps, angle) * np.exp(1j * angle * delay)


def _of_roots(stage: Stage, s: Complexes) -> Complexes:
    zeros, poles = (np.array(roots, dtype=complex) for roots in (stage.zeros, stage.poles))
    return np.prod(s[:, None] - zeros, axis=1) / np.prod(s[:, None] - poles, axis=1)


def _series(taps: Floats, angle: Floats) -> Complexes:
    """The sum of taps[k] exp(-i k angle). Running products cost less than exponentials."""
    return np.vander(np.exp(-1j * angle), len(taps), increasing=True) @ taps
