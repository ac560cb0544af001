"""The same event in other plausible Earths and other bands."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

from capkit.assess import Member, Posterior, posterior_of
from capkit.core import Band, Origin, Settings, Station
from capkit.forward import Earth, GreensSource, ModelChoice
from capkit.inversion.problem import Problem
from capkit.search import COARSE_STEP_DEG, Evidence, Profile, Space, balanced, depth_prior
from capkit.windows import count_windows, kinds_by_wave, shifted_band
from greens.support import parallel_map

log = logging.getLogger(__name__)

_BAND_SHARE = 0.4  # of the chosen bands' share, for other bands that fit as well
_DURATION_STEP = 1.4


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The Earths besides the one that is searched."""

    earths: Sequence[Earth]
    gives_answer: bool = False  # as where the user has no model to prefer
    _sources: dict[Earth, list[GreensSource]] = field(default_factory=dict)  # made so far

    @classmethod
    def of(
        cls, models: ModelChoice, lead: Earth, origin: Origin, stations: Sequence[Station],
        settings: Settings,
    ) -> "Ensemble":  # fmt: skip
        impartial = models.given == (None,) and not models.paths and not settings.greens
        return cls(models.rivals(lead, origin, stations, settings), impartial and settings.ensemble)

    @property
    def moves(self) -> list[Callable[[Evidence], Evidence]]:
        """For each Earth, what carries evidence into it."""
        return [partial(self._moved, earth) for earth in self.earths]

    def _moved(self, earth: Earth, evidence: Evidence) -> Evidence:
        moved = evidence.in_earth(earth, self._sources.get(earth, ()))
        self._sources[earth] = list(moved.synthesizer.sources.values())
        return moved

    def posterior(
        self, problem: Problem, lead: Profile, depths_km: Sequence[float]
    ) -> tuple[Posterior, list[Member]]:
        """Over all Earths and bands. The members are the Earths, the lead's first."""
        tried = 1 + len(self.earths)
        log.info(f"Trying {tried} Earths" if self.earths else "Estimating the uncertainty")
        posterior, members = posterior_of(lead, depths_km, self.moves)
        steps = (-1, 1) if lead.evidence.settings.ensemble else ()
        others = parallel_map(partial(_in_other_bands, problem, lead, depths_km), steps)
        total = 1 + sum(share for _, share in filter(None, others))
        posterior = posterior.pooled([(own, s / total) for own, s in filter(None, others)])
        evidence = lead.evidence
        lasts = evidence.synthesizer.source_duration_s * (evidence.kind in ("dc", "deviatoric"))
        listed = problem.event.origin.depth_km
        prior = depth_prior(posterior.depths_km, listed, evidence.earth.floor_km, lasts)
        return posterior.weighed(prior), members


def _in_other_bands(
    problem: Problem, lead: Profile, depths_km: Sequence[float], step: int
) -> tuple[Posterior, float] | None:
    """One step lower or higher, where capkit chose the band; so too a searched duration."""
    evidence, settings = lead.evidence, lead.evidence.settings
    reach, bands = max(segment.band[1] for segment in evidence.segments), dict[str, Band]()
    for wave in {segment.wave for segment in evidence.segments}:
        band = shifted_band(evidence.synthesizer.bands[wave], step)
        held = kinds_by_wave()[wave][0].given_band(settings) and not settings.vary_bands
        bands |= {} if held or band[1] > reach else {wave: band}
    other = problem.in_bands(dict(sorted(bands.items()))).evidence
    if any(s.kind.is_teleseismic for s in evidence.segments) and not settings.source_duration_s:
        duration = evidence.synthesizer.source_duration_s * _DURATION_STEP**-step
        other = other.shaped(source_duration_s=duration)
    if other is problem.evidence or not other.segments:
        return None
    other.tabulate(depths_km)
    nearest = min(depths_km, key=lambda depth: abs(depth - lead.depth_km))
    found = balanced(other, [nearest], Space(COARSE_STEP_DEG[other.kind]))
    # Misfits in different bands are not on one scale, so only a worse fit counts against one.
    kept = min(count_windows(other.segments) / count_windows(evidence.segments), 1)
    share = _BAND_SHARE * min(lead.unexplained() / (1 - kept * (1 - found.unexplained())), 1) ** 2
    return posterior_of(lead, depths_km, evidence=found.evidence, measured=True)[0], share
