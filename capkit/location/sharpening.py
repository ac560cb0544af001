"""Bands for timing. Those of `invert` are low, which suits mechanisms but blunts the times."""

from capkit.inversion import in_band
from capkit.search import DepthSearch
from capkit.windows import kinds_by_wave, shifted_band

_MOST_STEPS = 2  # a delay that was measured in one band holds only near it
_POOR_FIT = 0.4  # the share of a wave's energy that is left unexplained
_ERROR_CYCLES = 0.125


def sharpened(free: DepthSearch, path_error_s: float) -> DepthSearch:
    """The solution in the bands that time the waves best, of those that the model still fits.

    No band is raised until the error of the path delays is more than a small part of its
    shortest period. That would gain nothing, and could skip a cycle.
    """
    search = free
    for wave, (kind, *_) in kinds_by_wave().items():
        if kind.given_band(free.settings) or all(s.wave != wave for s in free.segments):
            continue
        for _step in range(_MOST_STEPS):
            band = shifted_band(search.synthesizer.bands[wave], 1)
            resolved = band[1] * free.synthesizer.source_duration_s > 0.5  # no point source then
            if resolved or band[1] * path_error_s > _ERROR_CYCLES:
                break
            if not (problem := in_band(search.problem, wave, band)):
                break
            trial = DepthSearch(problem)
            trial.scan_depths([min(problem.depths_km, key=lambda d: abs(d - free.depth_km))])
            if trial.unexplained(wave) > _POOR_FIT or _blur(trial, wave) > _blur(search, wave):
                break
            search = trial
    return search


def _blur(search: DepthSearch, wave: str) -> float:
    """In proportion to the variance of a time that is measured by correlation."""
    left = search.unexplained(wave)
    return left / max(1 - left, 1e-9) / search.synthesizer.bands[wave][1] ** 2
