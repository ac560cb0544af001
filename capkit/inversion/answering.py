"""From frozen evidence to the answer, within what the user fixed, and its posterior."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capkit.assess import Member, Posterior, angle_between, plausible_depths
from capkit.assess.posterior import RIGHT_DEG
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.problem import Problem
from capkit.search import Profile, Space, search
from greens.support import Floats


CENTRE = False


class Answered(NamedTuple):
    depth_km: float
    source: Floats
    shown: Profile  # of the depths and sources that the user asked for
    unbound: Profile
    posterior: Posterior
    free: Posterior | None  # without the user's limits, if there are any
    members: list[Member]


def answer(problem: Problem, lead: Profile, ensemble: Ensemble) -> Answered:
    """A fixed depth and ranges of angles are taken as knowledge, and the posterior obeys them. A
    fixed mechanism and a list of depths only say what to report, and cannot raise the grade."""
    evidence, settings = lead.evidence, lead.evidence.settings
    depths, asked = plausible_depths(lead), settings.depths_km or ()
    posterior, members = ensemble.posterior(problem, lead, depths)
    free = posterior if asked or settings.mechanism or settings.angle_ranges else None
    shown, space = lead, Space.of(settings)
    if any(space):
        shown = replace(search(evidence, sorted(lead.solutions), space), curve=lead.curve)
    if asked:
        solutions = shown.with_depths(asked).solutions
        within = {d: own for d, own in solutions.items() if asked[0] <= d <= asked[-1]}
        shown = replace(shown, solutions=within)
    if settings.angle_ranges or (len(asked) == 1 and depths != list(asked)):
        bound = shown if settings.angle_ranges else lead.with_depths(asked)
        depths = list(asked) if len(asked) == 1 else plausible_depths(bound)
        posterior, members = ensemble.posterior(problem, bound, depths)
    mode = posterior.mode()
    if (CENTRE or ensemble.gives_answer) and not (settings.mechanism or settings.angle_ranges):
        depth = float(np.clip(round(mode.depth_km, 1), min(shown.solutions), max(shown.solutions)))
        if abs(depth - mode.depth_km) < 1:
            return Answered(depth, mode.source, shown.refined(), lead, posterior, free, members)
    # The least misfit may lie in a narrow valley, while a wide one holds more probability.
    sources = np.array([solution.source for solution in shown.solutions.values()])
    near = angle_between(sources, mode.source, evidence.kind == "force") <= 2 * RIGHT_DEG
    if (
        near.any()
        and settings.weigh_windows
        and not near[list(shown.solutions).index(shown.depth_km)]
    ):
        own = {d: s for (d, s), ok in zip(shown.solutions.items(), near, strict=True) if ok}
        best = replace(shown, solutions=own)
    else:
        best = shown = shown.refined()
    return Answered(best.depth_km, best.best.source, shown, lead, posterior, free, members)
