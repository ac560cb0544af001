"""Fading out the stations that a solution shows to be wrong."""

from dataclasses import replace

import numpy as np
from scipy import special

from capkit.assess import EARTH_EVIDENCE, FEWEST_TO_JUDGE, Suspicion, shallow_tensor, suspicions
from capkit.core import Remarks
from capkit.inversion.ensemble import Ensemble
from capkit.inversion.preparation import KEPT_ON_REQUEST
from capkit.inversion.problem import Problem
from capkit.search import Profile, balanced, rough_search
from greens.support import parallel_map


def with_trust(problem: Problem, ensemble: Ensemble, diagnose: bool) -> tuple[Problem, Profile]:
    """The problem with its weights settled, and its best sources."""
    profile, said = balanced(problem.evidence, problem.depths_km), Remarks()
    found = _suspects(profile, ensemble) if diagnose else {}
    faulty = {name: each for name, each in found.items() if each.level >= 1}
    count, settings = len(problem.evidence.stations), problem.evidence.settings
    doubt = sum(min(each.level, 1) for each in found.values())
    if len(faulty) >= max(0.5 * count, 3):  # then the few that seem right may be the wrong ones
        name, (_, reason) = next(iter(faulty.items()))
        text = (
            f"{len(faulty)} of {count} stations seem faulty, so the cause is likely common: "
            f"check the origin time and the sign conventions. For example, {name} {reason}."
        )
        said.warn("common_fault", text)
    elif count < FEWEST_TO_JUDGE or settings.keep_faulty or not settings.screen:
        why = "It was kept, as too few stations would remain; check it, or use --exclude."
        why = why if count < FEWEST_TO_JUDGE else KEPT_ON_REQUEST
        for name, (_, reason) in faulty.items():
            said.warn("faulty_kept", f"{name} {reason}. {why}", name)
    elif doubt:
        trust = {name: round(max(1 - each.level, 0.0), 3) for name, each in found.items()}
        for name, (_, reason) in found.items():
            if not trust[name]:
                said.drop(name, reason)
            elif trust[name] < 0.5:
                text = f"{name} has {trust[name]:.0%} of its weight, as it may be faulty: {reason}."
                said.note("station_faded", text, name, trust=trust[name], cause=reason.code)
        evidence = problem.evidence.trusting({**problem.evidence.trust, **trust})
        profile = balanced(evidence, problem.depths_km)
    return replace(problem, evidence=profile.evidence).noting(said), profile


def _suspects(profile: Profile, ensemble: Ensemble) -> dict[str, Suspicion]:
    """The worst first. Each is judged in all Earths, and for a shallow source of any type."""

    def ranked(found: dict[str, Suspicion]) -> dict[str, Suspicion]:
        order = sorted(found, key=lambda name: -found[name].level)
        return {name: found[name] for name in order if found[name].level > 0}

    def trust(found: dict[str, Suspicion]) -> dict[str, float]:
        return {name: max(1 - each.level, 0.0) for name, each in found.items()}

    if not (found := ranked(suspicions(profile, {}))):
        return {}
    # A bad station also bends the solution that accuses the others.
    evidence, count = profile.evidence, len(profile.evidence.stations)
    trusted = trust(dict(list(found.items())[: max(count // 3, 1)]))
    if not (found := ranked(suspicions(profile, trusted))):
        return {}
    rivals = parallel_map(
        lambda move: rough_search(move(evidence), [profile.depth_km]), ensemble.moves
    )
    rivals += [shallow_tensor(evidence)] if evidence.kind in ("dc", "deviatoric") else []
    views = [found, *parallel_map(lambda rival: suspicions(rival, trusted, list(found)), rivals)]
    left = np.log([each.unexplained() for each in (profile, *rivals)])
    shares = special.softmax(-0.5 * evidence.freedom * EARTH_EVIDENCE * left)
    levels = {name: shares @ [max(v.get(name, [0])[0], 0) for v in views] for name in found}
    return ranked({name: each._replace(level=float(levels[name])) for name, each in found.items()})
