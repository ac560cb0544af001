"""Intervals and grades on random subsets of the real earthquakes' stations.

One constant sets the width of all intervals: the independent data in a window. Each subset is
judged with three values of it, and is scored with the one that does best on the other events.
"""

import numpy as np
from harness import QUICK, image, known_events, on_all_cores, publish, score

import capkit
from capkit.core import Settings
from capkit.forward import ModelChoice
from capkit.inversion import Ensemble, build_result, prepare, solve
from capkit.plots import ACCENT, MUTED, figure_file
from capkit.search import independence

EVENTS = {name: known for name, known in known_events().items() if known.angles}
EVENTS = {
    n: k for n, k in EVENTS.items() if n not in ("chile_2010", "mendocino_2014", "uturuncu_2010")
}
DEFAULT = independence.DATA_A_WINDOW
VALUES = (DEFAULT / 1.5, DEFAULT, DEFAULT * 1.5)


def trial(task):
    """For each of VALUES: the score, the stated probability, the grade and the radius."""
    name, use, with_model = task
    known, settings = EVENTS[name], Settings(use=use, accuracy=0.03)
    event, models = known.read(), ModelChoice.of(known.model if with_model else None)
    independence.DATA_A_WINDOW, outcomes = DEFAULT, []
    try:
        problem = prepare(event, models, settings)
        ensemble = Ensemble.of(models, problem.earth, event.origin, problem.stations, settings)
        search = solve(problem, ensemble)
    except capkit.NoSolutionError:
        return None
    for independence.DATA_A_WINDOW in VALUES:
        vars(search).pop("freedom", None)
        result = build_result(search, ensemble)
        found = score(result, known.angles, known.depth_km, known.mw)
        outcomes.append((found, result.probability, result.quality, result.uncertainty.angle_deg))
    return outcomes


rng, tasks = np.random.default_rng(11), []
for name, known in list(EVENTS.items())[: 1 if QUICK else None]:
    stations = [station.name for station in known.read().stations]
    sizes = np.exp(
        rng.uniform(np.log(3), np.log(15), 2 if QUICK else 20 if len(stations) > 5 else 6)
    )
    drawn = [rng.choice(stations, min(int(n), max(len(stations) - 1, 3)), False) for n in sizes]
    tasks += sorted({(name, tuple(sorted(map(str, use))), i % 2) for i, use in enumerate(drawn)})
solved = [(task[0], o) for task, o in zip(tasks, on_all_cores(trial, tasks), strict=True) if o]


def fault(outcomes):
    """How far the three intervals are from holding 90%."""
    return np.abs(np.mean([found.held for found, *_ in outcomes], axis=0) - 0.9).sum()


chosen = {
    name: min(range(3), key=lambda v: fault([o[v] for n, o in solved if n != name or QUICK]))
    for name in dict(solved)
}
left_out, shipped = [o[chosen[name]] for name, o in solved], [o[1] for _, o in solved]
rows = []
for label, outcomes in (
    ("Each event left out of the fit", left_out),
    ("The default, in-sample", shipped),
):
    shares = (
        np.mean([getattr(o[0], key) for o in outcomes], axis=0) for key in ("held", "held_exactly")
    )
    cells = [f"{a:.0%} ({b:.0%})" for a, b in zip(*shares, strict=True)]
    angles = np.median([(o[0].angle_deg, o[3]) for o in outcomes], axis=0)
    rows.append((label, len(outcomes), *cells, *(f"{angle:.0f}°" for angle in angles)))
publish(
    "subsets", ("", "Subsets", "Mechanism", "Depth", "Mw", "Median error", "Median radius"), rows
)

rows = []
for grade in "ABCD":
    if own := [o for o in left_out if o[2] == grade]:
        stated, right, wrong = np.mean([(o[1], o[0].right, o[0].wrong) for o in own], axis=0)
        rows.append((grade, len(own), f"{stated:.0%}", f"{right:.0%}", f"{wrong:.0%}"))
publish("grades", ("Grade", "Subsets", "Mean stated chance", "Right", "Badly wrong"), rows)

stated, right = np.array([(o[1], o[0].right) for o in left_out]).T
with figure_file(image("reliability"), 4.4, 4.4) as figure:
    axes = figure.add_subplot(
        aspect="equal", xlabel="Stated chance of being right", ylabel="Share that were right"
    )
    axes.set_title(f"{len(stated)} subsets of {len(chosen)} real earthquakes")
    axes.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8)
    bins = np.digitize(stated, [0.3, 0.5, 0.65, 0.8, 0.9, 0.97])
    for own in (bins == each for each in np.unique(bins)):
        x, y, count = stated[own].mean(), right[own].mean(), own.sum()
        axes.errorbar(x, y, np.sqrt(y * (1 - y) / count), fmt="o", color=ACCENT)
        axes.annotate(count, (x, y), (5, -11), textcoords="offset points", fontsize=8)
