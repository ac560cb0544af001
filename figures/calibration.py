"""Answers, intervals and grades with each event left out of the choice that sets them.

One constant says how much the records count: the independent data in a window. It weighs the fit
against the priors, and sets the width of all intervals. Every run is made with three values of
it, and is scored with the one that does best on the other events' subsets of stations.
"""

from typing import NamedTuple

import numpy as np
from harness import (
    DISTANT,
    QUICK,
    Score,
    image,
    judge,
    known_events,
    on_all_cores,
    publish,
    regional_earthquakes,
    require,
)

import capkit
from capkit.plots import ACCENT, MUTED, figure_file
from capkit.search import independence

EVENTS = {name: known for name, known in known_events().items() if name not in DISTANT}
DEFAULT = independence.DATA_A_WINDOW
VALUES = (DEFAULT,) if QUICK else (DEFAULT, DEFAULT / 1.5, DEFAULT * 1.5)
#: Those on which fk and gCAP were run with one fixed recipe, each with its local model.
PEERS_RAN = (
    "mt_carmel_2008", "anchorage_2009", "ridgecrest_2019", "byron_2019", "sargans_2013",
    "samos_2020", "missouri_2021", "mexico_20160627", "mexico_20180330", "cook_inlet_2008",
)  # fmt: skip


class Outcome(NamedTuple):
    score: Score
    chance: float
    grade: str
    radius_deg: float


def trial(task):
    """An outcome for each of VALUES."""
    (name, use, with_model), outcomes = task, []
    settings = {"use": use, "accuracy": 0.03} if use else {}
    for independence.DATA_A_WINDOW in VALUES:
        try:
            result, found = judge(EVENTS[name], with_model, **settings)
        except capkit.NoSolutionError:
            outcomes.append(Outcome(Score(np.nan, False, True, (), ()), 0.0, "D", np.nan))
        else:
            radius = result.uncertainty.angle_deg
            outcomes.append(Outcome(found, result.probability, result.quality, radius))
    return outcomes


def subsets_of(name, rng):
    stations = [s.name for s in EVENTS[name].read().stations if s.distance_km < 1200]
    sizes = np.exp(rng.uniform(*np.log([3, 15]), 2 if QUICK else 10 if len(stations) > 5 else 4))
    drawn = [rng.choice(stations, min(int(n), max(len(stations) - 1, 3)), False) for n in sizes]
    local = bool(EVENTS[name].model)
    return sorted(
        {(name, tuple(sorted(map(str, use))), local and i % 2 == 1) for i, use in enumerate(drawn)}
    )


def brier(outcomes):
    return np.mean([(o.chance - o.score.right) ** 2 for o in outcomes])


def fault(outcomes):
    """How far the three intervals are from holding 90%, and the chances from what came about."""
    held = np.mean([o.score.held for o in outcomes], axis=0)
    return np.abs(held - 0.9).mean() + brier(outcomes)


rng, names = np.random.default_rng(11), list(regional_earthquakes())[: 1 if QUICK else None]
tasks = [task for name in names for task in subsets_of(name, rng)]
trials = zip(tasks, on_all_cores(trial, tasks), strict=True)
solved = [(task[0], own) for task, own in trials if all(o.score.held for o in own)]
print(f"{len(tasks) - len(solved)} of {len(tasks)} subsets have no solution")
chosen = {
    name: np.argmin(
        [fault([o[v] for n, o in solved if n != name or QUICK]) for v in range(len(VALUES))]
    )
    for name in EVENTS
}
print("Data a window:", {name: round(VALUES[at], 1) for name, at in chosen.items()})
left_out, shipped = [o[chosen[name]] for name, o in solved], [o[0] for _, o in solved]
rows = []
for label, own in (("Each event left out", left_out), ("The default, in-sample", shipped)):
    shares = (
        np.mean([getattr(o.score, key) for o in own], axis=0) for key in ("held", "held_exactly")
    )
    cells = [f"{a:.0%} ({b:.0%})" for a, b in zip(*shares, strict=True)]
    angles = np.median([(o.score.angle_deg, o.radius_deg) for o in own], axis=0)
    rows.append((label, len(own), *cells, *(f"{a:.0f}°" for a in angles), f"{brier(own):.2f}"))
titles = "Mechanism", "Depth", "Mw", "Median error", "Median radius", "Brier score"
publish("subsets", ("", "Subsets", *titles), rows)

rows = []
for grade in "ABCD":
    if own := [o for o in left_out if o.grade == grade]:
        stated, right, wrong = np.mean(
            [(o.chance, o.score.right, o.score.wrong) for o in own], axis=0
        )
        rows.append((grade, len(own), f"{stated:.0%}", f"{right:.0%}", f"{wrong:.0%}"))
publish("grades", ("Grade", "Subsets", "Mean stated chance", "Right", "Badly wrong"), rows)

stated, right = np.array([(o.chance, o.score.right) for o in left_out]).T
with figure_file(image("reliability"), 4.4, 4.4) as figure:
    axes = figure.add_subplot(
        aspect="equal", xlabel="Stated chance of being right", ylabel="Share that were right"
    )
    axes.set_title(f"{len(stated)} subsets of {len(names)} real earthquakes")
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8)
    bins = np.digitize(stated, [0.3, 0.5, 0.65, 0.8, 0.9, 0.97])
    for own in (bins == each for each in np.unique(bins)):
        x, y, count = stated[own].mean(), right[own].mean(), own.sum()
        axes.errorbar(x, y, np.sqrt(y * (1 - y) / count), fmt="o", color=ACCENT)
        axes.annotate(count, (x, y), (5, -11), textcoords="offset points", fontsize=8)

if not QUICK:
    tasks = [(name, None, False) for name in EVENTS] + [(name, None, True) for name in PEERS_RAN]
    whole = [o[chosen[t[0]]] for t, o in zip(tasks, on_all_cores(trial, tasks), strict=True)]
    rows = []
    for label, own in (
        ("No model", whole[: len(EVENTS)]),
        ("Those that gCAP was run on, with their models", whole[len(EVENTS) :]),
    ):
        trusted = [o for o in own if o.grade in "AB"]
        counts = sum(o.score.right for o in own), len(trusted), sum(o.score.wrong for o in trusted)
        rows.append((label, len(own), *counts, f"{brier([o for o in own if o.score.held]):.2f}"))
    titles = "Events", "Right", "Graded A or B", "Of those, badly wrong", "Brier score"
    publish("left_out", ("Each event left out", *titles), rows)

require(
    np.mean([o.score.held for o in left_out], axis=0) >= 0.85, "each interval holds 85% of the time"
)
require(brier(left_out) <= 0.16, "the Brier score is at most 0.16")
