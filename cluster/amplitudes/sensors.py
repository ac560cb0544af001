"""The response that a network's sensors share, where the records still hold it.

A factor absorbs a gain, but a geophone also turns the phase and tilts the spectrum, and it may be
wired downward. One response serves all stations of a component. If each had its own phase, any
polarity would fit, and the records could no longer contradict a wrong mechanism.
"""

from collections.abc import Callable, Sequence

import numpy as np

from capkit.signal import slide
from cluster.findings import SensorResponse
from cluster.p_waves import HALF_LAGS, PWaves
from greens.support import Floats

_PHASES_DEG = np.arange(-170.0, 181.0, 10.0)
#: From an accelerometer's integral to a geophone far below its natural frequency.
_SLOPES = (-1.0, -0.5, 0.0, 0.5, 1.0, 1.5, 2.0)
_FEWEST_TRACES = 4

Responses = dict[str, SensorResponse]


def fit_responses(synthesize: Callable[[Responses], Sequence[PWaves]]) -> Responses:
    """For Z and R, the response under which the calibrating events' synthetics fit best."""
    scores: dict[str, list[Floats]] = {}
    for slope in _SLOPES:
        plain, turned = (
            synthesize(dict.fromkeys("ZR", SensorResponse(phase_deg=phase, slope=slope)))
            for phase in (0.0, 90.0)
        )
        fits = np.vstack(list(map(_fits, plain, turned)))
        components = np.concatenate([waves.components for waves in plain])
        for component in "ZR":
            if len(own := fits[components == component]) >= _FEWEST_TRACES:
                scores.setdefault(component, []).append(own.sum(axis=0))
    found = {}
    for component, table in scores.items():
        row, column = np.unravel_index(np.argmax(table), np.shape(table))
        found[component] = SensorResponse(phase_deg=_PHASES_DEG[column], slope=_SLOPES[row])
    return found


def _fits(plain: PWaves, turned: PWaves) -> Floats:
    """[trace, phase]: how well each record fits, at its best delay. Any phase mixes these two."""
    assert plain.event.mechanism
    pair = np.stack([w.synthetics(plain.event.mechanism.tensor()) for w in (plain, turned)], axis=1)
    pair = pair[..., HALF_LAGS:-HALF_LAGS] * plain.tapers[:, None]
    mixes = np.column_stack([f(np.radians(_PHASES_DEG)) for f in (np.cos, np.sin)])
    products = mixes @ slide(plain.records[:, None], pair * plain.tapers[:, None])
    energy = ((mixes @ pair) ** 2).sum(axis=-1)[..., None] * plain.sliding_energy()[:, None]
    correlations = products / np.sqrt(energy + 1e-300) * (plain.onset_clarity() > 0.6)[:, None]
    # A high power lets the well-fitted records decide, and not the nodal or noisy ones.
    return correlations.max(axis=-1).clip(0) ** 8
