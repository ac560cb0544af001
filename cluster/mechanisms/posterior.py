"""Mechanisms that an event's P waves allow: a bagged posterior, as in `capkit.invert`.

Each draw weighs the stations at random, and takes one source from the posterior over mechanisms,
depths, Earths that send the rays off at other angles, and the alignments half a cycle apart.
It also has its own factors, as other mechanisms of the calibrating events would have given them.
"""

from dataclasses import replace

import numpy as np

from capkit.assess import Posterior
from capkit.assess.bagging import (
    DRAWS,
    NEGLIGIBLE,
    correlated,
    log_misfit,
    nodes_about,
    normals,
    resample,
    thinned,
    weigh,
)
from capkit.search import azimuth_correlation
from capkit.source import turned
from cluster.findings import FactorFindings
from cluster.mechanisms.shared_error import factor_errors
from cluster.p_waves import PFit, PWaves
from greens.models import Model, perturbed
from greens.solver import first_arrivals
from greens.support import Floats

_EARTHS = 8
#: Of a catalog's depth: at the most, and as a share of the usual path for a local network.
_DEPTH_ERROR_KM, _DEPTH_ERROR_SHARE = 1.5, 0.08
DATA_A_STATION = 10.0  # independent ones; set on a synthetic cluster, see docs/validation.md
_PATH_SCATTER, _OWN_SCATTER = 0.5, 0.6  # of the logs of the random weights


def posterior_of(fit: PFit, model: Model, factors: FactorFindings, seed: int) -> Posterior:
    """Of the mechanism alone: every sample has the fit's depth, and a size of 1."""

    def at_depth(each: PFit) -> Posterior:
        sources = _mechanisms(each, model, factor_errors(each, factors, DRAWS, seed), seed)
        ones = np.ones(len(sources))
        return Posterior("dc", fit.waves.depth_km * ones, sources, ones, _EARTHS)

    return at_depth(fit).pooled([(at_depth(each), share) for each, share in fit.other_depths])


def depth_error_km(waves: PWaves) -> float:
    """How far a catalog's depth is off, as a rule."""
    return min(_DEPTH_ERROR_KM, _DEPTH_ERROR_SHARE * waves.path_km)


def _mechanisms(fit: PFit, model: Model, gains: Floats, seed: int) -> Floats:
    """[sample, element]. `gains` [draw, station] multiply the factors."""
    half, slots = 0.5 * DATA_A_STATION * fit.n_stations, fit.slots
    rivals = [r for r in fit.rivals if half * np.log(r.misfit / fit.misfit) < NEGLIGIBLE]
    nodes, log_volumes = nodes_about(np.array([each.source for each in (fit, *rivals)]), "dc")
    sources, log_prior = np.vstack([nodes, -nodes]), np.tile(log_volumes, 2)
    if fit.penalty:  # it is exp(χ² / 2n)
        log_prior = log_prior - fit.n_stations * np.log(fit.penalty(sources))
    first = np.unique(slots, return_index=True)[1]
    names, alike = (
        fit.waves.stations[first].tolist(),
        azimuth_correlation(fit.waves.azimuths_deg[first]),
    )
    own = np.transpose([normals(f"{name} own") for name in names])
    weights = np.exp(_PATH_SCATTER * correlated(names, alike) + _OWN_SCATTER * own)
    cells = []
    for turn in _other_rays(fit, model, np.random.default_rng(seed)):
        projections = (fit.tables.projections @ turn).astype(np.float32)
        for each in (fit, *rivals):
            tables = replace(each.tables, projections=projections)
            data = np.bincount(slots, tables.data_energy)
            correlation, energy = tables.sums(sources, slots)
            plain = log_prior - half * log_misfit(data.sum(), correlation.sum(0), energy.sum(0))
            kept, log_shares = thinned(plain - plain.max())
            sums = (
                (weights * gains**power).astype(np.float32) @ x.astype(np.float32)
                for power, x in enumerate((data, correlation[:, kept], energy[:, kept]))
            )
            cells.append(weigh(kept, log_prior[kept] - log_shares, half, *sums))
    return sources[resample(cells, np.repeat(range(_EARTHS), 1 + len(rivals)).tolist())[0].nodes]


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
    return turned(np.eye(6), back[..., None, :]).swapaxes(-1, -2)
