"""From frozen evidence to the answer, within what the user fixed, and its posterior."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capkit.assess import Member, Posterior, distance, plausible_depths
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.problem import Problem
from capkit.search import Profile, Space, search
from greens.support import Floats

#: In units of what counts as right. A best fit this near the posterior's middle is the answer.
_NEAR = 0.5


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
    mode, shown = posterior.mode(), shown.refined()
    depth, source = shown.depth_km, shown.best.source
    centre = float(np.clip(round(mode.depth_km, 1), min(shown.solutions), max(shown.solutions)))
    # The least misfit may lie in a narrow valley, while a wide one holds more probability.
    apart = distance(mode.source, mode.depth_km, source, depth, evidence.kind == "force")
    is_open = settings.weigh_windows and not (settings.mechanism or settings.angle_ranges)
    is_open = (
        is_open and abs(centre - mode.depth_km) < 1 and not evidence.synthesizer.fixed_depths_km
    )
    if is_open and (ensemble.gives_answer or apart > _NEAR):
        depth, source = centre, mode.source
    return Answered(depth, source, shown, lead, posterior, free, members)
