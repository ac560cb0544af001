"""The answer of a finished search, and how far it can be trusted, as measured in the ensemble."""

from typing import NamedTuple

import numpy as np

from capkit.assess import (
    centre_of,
    chance_of_being_right,
    moment_factor,
    summarize,
    volume_types,
    with_allowance,
)
from capkit.core import Uncertainty
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.searching import coarse_search, refined
from capkit.search import DepthSearch, Samples, WaveformFit, fit_waveforms
from greens.support import Floats

_FEWEST_DRAWS = 300  # for the grade, which every result has


class Judgement(NamedTuple):
    answer: DepthSearch  # its one solution is the answer
    fit: WaveformFit
    samples: Samples
    uncertainty: Uncertainty | None
    probability: float
    earths: list[tuple[DepthSearch, float]]  # each one's solution and weight, the search's first


def judge(search: DepthSearch, ensemble: Ensemble) -> Judgement:
    samples, earths = _sampled(search, ensemble)
    answer = search.holding(*_answer(search, samples, ensemble))
    fit = final_fit(answer)
    probability = chance_of_being_right(answer, fit.size, samples)
    # Leaving out the stations that disagree must not make the rest more convincing.
    if whole := search.problem.unscreened:
        with_all = _sampled(refined(coarse_search(whole)), ensemble)[0]
        probability = min(probability, chance_of_being_right(answer, fit.size, with_all))
    wanted = search.settings.bootstrap
    uncertainty = summarize(answer, fit.size, samples, len(earths)) if wanted else None
    return Judgement(answer, fit, samples, uncertainty, probability, earths)


def _answer(search: DepthSearch, samples: Samples, ensemble: Ensemble) -> tuple[float, Floats]:
    """The depth and source that fit best in the user's model; with none, the ensemble's centre."""
    depths = list(search.solutions)
    if search.kind == "full" and search.settings.weigh_windows:
        # The least misfit may lie in a narrow valley, while a wide one holds more probability.
        types = volume_types(samples.sources)
        likeliest = np.bincount(types).argmax()
        samples = Samples(*(values[types == likeliest] for values in samples))
        depths = [
            d for d in depths if volume_types(search.solutions[d].source) == likeliest
        ] or depths
    best = min(depths, key=lambda depth: search.solutions[depth].objective)
    if not ensemble.gives_answer or search.settings.angle_ranges or search.is_held:
        return best, search.solutions[best].source
    depth, source = centre_of(samples, search.kind)
    listed = search.settings.depths_km or ()
    depth = float(np.clip(round(depth, 1), min(search.solutions), max(search.solutions)))
    return listed[0] if len(listed) == 1 else depth, source


def final_fit(search: DepthSearch) -> WaveformFit:
    """With a size midway between that of least squares and that of equal energy."""
    parts = search.segments, search.bases(search.depth_km), search.best.source, search.weights
    fit = fit_waveforms(*parts)
    if not search.settings.weigh_windows:
        return fit
    total, noise = search.weights @ [(s.energy, s.noise_energy) for s in search.segments]
    return fit_waveforms(*parts, float(moment_factor(1 - fit.misfit / total, noise / total, 0.5)))


def _sampled(
    search: DepthSearch, ensemble: Ensemble
) -> tuple[Samples, list[tuple[DepthSearch, float]]]:
    rng = np.random.default_rng(search.settings.seed)
    drawn, searches = ensemble.draw(search, max(search.settings.bootstrap, _FEWEST_DRAWS), rng)
    for rival, (depth, source) in zip(searches[1:], drawn.leaders[1:], strict=True):
        rival.polish(depth, source)
    samples = drawn.samples if len(searches) > 3 else with_allowance(drawn.samples, search, rng)
    return samples, list(zip(searches, drawn.shares.tolist(), strict=True))
