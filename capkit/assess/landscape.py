"""The misfit away from the best source: over the angles, over the lune, and its other minima."""

import numpy as np

from capkit.core import MechanismMap, Minimum, Surface
from capkit.search import Evidence, Profile, objectives, refine
from capkit.source import best_double_couple, kagan_angle, tensor_from_angles, to_matrix
from greens.support import Floats

_DISTINCT_DEG = 35.0


def mechanism_map(profile: Profile) -> MechanismMap:
    """χ² of double couples at the best depth, each panel minimised over the third angle."""
    evidence, depth = profile.evidence, profile.depth_km
    tables, penalty = evidence.tables(depth), profile.space.penalty(evidence, depth)
    unit = profile.best.objective / evidence.freedom
    strike, dip, rake = np.arange(0, 361, 10.0), np.arange(0, 91, 10.0), np.arange(-180, 181, 10.0)
    nodes = tensor_from_angles(*np.meshgrid(strike, dip, rake, indexing="ij", sparse=True)).reshape(
        -1, 6
    )
    values = objectives(tables, nodes, evidence.weights, penalty)

    order = np.argsort(values)[:1200]
    flat = to_matrix(nodes[order]).reshape(-1, 9).astype(np.float32)
    has_better_neighbour = np.tril(flat @ flat.T > 2 * np.cos(np.radians(_DISTINCT_DEG)), -1).any(
        axis=1
    )
    found = [profile.best] if evidence.kind == "dc" else []
    for node in order[~has_better_neighbour][:4]:
        if not any(kagan_angle(nodes[node], known.source) < _DISTINCT_DEG for known in found):
            solution = refine(tables, nodes[node][None], "dc", 10.0, evidence.weights, penalty)
            if all(kagan_angle(solution.source, known.source) > _DISTINCT_DEG for known in found):
                found.append(solution)
    least = min(solution.objective for solution in found)
    cube = ((values - least) / unit).reshape(len(strike), len(dip), len(rake)).clip(0)
    return MechanismMap(
        strike_dip=Surface.of(strike, dip, cube.min(axis=2)),
        strike_rake=Surface.of(strike, rake, cube.min(axis=1)),
        rake_dip=Surface.of(rake, dip, cube.min(axis=0).T),
        minima=[
            Minimum(
                **best_double_couple(s.source)._asdict(), chi_square=(s.objective - least) / unit
            )
            for s in sorted(found, key=lambda solution: solution.objective)
        ],
    )


def lune_map(evidence: Evidence, depth_km: float, source: Floats) -> Surface:
    """The best variance reduction of each source type, at the answer's depth."""
    tables, weights = evidence.tables(depth_km), evidence.weights
    longitudes = np.arange(-30, 31, 7.5)
    latitudes = np.arange(-90, 91, 10.0) if evidence.kind == "full" else np.zeros(1)
    angles = np.meshgrid(np.arange(0, 360, 15), np.arange(7.5, 90, 15), np.arange(-82.5, 90, 15))
    plane = best_double_couple(source)
    strike, dip, rake = (np.append(axis, own) for axis, own in zip(angles, plane, strict=True))
    misfits = np.array(
        [
            objectives(
                tables,
                tensor_from_angles(strike, dip, rake, gamma, latitudes[:, None]).reshape(-1, 6),
                weights,
            )
            .reshape(len(latitudes), -1)
            .min(axis=1)
            for gamma in longitudes
        ]
    )
    return Surface.of(longitudes, latitudes, 100 * (1 - misfits / (weights @ tables.data_energy)))
