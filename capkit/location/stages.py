"""The stages of a location: a free fit, the scans of epicenters, and the final fit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from capkit.core import (
    EventData,
    LocateSettings,
    Point,
    Remark,
    Remarks,
    Station,
)
from capkit.forward import Earth
from capkit.ingest import moved_to
from capkit.inversion import (
    Ensemble,
    Problem,
    answer,
    concluded,
    first_fit,
    prepare,
    reported,
    settle,
    shared_unknowns,
    solved,
    widened,
)
from capkit.location.corrections import Corrections, PathDelays
from capkit.location.path_errors import path_covariance
from capkit.location.quality import describe_location, location_doubts
from capkit.location.reference import lateness_between
from capkit.location.relocation import (
    EpicenterGrid,
    EpicenterScan,
    predicted_p_times,
    promising_sources,
    scan_epicenters,
)
from capkit.location.ties import DELAY_S_A_KM, Tie, tie_station
from capkit.output import Result
from capkit.search import Profile, Space
from capkit.signal import HighPass

_COARSE_OFFSETS_S = (-1.5, 1.5)  # of the origin time, from what the picks give


class Fitted(NamedTuple):
    problem: Problem
    profile: Profile


@dataclass
class Locator:
    """The steps of a location, which share the records, the picks and the corrections."""

    event: EventData  # at the starting epicenter
    earth: Earth
    ensemble: Ensemble
    settings: LocateSettings
    corrections: Corrections | None
    reference: Earth | None  # that the corrections count from, if they say
    automatic: dict[str, float]
    trust: Mapping[str, float] = field(default_factory=dict)  # of the stations found faulty
    high_pass: HighPass | None = None

    def solve_freely(self, epicenter: Point, diagnose: bool) -> Fitted:
        """Plain CAP: it settles the bands and the duration, and exposes bad stations."""
        event, start = moved_to(self.event, epicenter), self.event.origin
        stations = tuple(
            replace(s, p_pick_s=self.automatic.get(s.name, s.p_pick_s)) for s in event.stations
        )
        margin = self.settings.radius_km * (0.3 if diagnose else 1)
        problem = self._informed(
            prepare(replace(event, stations=stations), self.earth, self.settings, margin)
        )
        problem, first = first_fit(problem)
        if diagnose:
            self.high_pass, _, said = shared_unknowns(problem, first, may_delay=False)
            problem = problem.noting(said)
        if diagnose and self.high_pass:
            problem, first = first_fit(self._informed(problem))
        problem, profile = settle(problem, first, self.ensemble, diagnose)
        self.trust = problem.evidence.trust
        unpicked = tuple(  # with their units, if those had to be inferred
            replace(station, p_pick_s=own.p_pick_s)
            for station, own in zip(problem.event.stations, event.stations, strict=True)
        )
        drops = Remarks(
            dropped=[d for d in problem.remarks.dropped if d.station in problem.rejected]
        )
        remarks = problem.event.remarks + drops
        self.event = replace(problem.event, origin=start, stations=unpicked, remarks=remarks)
        return Fitted(problem, profile.refined())

    def _informed(self, problem: Problem) -> Problem:
        """With what the free fits have found out about the records."""
        trust = {**problem.evidence.trust, **self.trust}
        return replace(
            problem, evidence=problem.evidence.trusting(trust).shaped(distortion=self.high_pass)
        )

    def delays(self, station: Station, epicenter: Point, free: Fitted) -> PathDelays | None:
        """Against the model that this path is computed in."""
        known = self.corrections.delays(station, epicenter) if self.corrections else None
        if known is None or self.reference is None:
            return known
        bands = free.problem.evidence.synthesizer.bands
        path = station.name, free.profile.depth_km, station.distance_km, bands
        return known.less(lateness_between(self.earth, self.reference, *path))

    def ties(self, epicenter: Point, free: Fitted) -> list[Tie]:
        """Of every station in use, also those whose waveforms turn out too noisy."""
        return [
            tie_station(
                station,
                self.automatic.get(station.name),
                self.delays(station, epicenter, free),
                self.settings,
            )
            for station in moved_to(self.event, epicenter).stations
        ]

    def windows(
        self, free: Problem, ties: list[Tie], epicenter: Point, margin_km: float
    ) -> Problem:
        """The windows at an epicenter, in the bands of the free solution."""
        event = replace(
            moved_to(self.event, epicenter), stations=tuple(tie.station for tie in ties)
        )
        fixed = {"source_duration_s": free.evidence.synthesizer.source_duration_s}
        settings = self.settings.model_copy(update=fixed)
        return self._informed(prepare(event, self.earth, settings, margin_km, free))

    def scan(
        self,
        free: Fitted,
        grid: EpicenterGrid,
        earlier: EpicenterScan | None = None,
        sharp: Fitted | None = None,
    ) -> EpicenterScan:
        """The coarse scan of all mechanisms, or a fine one of those that `earlier` liked.

        `sharp` is the free solution in the bands to use, if those are others.
        """
        sharp = sharp or free
        latitude, longitude = grid.points[len(grid.points) // 2]
        centre, reach = (float(latitude), float(longitude)), grid.half_width_km * 1.42
        ties = self.ties(centre, free)
        if earlier is None:  # the truth may lie half a step from every node
            ties = [tie.loosened(0.4 * grid.step_km * DELAY_S_A_KM, 1.2) for tie in ties]
        problem = self.windows(sharp.problem, [tie.tabulated(reach) for tie in ties], centre, reach)
        ties = [tie for tie in ties if tie.station.name not in problem.unwanted | problem.rejected]
        evidence = problem.evidence
        depths: Sequence[float] = self.settings.depths_km or problem.depths_km
        sources = None
        if self.settings.method == "two-step":
            depths, sources = [free.profile.depth_km], free.profile.best.source[None]
        elif earlier is not None:
            sources, best = promising_sources(earlier, evidence), earlier.depths_km[earlier.best[0]]
            if evidence.synthesizer.fixed_depths_km is None:
                depths = sorted(
                    {float(np.clip(best + n, min(depths), max(depths))) for n in (-3, -1, 0, 1, 3)}
                )
        unexplained = {wave: sharp.profile.unexplained(wave) for wave in evidence.synthesizer.bands}
        offsets: Sequence[float] = (0.0,)
        if not all(tie.aligned_on_pick for tie in ties):
            # Many picks fix the origin time well enough for the coarse scan; a few do not.
            few = sum(tie.pick_s is not None for tie in ties) <= 4
            offsets = _COARSE_OFFSETS_S if few else offsets
            if earlier is not None:
                offsets = [earlier.origin_offset_s[earlier.best] + 0.5 * n for n in range(-4, 5)]
        return scan_epicenters(
            evidence,
            Space.of(self.settings),
            ties,
            grid,
            depths,
            grid.step_km / 2.5,
            unexplained,
            sources,
            offsets,
        )

    def result(
        self,
        free: Fitted,
        sharp: Fitted,
        coarse: EpicenterScan,
        fine: EpicenterScan,
    ) -> Result:
        """The source is fitted in the free solution's bands, which depend less on the model."""
        epicenter, ties = fine.epicenter, self.ties(fine.epicenter, free)
        shift = float(fine.origin_shift_s[fine.best])
        arrivals = shift + predicted_p_times(
            ties, self.earth, np.array([epicenter]), [fine.depths_km[fine.best[0]]]
        )
        held = [tie.held_at(float(time)) for tie, time in zip(ties, arrivals.ravel(), strict=True)]
        problem = self.windows(free.problem, held, epicenter, self.settings.radius_km / 3)
        picked = Remark(
            "automatic_picks", f"P was picked automatically at {', '.join(self.automatic)}."
        )
        notes = [picked] * bool(self.automatic)
        remarks = Remarks(free.problem.remarks.notes + notes, free.problem.remarks.warnings)
        remarks += problem.remarks
        profile = widened(solved(problem), problem)
        problem = replace(problem, remarks=remarks, evidence=profile.evidence)
        found = answer(problem, profile, self.ensemble)
        if self.settings.method == "two-step":
            first = answer(*free, self.ensemble)
            found = found._replace(depth_km=first.depth_km, source=first.source)
        result = reported(problem, found)

        by_name = {
            t.station.name: t
            for t in ties
            if t.station.name not in problem.unwanted | problem.rejected
        }
        fitted = [by_name[station.name] for station in problem.evidence.stations]
        n_picks = sum(tie.pick_s is not None for tie in by_name.values())
        spread = path_covariance(
            problem.evidence, fitted, self.ensemble.earths, result.depth_km, self.settings.radius_km
        )
        location = describe_location(
            coarse, fine, sharp.profile, fitted, n_picks, self.settings, spread
        )
        stations = [
            station.model_copy(update={"p_pick_s": tie.station.p_pick_s, "p_onset_s": tie.pick_s})
            for station, tie in zip(result.stations, fitted, strict=True)
        ]
        result = result.model_copy(
            update={
                "latitude": round(epicenter[0], 5),
                "longitude": round(epicenter[1], 5),
                "origin_time": result.origin_time + timedelta(seconds=location.origin_shift_s),
                "catalog": self.event.origin,
                "stations": stations,
                "location": location,
                "warnings": [w for w in result.warnings if w.code != "epicenter_doubtful"]
                + location_doubts(location, coarse, fine, fitted, n_picks),
            }
        )
        # A located solution is right only if its epicenter is too.
        posterior = replace(found.posterior, also_right=location.probability or 0.0)
        return concluded(result, found._replace(posterior=posterior))
