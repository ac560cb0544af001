"""Mechanisms that an event's P waves allow: a bagged posterior, as in `capkit.invert`.

Each draw weighs the stations at random, and takes one source from the posterior over mechanisms,
depths, Earths that send the rays off at other angles, and the alignments half a cycle apart.
It also has its own factors, as other mechanisms of the calibrating events would have given them.
"""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from capkit.assess import RIGHT_DEG
from capkit.source import kagan_angle, random_sources, to_matrix
from cluster.findings import FactorFindings
from cluster.mechanisms.shared_error import factor_errors
from cluster.p_waves import PFit, PWaves
from greens.models import Model, perturbed
from greens.solver import first_arrivals
from greens.support import Floats, Singles

_FEWEST_DRAWS = 300
_EARTHS = 8
#: Of a catalog's depth: at the most, and as a share of the usual path for a local network.
_DEPTH_ERROR_KM, _DEPTH_ERROR_SHARE = 1.5, 0.08
DATA_A_STATION = 10.0  # independent ones; set on a synthetic cluster, see docs/validation.md
_SHARED_DEG = 20.0  # rays this close in azimuth share their errors
_PATH_SCATTER, _OWN_SCATTER = 0.5, 0.6  # of the logs of the random weights
EARTH_EVIDENCE = 0.2  # every Earth is wrong in ways that the others share
_POOL, _NODES = 60_000, 2000
_NEGLIGIBLE = 14.0  # below the greatest log of mass
_OFF_DIAGONAL = np.array([1, 2, 2, 1, 2, 1])


class Trust(NamedTuple):
    probability: float  # of being within 20°
    angle_90_deg: float


def trust_in(fit: PFit, model: Model, factors: FactorFindings, draws: int, seed: int) -> Trust:
    count, rng, sources = max(draws, _FEWEST_DRAWS), np.random.default_rng(seed), []
    for each, share in fit.at_each_depth():
        gains = factor_errors(each, factors, count, seed)[: round(share * count)]
        sources.append(draw_mechanisms(each, model, gains.astype(np.float32), rng))
    angles = kagan_angle(np.vstack(sources), fit.source)
    return Trust(float(np.mean(angles <= RIGHT_DEG)), float(np.percentile(angles, 90)))


def depth_error_km(waves: PWaves) -> float:
    """How far a catalog's depth is off, as a rule."""
    return min(_DEPTH_ERROR_KM, _DEPTH_ERROR_SHARE * waves.path_km)


def draw_mechanisms(fit: PFit, model: Model, gains: Singles, rng: np.random.Generator) -> Floats:
    """[draw, element]. `gains` [draw, station] multiply the factors."""
    count = len(gains)
    half, slots = 0.5 * DATA_A_STATION * fit.n_stations, fit.slots
    rivals = [r for r in fit.rivals if half * np.log(r.misfit / fit.misfit) < _NEGLIGIBLE]
    sources, log_prior = _nodes([fit.source, *(rival.source for rival in rivals)])
    if fit.penalty:  # it is exp(χ² / 2n)
        log_prior = log_prior - fit.n_stations * np.log(fit.penalty(sources))
    weights = _random_weights(fit, count, rng)
    masses, picks = [], []
    for turn in _other_rays(fit, model, rng):
        projections = (fit.tables.projections @ turn).astype(np.float32)
        for each in (fit, *rivals):
            tables = replace(each.tables, projections=projections)
            data = np.bincount(slots, tables.data_energy)
            correlation, energy = tables.sums(sources, slots)
            plain = log_prior - half * _log_misfit(data.sum(), correlation.sum(0), energy.sum(0))
            kept = np.flatnonzero(plain > plain.max() - _NEGLIGIBLE)
            parts = (
                (weights * gains**power) @ x.astype(np.float32)
                for power, x in enumerate((data[:, None], correlation[:, kept], energy[:, kept]))
            )
            mass = log_prior[kept].astype(np.float32) - half * _log_misfit(*parts)
            top = mass.max(axis=1, keepdims=True)
            running = np.exp(mass - top).cumsum(axis=1)
            masses.append(top[:, 0] + np.log(running[:, -1]))
            taken = (running < rng.random((count, 1)) * running[:, -1:]).sum(axis=1)
            picks.append(kept[taken.clip(max=len(kept) - 1)])
    log_mass, nodes = (np.reshape(x, (-1, 1 + len(rivals), count)) for x in (masses, picks))
    evidence, draws = EARTH_EVIDENCE * np.logaddexp.reduce(log_mass, axis=1), np.arange(count)
    earth = (evidence + rng.gumbel(size=evidence.shape)).argmax(axis=0)
    own = log_mass[earth, :, draws]
    return sources[nodes[earth, (own + rng.gumbel(size=own.shape)).argmax(axis=1), draws]]


def _log_misfit(total: Floats, correlation: Floats, energy: Floats) -> Floats:
    explained = np.maximum(correlation, 0) ** 2 / np.maximum(energy, 1e-30)
    return np.log(np.maximum(1 - explained / total, 1e-5))


def _random_weights(fit: PFit, count: int, rng: np.random.Generator) -> Singles:
    """[draw, station]: log-normal, with a part that neighbours in azimuth share."""
    azimuths = np.radians(fit.waves.azimuths_deg[np.unique(fit.slots, return_index=True)[1]])
    chord = np.degrees(2 * np.sin((azimuths[:, None] - azimuths) / 2))
    values, vectors = np.linalg.eigh(np.exp(-0.5 * (chord / _SHARED_DEG) ** 2))
    shared, own = rng.standard_normal((2, count, len(azimuths)))
    shared = shared @ ((vectors * np.sqrt(values.clip(0))) @ vectors.T)
    return np.exp(_PATH_SCATTER * shared + _OWN_SCATTER * own).astype(np.float32)


def _other_rays(fit: PFit, model: Model, rng: np.random.Generator) -> Floats:
    """[Earth, trace, element, element]: turns of the source that stand for other take-off angles.

    A ray that leaves at another angle sees what the model's ray would see of a turned source, so
    no other Green's functions are needed.
    """
    waves, error = fit.waves, depth_error_km(fit.waves)
    top = model.solid_top_km + error / 3
    errors = error * rng.standard_normal(_EARTHS)
    depths = np.maximum(waves.depth_km + errors, top)
    takeoffs = [
        first_arrivals(perturbed(model, rng), depth, waves.distances_km).p_takeoff_deg[0]
        for depth in depths
    ]
    azimuths = np.radians(waves.azimuths_deg)
    axes = np.column_stack([-np.sin(azimuths), np.cos(azimuths), 0 * azimuths])
    back = np.radians(waves.takeoffs_deg - np.array(takeoffs))[..., None] * axes
    turns = Rotation.from_rotvec(back.reshape(-1, 3)).as_matrix()[:, None]
    units = to_matrix(np.eye(6))
    turned = (turns @ units @ turns.swapaxes(-1, -2)).reshape(-1, 6, 9)
    return (units.reshape(6, 9) / _OFF_DIAGONAL[:, None] @ turned.swapaxes(1, 2)).reshape(
        _EARTHS, -1, 6, 6
    )


def _nodes(centres: list[Floats]) -> tuple[Floats, Floats]:
    """Sources, denser near the centres, and the log of each one's volume."""
    pool, lots = _pool()
    cosines = pool @ (np.array(centres) * _OFF_DIAGONAL / 2).T
    rarity = np.maximum(1 - cosines.max(axis=1), 1e-6)  # as many nodes in each shell
    level = np.partition(lots * rarity, _NODES)[_NODES]
    kept = lots * rarity < level
    return pool[kept], np.log(np.maximum(rarity[kept] / level, 1))


@cache
def _pool() -> tuple[Floats, Floats]:
    rng = np.random.default_rng(0)
    return random_sources("dc", _POOL, rng), rng.random(_POOL)
