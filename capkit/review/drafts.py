"""Quick solutions, which show at once what a click does while `invert` works out the rest."""

from dataclasses import dataclass, field, replace

import numpy as np

from capkit.core import NoSolutionError, Settings, weight_column
from capkit.forward import ModelChoice
from capkit.ingest import moved_to
from capkit.inversion import Problem, draft, prepare, solved
from capkit.output import Result
from capkit.review.choices import COLUMNS, OWN_MODEL, Choices
from capkit.review.inputs import Inputs
from capkit.review.solving import chosen_event, chosen_models, chosen_settings
from capkit.search import Space
from capkit.signal import HighPass
from capkit.windows import Segment
from greens.support import Floats

#: By station, kind and component: a window's sampling step, its record and its synthetic.
Traces = dict[tuple[str, str, str], tuple[float, Floats, Floats]]


@dataclass(eq=False)
class Drafter:
    """Every window of some stations in one setting, correlated once, whether it is on or off."""

    problem: Problem
    choices: Choices
    _parts: dict[tuple[Segment, str], Segment] = field(default_factory=dict)

    @classmethod
    def of(cls, inputs: Inputs, choices: Choices, stations: set[str], like: Result) -> "Drafter":
        """The centroid is that of `like`; so are depths and duration, unless they are set."""
        others = {s.name for s in inputs.event.stations} - stations
        choices = replace(choices, off=frozenset((name, i) for name in others for i in COLUMNS))
        arguments = chosen_settings(inputs, choices)
        models = ModelChoice.of(chosen_models(inputs, choices), arguments.pop("path_models", None))
        if like.mw is not None and not like.direct:
            arguments.setdefault("source_duration_s", like.settings["source_duration_s"])
            if len(like.depths) > 1 and choices.model == OWN_MODEL:
                arguments.setdefault("depths_km", [trial.depth_km for trial in like.depths])
        event, settings = chosen_event(inputs, choices), Settings.checked(**arguments)
        listed, delay, filtered = event.origin, 0.0, like.evidence and like.evidence.high_pass
        if like.centroid:
            delay = like.centroid.time_shift_s - 0.5 * like.settings["source_duration_s"]
            if (
                like.latitude is not None
                and like.longitude is not None
                and like.latitude != listed.latitude
            ):
                event = moved_to(event, (like.latitude, like.longitude))
        problem = prepare(event, models, settings, delay_s=delay)
        evidence = problem.evidence.shaped(distortion=HighPass(*filtered) if filtered else None)
        depths = settings.depths_km or problem.depths_km
        problem = replace(problem, evidence=evidence, depths_km=depths, catalog=listed)
        problem.evidence.tabulate(problem.depths_km)
        return cls(problem, choices)

    def serves(self, choices: Choices) -> bool:
        same = (choices.settings, choices.model) == (self.choices.settings, self.choices.model)
        return same and not any(choices.is_on(name) for name, _ in self.choices.off)

    def draft(self, choices: Choices) -> Result:
        evidence, settings = self.problem.evidence, self.problem.evidence.settings
        parts = (self._chosen_part(segment, choices) for segment in evidence.segments)
        if not (segments := [part for part in parts if part.components]):
            raise NoSolutionError("No window that is on can be used. Turn another one on.")
        unheard = {name for name, _ in choices.off if not choices.is_on(name)} - choices.picked_only
        evidence = replace(evidence, segments=segments, trust=dict.fromkeys(unheard, 0.0))
        problem = replace(self.problem, evidence=evidence)
        best = solved(problem, Space.of(settings))
        return draft(problem, best, best.depth_km, best.best.source, {})

    def predictions(self, result: Result) -> Traces:
        """What a solution predicts for every window, so that those left out can be judged."""
        if not result.moment_nm:
            return {}
        evidence, segments = self.problem.evidence, self.problem.evidence.segments
        depth = min(self.problem.depths_km, key=lambda km: abs(km - result.depth_km))
        fit = evidence.fit(depth, np.array(result.source_ned) / evidence.synthesizer.unit, 1.0)
        return {
            (s.station.name, s.kind.name, component): (s.dt, data, synthetic)
            for s, synthetics in zip(segments, fit.synthetics, strict=True)
            for component, data, synthetic in zip(s.components, s.data, synthetics, strict=True)
        }

    def _chosen_part(self, segment: Segment, choices: Choices) -> Segment:
        """The same object each time, by which its correlations are found again."""
        name, kind = segment.station.name, segment.kind.name
        gone = "".join(
            c for c in segment.components if (name, weight_column(kind, c)) in choices.off
        )
        return self._parts.setdefault((segment, gone), segment.without(gone)) if gone else segment
