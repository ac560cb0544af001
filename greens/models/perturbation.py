"""Neighbours of a model, to carry its uncertainty into a result."""

import numpy as np

from greens.models.model import Model

_MOHO_SHARE, _VS_SHARE = 0.18, 0.04
_COVER_KM, _MANTLE_VP = 2.0, 7.55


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


def alternatives(model: Model) -> list[Model]:
    """Four crusts that differ from this one about as much as published crusts of one region do.

    They pair a deeper and a shallower Moho with a higher and a lower Vp/Vs, and with a softer and
    a firmer top, so that each of the three changes meets both values of the others.
    """
    return [_altered(model, *signs) for signs in ((1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1))]


def _altered(model: Model, deeper: int, slower: int, softer: int) -> Model:
    floor = model.solid_top_km
    base, nodes = floor + _COVER_KM, model.nodes
    nodes = np.vstack(
        [
            nodes[nodes[:, 0] < base],
            model.at([base - 1e-9, base]).round(6),
            nodes[nodes[:, 0] > base],
        ]
    )
    solid = nodes[:, 2] > 0
    cover = solid & (np.arange(len(nodes)) <= np.count_nonzero(model.nodes[:, 0] < base))
    mantle = np.cumsum((nodes[:, 1] >= _MANTLE_VP) & ~cover) > 0
    moho = float(nodes[mantle, 0][0]) if mantle.any() else floor + 35.0
    crust = solid & ~mantle
    nodes[crust, 2] *= 1 - _VS_SHARE * slower
    nodes[crust, 1] *= 1 - 0.25 * _VS_SHARE * slower
    # Slow rock is left as it is, and firm rock is no faster than what lies below it.
    vs = nodes[cover, 2]
    wanted = (
        np.minimum(vs, np.maximum(0.7 * vs, 1.2))
        if softer > 0
        else np.maximum(vs, np.minimum(1.3 * vs, nodes[solid & ~cover, 2][0]))
    )
    nodes[cover, 1:4] *= (wanted / vs)[:, None] ** [0.8, 1.0, 0.25]
    nodes[solid, 1] = np.maximum(nodes[solid, 1], 1.4 * nodes[solid, 2])
    nodes[:, 0] += deeper * _MOHO_SHARE * (nodes[:, 0].clip(base, max(moho, base)) - base)
    words = (
        "deeper Moho" if deeper > 0 else "shallower Moho",
        "slower S" if slower > 0 else "faster S",
        "softer top" if softer > 0 else "firmer top",
    )
    return Model(nodes.round(4), f"{model.name} ({', '.join(words)})", model.spherical)
