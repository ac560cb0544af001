"""Bands for timing. Those of `invert` are low, which suits mechanisms but blunts the times."""

from capkit.inversion import Problem, nearest_depths
from capkit.search import Profile, balanced
from capkit.windows import count_windows, kinds_by_wave, shifted_band

_MOST_STEPS = 2  # a delay that was measured in one band holds only near it
_POOR_FIT = 0.4  # the share of a wave's energy that is left unexplained
_LEAST_KEPT = 0.6  # of the windows
_ERROR_CYCLES = 0.125


def sharpened(problem: Problem, free: Profile, path_error_s: float) -> tuple[Problem, Profile]:
    """The solution in the bands that time the waves best, of those that the model still fits.

    No band is raised until the error of the path delays is more than a small part of its
    shortest period. That would gain nothing, and could skip a cycle.
    """
    best, evidence = free, free.evidence
    depth = nearest_depths(problem.depths_km, free.depth_km, 1)
    for wave, (kind, *_) in kinds_by_wave().items():
        if kind.given_band(evidence.settings) or all(s.wave != wave for s in evidence.segments):
            continue
        for _step in range(_MOST_STEPS):
            band = shifted_band(best.evidence.synthesizer.bands[wave], 1)
            resolved = band[1] * evidence.synthesizer.source_duration_s > 0.5  # no point source
            if resolved or band[1] * path_error_s > _ERROR_CYCLES:
                break
            raised = problem.in_bands({wave: band})
            kept, before = (
                count_windows([s for s in each.segments if s.wave == wave])
                for each in (raised.evidence, evidence)
            )
            if kept < _LEAST_KEPT * before:
                break
            trial = balanced(raised.evidence, depth)
            if trial.unexplained(wave) > _POOR_FIT or _blur(trial, wave) > _blur(best, wave):
                break
            problem, best = raised, trial
    return problem, best


def _blur(profile: Profile, wave: str) -> float:
    """In proportion to the variance of a time that is measured by correlation."""
    left = profile.unexplained(wave)
    return left / max(1 - left, 1e-9) / profile.evidence.synthesizer.bands[wave][1] ** 2
