"""The factors' errors, which all of a cluster's small events share.

A wrong mechanism predicts too much on one side of a nodal plane and too little on the other. The
factors take that up, and hand it to every small event, however many stations there are. A factor
is also the mean of only a few scattered measurements.
"""

from functools import cache

import numpy as np
from scipy.spatial.transform import Rotation

from capkit.source import random_sources, tensor_from_angles, to_matrix
from cluster.findings import FactorFindings
from cluster.p_waves import PFit
from greens.support import Floats

_RADIUS_90 = 2.5  # of a normal error in three dimensions, in σ
_FLOOR = 0.15  # of the peak radiation: scattered waves fill in the nodes
_NODAL = 0.23  # the radiation under which a trace does not calibrate
_USUAL_SPREAD = 0.15  # of log10, for a factor from one event: 3/4 of what the selection allows


def factor_errors(fit: PFit, factors: FactorFindings, count: int, seed: int) -> Floats:
    """[draw, station]: what each station's factors may have to be multiplied by."""
    first = np.unique(fit.slots, return_index=True)[1]
    stations, rays = fit.waves.stations[first], fit.waves.rays[first]
    if factors.sources:
        tensors = tensor_from_angles(*np.transpose(list(factors.sources.values())))
    else:  # a file that does not list them: as many events, of any orientation
        tensors = random_sources("dc", max(len(factors.event_offsets), 1), np.random.default_rng(0))
    matrices = to_matrix(tensors)
    turns = _turns(factors.source_error_deg, count, len(tensors), seed)
    dyads = (rays[:, :, None] * rays[:, None]).reshape(-1, 9).T
    stated = matrices.reshape(-1, 9) @ dyads
    true = (turns @ matrices @ turns.swapaxes(-1, -2)).reshape(count, -1, 9) @ dyads
    used = np.abs(stated) > _NODAL
    if factors.sources:
        served = {(f.station, name) for f in factors.factors for name in f.events}
        used = np.array([[(s, name) in served for s in stations] for name in factors.sources])
    errors = np.log(np.hypot(stated, _FLOOR) / np.hypot(true, _FLOOR))
    bent = (errors * used).sum(axis=1) / used.sum(axis=0).clip(1)
    of_mean = {
        f.station: (_USUAL_SPREAD if f.spread is None else f.spread) / max(f.n_events, 1) ** 0.5
        for f in factors.factors
    }
    scatter = np.random.default_rng([seed, 2]).standard_normal(bent.shape)
    return np.exp(bent) * 10 ** (scatter * [of_mean[station] for station in stations])


@cache
def _turns(angle_90_deg: float, count: int, events: int, seed: int) -> Floats:
    """[draw, event, 3, 3], the same for all the small events."""
    vectors = np.random.default_rng([seed, 1]).standard_normal((count * events, 3))
    turns = Rotation.from_rotvec(vectors * angle_90_deg / _RADIUS_90, degrees=True)
    return turns.as_matrix().reshape(count, events, 3, 3)
