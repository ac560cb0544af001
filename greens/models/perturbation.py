"""Random neighbours of a model, to carry its uncertainty into a result."""

import numpy as np

from greens.models.model import Model


def perturbed(model: Model, rng: np.random.Generator, size: float = 0.04) -> Model:
    """Speeds that differ by `size` (one standard deviation), and interfaces by twice that.

    The speed error is correlated over 15 km of depth; Vp/Vs errs by a third of it. Water stays.
    """
    nodes, floor = np.array(model.nodes), model.solid_top_km
    solid = nodes[:, 2] > 0
    # The nodes of one uniform layer share a draw, so that it stays uniform.
    changes = np.append(True, (np.diff(nodes[:, 1:], axis=0) != 0).any(axis=1))
    unit = np.cumsum(changes) - 1
    middles = np.bincount(unit, nodes[:, 0]) / np.bincount(unit)
    draws = rng.standard_normal((len(middles), 2))
    for i, memory in enumerate(np.exp(-np.diff(middles) / 15.0), 1):
        draws[i] = memory * draws[i - 1] + np.sqrt(1 - memory**2) * draws[i]
    speed, ratio = (size * draws[unit].clip(-3, 3))[solid].T
    nodes[solid, 2] *= np.exp(speed)
    nodes[solid, 1] = np.maximum(nodes[solid, 1] * np.exp(speed + ratio / 3), 1.3 * nodes[solid, 2])
    crust = np.minimum(nodes[solid, 0] - floor, 70.0)
    nodes[solid, 0] += crust * 2 * size * float(np.clip(rng.standard_normal(), -3, 3))
    return Model(nodes, f"{model.name} perturbed", model.spherical)
