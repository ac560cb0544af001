"""Each example as a first run ever, with figures. --quick runs one of them."""

import tempfile
from pathlib import Path

from harness import QUICK, publish
from timing import installs
from timing.processes import timed

from data_samples.cli import EXAMPLES

with tempfile.TemporaryDirectory() as scratch:
    install = installs.current(Path(scratch))
    runs = {
        name: timed(install, ["example", name, "--run"], fresh=["NUMBA_CACHE_DIR"])
        for name in (["doublet"] if QUICK else EXAMPLES)
    }
publish(
    "examples",
    ("`capkit example NAME --run`", "Time"),
    [(f"`{name}`", f"{run.seconds:.3g} s") for name, run in runs.items()],
)
