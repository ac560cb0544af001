"""The same event in other plausible Earths and other bands."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from capkit.assess import Drawn, draw_sources, plausible_depths
from capkit.core import Origin, Remarks, Settings, Station, grouped
from capkit.forward import Earth, GreensSource, ModelChoice, greens_sources
from capkit.inversion.preparation import in_band
from capkit.search import DepthSearch, Problem, Samples
from capkit.windows import kinds_by_wave, shifted_band
from greens.support import parallel_map

log = logging.getLogger(__name__)

_ACCURACY = 0.05  # these Earths differ from each other by far more
_BAND_SHARE = 0.4  # of the draws of the chosen bands, for other bands that fit as well


@dataclass(eq=False)
class Ensemble:
    """The Earths besides the one that is searched, with their Green's functions so far."""

    earths: Sequence[Earth]
    gives_answer: bool = False  # as where the user has no model to prefer
    _sources: dict[Earth, dict[str, GreensSource]] = field(default_factory=dict)

    @classmethod
    def of(
        cls, models: ModelChoice, lead: Earth, origin: Origin, stations: Sequence[Station],
        settings: Settings,
    ) -> "Ensemble":  # fmt: skip
        impartial = models.given == (None,) and not models.paths and not settings.greens
        return cls(models.rivals(lead, origin, stations, settings), impartial and settings.ensemble)

    def searches(self, lead: DepthSearch, depths_km: Sequence[float]) -> list[DepthSearch]:
        """With the lead's windows and weights, and tables at these depths."""

        def tabulated(earth: Earth) -> DepthSearch:
            problem = self._moved(lead.problem, earth)
            search = lead.with_problem(replace(problem, memory={}) if problem.is_large else problem)
            search.tabulate(depths_km)
            if problem.is_large:
                search.problem.memory.clear()
            return search

        return parallel_map(tabulated, self.earths)

    def draw(
        self, lead: DepthSearch, total: int, rng: np.random.Generator
    ) -> tuple[Drawn, list[DepthSearch]]:
        """Samples from all Earths and bands, and the searches of the Earths, the lead's first."""
        tried = 1 + len(self.earths)
        log.info(f"Trying {tried} Earths" if self.earths else "Estimating the uncertainty")
        depths = plausible_depths(lead)
        searches = [lead, *self.searches(lead, depths)]
        others = _in_other_bands(lead, depths)
        # Misfits in different bands are not on one scale, so only a worse fit counts against one.
        shares = [_BAND_SHARE * min(lead.unexplained() / s.unexplained(), 1) ** 2 for s in others]
        counts = [int(total * share / (1 + sum(shares))) for share in shares]
        drawn = draw_sources(lead, searches, depths, total - sum(counts), rng)
        more = [
            draw_sources(search, [search], depths, count, rng).samples
            for search, count in zip(others, counts, strict=True)
            if count
        ]
        order = rng.permutation(total)
        mixed = Samples(*(values[order] for values in Samples.pooled([drawn.samples, *more])))
        return drawn._replace(samples=mixed), searches

    def _moved(self, problem: Problem, earth: Earth) -> Problem:
        settings = problem.settings.model_copy(update={"accuracy": _ACCURACY})
        parts = earth, problem.segments, settings, Remarks()
        earlier = self._sources.get(earth, {}).values()
        self._sources[earth] = sources = greens_sources(*parts, earlier=earlier)
        # The shifts must reach the same times of arrival, wherever this Earth puts the waves.
        stations, depth = problem.stations, float(np.median(problem.depths_km))
        own, first = (each.arrivals(stations, depth).p_time_s[0] for each in (earth, problem.earth))
        later_p, lags = dict(zip(stations, own - first, strict=True)), {}
        for s in problem.segments:
            slow, usual = (
                s.kind.slowness_s_km(e.to(s.station), s.band) for e in (earth, problem.earth)
            )
            if slow:
                lags[s.station.name, s.kind.name] = later_p[s.station] - s.station.distance_km * (
                    slow - usual
                )
        synthesizer = replace(problem.synthesizer, sources=sources, lags_s=lags)
        return replace(problem, earth=earth, synthesizer=synthesizer)


def _in_other_bands(lead: DepthSearch, depths_km: Sequence[float]) -> list[DepthSearch]:
    """One step lower and one higher, where capkit chose the band; so too a searched duration."""
    searches, reach = [], max(segment.band[1] for segment in lead.segments)
    for step in (-1, 1) if lead.settings.ensemble else ():
        problem = lead.problem
        for wave in grouped(lead.segments, lambda segment: segment.wave):
            band = shifted_band(lead.synthesizer.bands[wave], step)
            held = kinds_by_wave()[wave][0].given_band(lead.settings)
            if band[1] <= reach and (lead.settings.vary_bands or not held):
                problem = in_band(problem, wave, band) or problem
        if (
            any(s.kind.is_teleseismic for s in lead.segments)
            and not lead.settings.source_duration_s
        ):
            problem = problem.lasting(lead.synthesizer.source_duration_s * 1.4**-step)
        if problem is not lead.problem:
            searches.append(search := DepthSearch(problem))
            search.tabulate(depths_km)
            search.scan_depths([min(depths_km, key=lambda d: abs(d - lead.depth_km))])
    return [search for search in searches if search.best.size > 0]
