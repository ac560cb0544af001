"""Whole processes, as a user waits for them."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from harness import best_time, publish, recordings

from data_samples.cli import EXAMPLES

folder = recordings("events", "mt_carmel_2008")
scratch = tempfile.TemporaryDirectory()
CARMEL = [
    "invert",
    folder,
    "--model",
    "cus",
    "--units",
    "cm/s",
    "--weights",
    folder / "weight.dat",
    "--output",
    Path(scratch.name, "out"),
]


def seconds(words, repeats=5, fresh=()):
    """`fresh` names the caches that start empty."""

    def once():
        folders = {name: tempfile.mkdtemp(dir=scratch.name) for name in fresh}
        subprocess.run(
            [Path(sys.executable).with_name("capkit"), *words],
            env=os.environ | folders,
            capture_output=True,
            check=True,
        )

    return f"{best_time(once, repeats, warm_up=repeats > 1):.3g} s"


rows = [
    ("`capkit --help`", seconds(["--help"], 7)),
    (
        "Mt Carmel, no Green's functions yet, no plots",
        seconds([*CARMEL, "--no-plots"], fresh=["CAPKIT_CACHE"]),
    ),
    (
        "The same at gCAP's six depths",
        seconds([*CARMEL, "--no-plots", "--depths", "5:30:5"], fresh=["CAPKIT_CACHE"]),
    ),
    ("Mt Carmel, cached, with plots", seconds(CARMEL)),
    (
        "The first run ever, which compiles",
        seconds([*CARMEL, "--no-plots"], 1, ["CAPKIT_CACHE", "NUMBA_CACHE_DIR"]),
    ),
]
publish("whole_runs", ("Process", "Time"), rows)

publish(
    "examples",
    ("`capkit example NAME --run`", "Time"),
    [
        (
            f"`{name}`",
            seconds(
                ["example", name, Path(scratch.name, name), "--run"],
                1,
                ["CAPKIT_CACHE", "NUMBA_CACHE_DIR"],
            ),
        )
        for name in EXAMPLES
    ],
)
