"""Whole processes on real events, as a user waits for them, beside the latest release.

Every run starts with no Green's function cached. The runs take turns, and are repeated for as long
as the time allows. --quick runs each once, and leaves out the raw events and the largest network.
"""

import tempfile
import time
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from harness import QUICK, publish, recordings
from timing import gcap, installs
from timing.processes import STEPS, timed

import capkit
import greens
from capkit.io import write_sac
from capkit.testing import ring_of_stations, synthetic_records

BUDGET_S, MOST_ROUNDS = 220, 1 if QUICK else 5
STATIONS = (3, 30) if QUICK else (30, 300)
RAW = {} if QUICK else {"mexico_20160627": "responses", "samos_2020": "stations.xml"}
OFF = "--no-ensemble"

carmel = recordings("events", "mt_carmel_2008").absolute()
temporary = tempfile.TemporaryDirectory()
scratch = Path(temporary.name)
old = installs.baseline(scratch)
deadline = time.perf_counter() + BUDGET_S
new = installs.current(scratch)


def network(count):
    """The words that invert a synthetic event at so many stations."""
    rng, folder = np.random.default_rng(0), scratch / f"stations{count}"
    records = synthetic_records(
        capkit.Origin(datetime(2020, 1, 1, tzinfo=UTC), 34, -117, 10, 4.8),
        capkit.Mechanism(130, 70, 35).tensor(2e16),
        ring_of_stations((34, -117), count, (40, 300), rng),
        greens.load_model("socal"),
        rng,
        noise=0.002,
    )
    write_sac(records, folder)
    return ["invert", folder, "--model", "socal", "--no-plots"]


# Each comparison is a label, and the words for both.
CARMEL = ["invert", carmel, "--model", "cus", "--units", "cm/s", "--weights", carmel / "weight.dat"]
comparisons = []
for name, stations in RAW.items():
    event = recordings("events", name).absolute()
    words = ["invert", event / "records", "--event", event / "event.csv", "--no-plots"]
    words += ["--stations", event / stations, "--model", event / "model"]
    comparisons.append((f"`{name}`, no figures", words))
    comparisons.append((f"`{name}`, no figures, no model", words[:-2]))
comparisons.append(("Mt Carmel, with figures", CARMEL))
comparisons.append(("Mt Carmel, with figures, ensemble off", [*CARMEL, OFF]))
networks = {count: network(count) for count in STATIONS}

# The first run ever comes first, and leaves its kernels to the others.
first = timed(old, CARMEL), timed(new, CARMEL)
jobs = {(own.name, *words): (own, words) for _, words in comparisons for own in (old, new)}
jobs |= {(new.name, *words): (new, words) for words in networks.values()}
peers = [gcap.seconds_of_fk_and_gcap(carmel) for _ in range(2 * gcap.is_installed())]

best, rounds, round_s = {}, 0, 0.0
while not rounds or (rounds < MOST_ROUNDS and time.perf_counter() + round_s < deadline):
    start = time.perf_counter()
    for key, job in jobs.items():
        timing = timed(*job)
        best[key] = min(best.get(key, timing), timing, key=lambda each: each.seconds)
    rounds, round_s = rounds + 1, time.perf_counter() - start
print(f"Each time but the first run's is the least of {rounds}.")

pairs = [(label, best[old.name, *words], best[new.name, *words]) for label, words in comparisons]
pairs.append(("The first run ever: Mt Carmel, with figures", *first))
for label, before, now in pairs:
    print(f"{label}: {now.seconds:.2f} s, against {before.seconds:.2f} s for {old.name}")
rows = [(label, f"{now.seconds:.1f} s", f"{now.answer_s:.1f} s") for label, _, now in pairs]
publish("whole_runs", ("Run", "Time", "Answer printed at"), rows)
rows = [
    (label, *(f"{now.steps_s[s]:.2f}" if s in now.steps_s else "" for s in STEPS))
    for label, _, now in pairs
]
publish("steps", ("Run", *STEPS), rows)

ours = best[new.name, *CARMEL, OFF].seconds
theirs = "not on PATH"
if peers:
    fk_s, gcap_s = min(peers, key=sum)
    theirs = f"{fk_s + gcap_s:.1f} s (fk {fk_s:.1f} s, gCAP {gcap_s:.1f} s)"
publish(
    "peers",
    ("Mt Carmel from nothing", "Time"),
    [("capkit, with figures, ensemble off", f"{ours:.1f} s"), ("fk and gCAP, no figures", theirs)],
)

runs = {count: best[new.name, *words] for count, words in networks.items()}
publish(
    "stations",
    ("Stations", "Time", "Times as long", "Peak memory"),
    [
        (
            count,
            f"{run.seconds:.1f} s",
            f"{run.seconds / runs[STATIONS[0]].seconds:.1f}",
            f"{run.megabytes:.0f} MB",
        )
        for count, run in runs.items()
    ],
)
