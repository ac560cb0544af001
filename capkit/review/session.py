"""One result under review: its history of choices, and the solution for the last of them."""

import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

from capkit.core import InputError, NoSolutionError
from capkit.output import Result
from capkit.review.choices import Choices
from capkit.review.drafts import Drafter, Traces
from capkit.review.inputs import Inputs, read_inputs
from capkit.review.saving import save_review
from capkit.review.solving import solve
from greens.support import stopped_by

_PAUSE_S = 0.25  # lets the page draw the draft, and a second click come, before the long solve
_OUT_OF_REACH = ("too_far", "other_waves")
_SOLVER = ThreadPoolExecutor(1, "capkit-review")


@dataclass(frozen=True)
class Step:
    """While it is `pending`, its result is a draft, or else still the last step's."""

    choices: Choices
    result: Result
    predictions: Traces = field(default_factory=dict)
    pending: bool = False
    is_stale: bool = False  # whether the result belongs to earlier choices
    fault: str = ""  # why these choices have no solution
    saved: Path | None = None


class Session:
    """Its methods may be called from any thread. They raise InputError, and then change nothing."""

    def __init__(self, folder: Path, instead: dict[str, str] | None = None) -> None:
        self.folder, self._instead = folder, instead or {}
        self.automatic = Result.load(folder / "result.json")
        self._lock = threading.Condition()
        self._stop = threading.Event()
        self._drafter: Drafter | None = None
        self.history = [Step(Choices.of(self.automatic, self.inputs), self.automatic)]
        self._begin()

    @cached_property
    def inputs(self) -> Inputs:
        return read_inputs(self.automatic, self.folder, self._instead)

    @property
    def step(self) -> Step:
        return self.history[-1]

    def change(self, edit: Callable[[Choices], Choices]) -> None:
        """`edit` makes the new `Choices` from the present ones."""
        with self._lock:
            last = self.step
            if (choices := edit(last.choices)) == last.choices:
                return
            self._stop.set()
            try:
                earlier = (step for step in self.history if step.choices == choices)
                self.history.append(next(earlier, None) or self._drafted(choices, last))
            finally:
                self._finish_later()

    def undo(self) -> None:
        with self._lock:
            if len(self.history) > 1:
                self.history.pop()
                self._finish_later()

    def reset(self) -> None:
        """A step like any other, so that it can be undone."""
        self.change(lambda _: self.history[0].choices)

    def wait(self, seconds: float) -> None:
        """Until the present step is no longer pending, or this long."""
        with self._lock:
            self._lock.wait_for(lambda: not self.step.pending, seconds)

    def save(self) -> Path:
        with self._lock:
            step, first = self.step, self.history[0].choices
            if step.saved and step.saved.is_dir():
                return step.saved
            self._stop.set()
            try:
                saved = save_review(self.inputs, step.choices, first, self.automatic, self.folder)
                result = Result.load(saved / "result.json")
                self.history[-1] = Step(step.choices, result, step.predictions, saved=saved)
            finally:
                self._finish_later()
            return saved

    def rest(self) -> None:
        """Stop solving, and free the records' memory. The history stays."""
        with self._lock:
            self._stop.set()
            self._drafter = None
            self.__dict__.pop("inputs", None)

    def resume(self) -> None:
        with self._lock:
            self._finish_later()

    def _begin(self) -> None:
        """Correlate every window now, so that the first click is as quick as the rest."""
        step = self.step
        if drafter := self._drafter_for(step.choices, step.result):
            drafter.draft(step.choices)
            self.history = [replace(step, predictions=drafter.predictions(step.result))]

    def _drafted(self, choices: Choices, last: Step) -> Step:
        if not any(choices.is_on(station.name) for station in self.inputs.event.stations):
            raise NoSolutionError("That would leave no window. Turn another one on first.")
        if drafter := self._drafter_for(choices, last.result):
            result = drafter.draft(choices)
            return Step(choices, result, drafter.predictions(result), pending=True)
        return Step(choices, last.result, pending=True, is_stale=True)

    def _drafter_for(self, choices: Choices, like: Result) -> Drafter | None:
        """Direct waves and forces are quick enough, or too unlike, to have drafts."""
        if choices.settings.get("source") == "force" or self.automatic.direct:
            return None
        if not (self._drafter and self._drafter.serves(choices)):
            far = {d.station for d in self.automatic.dropped if d.reason.code in _OUT_OF_REACH}
            names = {s.name for s in self.inputs.event.stations}
            names = {name for name in names if name not in far or choices.is_on(name)}
            same_depths = choices.text("depths_km") == self.step.choices.text("depths_km")
            like = like if same_depths else self.automatic
            self._drafter = Drafter.of(self.inputs, choices, names, like)
        return self._drafter

    def _finish_later(self) -> None:
        self._stop.set()
        self._stop = threading.Event()
        self._lock.notify_all()
        if self.step.pending:
            _SOLVER.submit(self._finish, self.inputs, self.step, self._stop)

    def _finish(self, inputs: Inputs, step: Step, stop: threading.Event) -> None:
        if stop.wait(_PAUSE_S):
            return
        try:
            with stopped_by(stop):
                done = Step(step.choices, solve(inputs, step.choices), step.predictions)
        except CancelledError:
            return
        except (InputError, NoSolutionError) as error:
            done = replace(step, pending=False, fault=str(error))
        except Exception as error:  # the page must not wait for ever
            text = f"capkit failed unexpectedly: {error!r}. Please report this."
            done = replace(step, pending=False, fault=text)
        with self._lock:
            self.history = [done if each is step else each for each in self.history]
            self._lock.notify_all()
