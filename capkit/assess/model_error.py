"""The posterior of the windows: the errors that an ensemble measures, and those it assumes."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from capkit.assess.bagging import (
    DRAWS,
    SAMPLES_A_DRAW,
    Cell,
    correlated,
    log_misfit,
    nodes_about,
    normals,
    resample,
    thinned,
    weigh,
)
from capkit.assess.posterior import Posterior
from capkit.search import BLOCK, Evidence, Profile, moment_factor, path_correlation
from capkit.source import turned
from capkit.windows import Segment
from greens.support import Floats, parallel_map

# Standard deviations. They were set on subsets of real events' stations; see docs/validation.md.
_PATH_SCATTER, _KIND_SCATTER, _OWN_SCATTER = 0.8, 0.5, 0.4  # of the logs of the random weights
RIGIDITY = 0.12  # the relative error that the rock at the source gives a moment, in any Earth
_FILTERED = 0.25  # and that a filter gives it, whose corner is known only roughly
_LOCAL_KM, _LOCAL_SHARE, _LOCAL_REACH_KM = 0.5, 0.06, 40.0  # that the ground above gives a depth
_SHARED_DEG = 3.0  # about each axis, of what all layered Earths and all stations get wrong alike
#: Long periods trade depth against the crust, so a better fit at a depth counts to this power.
DEPTH_EVIDENCE = 0.35
#: Where no ensemble measures the model's error: of a source that leaves a quarter unexplained,
#: about each axis in degrees, and as a share of its depth and its size.
_UNMEASURED_DEG, _UNMEASURED_SHARE = 8.0, 0.2
_FEWEST_EARTHS = 4
_FITTING = 10.0  # χ² above the best, up to which a depth is plausible
_MOST_DEPTHS = 9


class Member(NamedTuple):
    """An Earth's share of the posterior, and the best depth and source that were met in it."""

    evidence: Evidence
    share: float
    depth_km: float
    source: Floats


def posterior_of(
    lead: Profile, depths_km: Sequence[float],
    rivals: Sequence[Callable[[Evidence], Evidence]] = (), evidence: Evidence | None = None,
    measured: bool = False,
) -> tuple[Posterior, list[Member]]:  # fmt: skip
    """Of the lead's evidence, or of other `evidence`, in its own Earth and in each of `rivals`."""
    evidence = evidence or lead.evidence
    whole, half = evidence.trusting({}), 0.5 * evidence.freedom
    ranked = sorted(lead.solutions.values(), key=lambda solution: solution.objective)
    centres = [solution.source for solution in ranked if lead.chi_square(solution) < _FITTING]
    nodes, log_volumes = nodes_about(np.array(centres), evidence.kind)
    grid, sources = np.ascontiguousarray(nodes.T, dtype=np.float32), np.vstack([nodes, -nodes])
    usual, weights = _weights(evidence, whole)
    level, every = -half * math.log(lead.unexplained()), np.arange(len(whole.segments))

    def cell(own: Evidence, depth: float) -> tuple[Cell, float, int]:
        tables, penalty = own.tables(depth), lead.space.penalty(own, depth)
        sums = tables.correlate(grid, every)
        plain = (usual @ sums).reshape(len(sums), -1, 2, 2, BLOCK).transpose(3, 1, 2, 0, 4)
        plain = plain.reshape(2, len(usual), 2, -1)[..., : len(nodes)].reshape(2, len(usual), -1)
        log_prior = -half * np.log(penalty(sources)) if penalty else np.zeros(len(sources))
        fit = log_prior - half * log_misfit((usual @ tables.data_energy)[:, None], *plain)
        log_prior += np.tile(log_volumes, 2)
        mass = fit + np.tile(log_volumes, 2)
        # A depth that fits far worse than the best needs only a few of its sources.
        mass -= np.maximum(mass.max(axis=1, keepdims=True), level * np.eye(len(usual), 1))
        kept, log_shares = thinned(mass.max(axis=0))
        sign, node = np.divmod(kept, len(nodes))
        block, column = node // BLOCK, 2 * BLOCK * sign + node % BLOCK
        parts = (weights @ sums[block, :, column + row].T for row in (0, BLOCK))
        found = weigh(
            kept, log_prior[kept] - log_shares, half, weights @ tables.data_energy, *parts
        )
        return found, float(fit[0].max()), int(fit[0].argmax())

    edges = _cell_edges(np.array(depths_km), evidence.earth.floor_km)

    def in_earth(moved: Callable[[Evidence], Evidence]) -> tuple[list[Cell], Member]:
        own = moved(evidence)
        whole = own.trusting({}) if own.trust else own
        whole.tabulate(depths_km)
        cells, fits, best = zip(*(cell(whole, depth) for depth in depths_km), strict=True)
        at = int(np.argmax(fits))
        return list(cells), Member(own, 0.0, depths_km[at], sources[best[at]])

    cells, members = zip(*parallel_map(in_earth, [lambda own: own, *rivals]), strict=True)
    earths = np.repeat(np.arange(len(members)), len(depths_km))
    widths = np.tile(np.log(np.diff(edges) + 1e-9), len(members))
    picks, shares = resample(
        [each for own in cells for each in own], earths.tolist(), widths, DEPTH_EVIDENCE
    )
    noise = [(segment.noise_energy, segment.energy) for segment in whole.segments]
    noisy = np.divide(*(weights @ noise).T)[picks.draws]
    place, depth, size, phase, *axes = (normals(n, DRAWS * SAMPLES_A_DRAW) for n in "pdsfxyz")
    # An error that was not measured grows with the misfit, most of which it causes.
    blind = 2 * np.sqrt(1 - picks.explained) * (len(members) < _FEWEST_EARTHS and not measured)
    at = picks.cells % len(depths_km)
    below = edges[at] + special.ndtr(place) * np.diff(edges)[at] - evidence.earth.floor_km
    reach = np.minimum(below, _LOCAL_REACH_KM)
    error = np.hypot(_depth_error_km(below), blind * _UNMEASURED_SHARE * reach)
    variance = (
        (1 / picks.explained - 1) / (2 * half)
        + RIGIDITY**2
        + _FILTERED**2 * bool(evidence.synthesizer.distortion)
        + (blind * _UNMEASURED_SHARE) ** 2
    )
    sizes = picks.sizes * moment_factor(picks.explained, noisy, special.ndtr(phase))
    turns = np.transpose(axes * np.radians(np.hypot(_SHARED_DEG, blind * _UNMEASURED_DEG)))
    posterior = Posterior(
        evidence.kind,
        evidence.earth.floor_km + np.abs(below + error * depth * (len(depths_km) > 1)),
        turned(sources[picks.nodes], turns, evidence.kind == "force"),
        evidence.synthesizer.unit * sizes * np.exp(size * np.sqrt(variance).clip(max=1)),
        len(members),
    )
    return posterior, [m._replace(share=float(s)) for m, s in zip(members, shares, strict=True)]


def chance_of_fitting(
    earths: Sequence[Evidence], shares: Sequence[float], solution: Floats,
    depths_km: Sequence[float], source: Floats, depth_km: float | None,
    size_chi_square: float | None,
) -> float:  # fmt: skip
    """The p-value of a given source: the tail of its χ² against the solution, averaged over the
    Earths and the random weights. A depth that is not given, and the solution's, are free."""
    lead, own = earths[0], list(depths_km)
    if depth_km is not None:
        floor, fixed = lead.earth.floor_km, lead.synthesizer.fixed_depths_km
        error = 0.0 if fixed else round(float(_depth_error_km(depth_km - floor)), 1)
        own = sorted({max(depth_km + n * error, floor) for n in (-1, 0, 1)})
    weights, every = lead.weights * random_weights(lead.segments), np.arange(len(lead.segments))
    # With no ensemble, half of the misfit's rise is put down to the model.
    freedom = lead.freedom / (1 + (len(earths) < _FEWEST_EARTHS))

    def deviance(evidence: Evidence, tried: Floats, depth: float) -> Floats:
        tables, motions = evidence.tables(depth), evidence.first_motions(depth)
        sums = (weights @ each[:, 0] for each in tables.sums(tried[None], every))
        return freedom * log_misfit(weights @ tables.data_energy, *sums) + motions.chi_square(tried)

    def tail(evidence: Evidence) -> float:
        evidence.tabulate(sorted({*own, *depths_km}), keep=False)
        rise = np.min([deviance(evidence, source, depth) for depth in own], axis=0)
        rise -= np.min([deviance(evidence, solution, depth) for depth in depths_km], axis=0)
        count = 3 + (depth_km is not None) + (size_chi_square is not None)
        return float(special.chdtrc(count, rise.clip(0) + (size_chi_square or 0.0)).mean())

    return float(np.average(parallel_map(tail, earths), weights=shares or None))


def _depth_error_km(below_km: Floats | float) -> Floats:
    return _LOCAL_KM + _LOCAL_SHARE * np.minimum(below_km, _LOCAL_REACH_KM)


def random_weights(segments: Sequence[Segment]) -> Floats:
    """[draw, segment]: log-normal, with parts that like paths and windows of a kind share."""
    paths = {segment.station.name: segment for segment in segments}
    by_path = dict(
        zip(paths, correlated(list(paths), path_correlation(list(paths.values()))).T, strict=True)
    )
    logs = [
        _PATH_SCATTER * by_path[s.station.name]
        + _KIND_SCATTER * normals(s.kind.name)
        + _OWN_SCATTER * normals(f"{s.station.name} {s.kind.name}")
        for s in segments
    ]
    return np.exp(logs).T


def _weights(evidence: Evidence, whole: Evidence) -> tuple[Floats, Floats]:
    """The plain weights [1 or 2, segment], and those of the draws.

    Leaving out the stations that disagree must not make the rest more convincing. So they are
    taken as sound in some draws: the more of them there are, the likelier that is.
    """
    trusts = np.array([evidence.trust.get(s.station.name, 1.0) for s in whole.segments])
    usual = whole.weights * np.array([trusts, np.ones(len(trusts))])[: 1 + (trusts.min() < 1)]
    sound = special.ndtr(normals("sound")) < 1 - trusts.mean()
    drawn = usual[sound * (len(usual) - 1)] * random_weights(whole.segments)
    return usual.astype(np.float32), drawn.astype(np.float32)


def plausible_depths(profile: Profile) -> list[float]:
    """Of those searched: the ones that fit, and their neighbours, which other Earths may want."""
    depths = np.array(sorted(profile.solutions))
    fitting = np.flatnonzero(
        [DEPTH_EVIDENCE * profile.chi_square(profile.solutions[d]) < _FITTING for d in depths]
    )
    span = depths[max(fitting[0] - 1, 0) : fitting[-1] + 2]
    wanted = np.linspace(0, len(span) - 1, _MOST_DEPTHS).round().astype(int)
    return sorted({*span[wanted].tolist(), profile.depth_km})


def _cell_edges(depths: Floats, floor_km: float) -> Floats:
    if len(depths) == 1:
        return np.repeat(depths, 2)
    middles = 0.5 * (depths[1:] + depths[:-1])
    ends = max(2 * depths[0] - middles[0], floor_km), 2 * depths[-1] - middles[-1]
    return np.concatenate([ends[:1], middles, ends[1:]])
