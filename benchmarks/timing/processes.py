"""Timing one `capkit` process, and dividing its time by the lines that it prints."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from timing.installs import Install

#: The steps in their order, and how the lines begin that open each one.
STEPS = {
    "Start-up": (),
    "Reading": ("Reading records",),
    "Windows": ("Cutting windows",),
    "Centroid and first fits": ("Seeking the centroid",),
    "Bands, trust and search": ("Searching depths",),
    "Uncertainty": ("Trying ", "Estimating the uncertainty"),
    "Files and figures": ("Drawing figures", "Mw "),
}
# A process starts with its parent's peak memory, so the parent has to be a small one.
_PARENT = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
sys.exit(bool(status))
"""


class Timing(NamedTuple):
    seconds: float
    steps_s: dict[str, float]
    answer_s: float | None  # when the magnitude was printed
    megabytes: float  # of the process, or of the largest that it started


def timed(install: Install, words: Sequence[object], fresh: Sequence[str] = ()) -> Timing:
    """Run with no Green's function cached. `fresh` names other caches that start empty."""
    command = [sys.executable, "-IS", "-c", _PARENT, install.python, "-u", "-m", "capkit", *words]
    with tempfile.TemporaryDirectory() as folder:
        caches = {name: str(Path(folder, name)) for name in ("CAPKIT_CACHE", *fresh)}
        start = time.perf_counter()
        with subprocess.Popen(
            list(map(str, command)),
            cwd=folder,
            env=os.environ | install.variables | caches,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        ) as process:
            lines = [(time.perf_counter() - start, line) for line in process.stdout]
    if process.returncode:
        sys.exit(f"{install.name} failed:\n" + "".join(line for _, line in lines[-20:-1]))
    seconds, megabytes = lines[-1]
    answer_s = next((at for at, line in lines if line.startswith("Mw ")), None)
    return Timing(seconds, _steps(lines), answer_s, float(megabytes))


def _steps(lines: list[tuple[float, str]]) -> dict[str, float]:
    starts, ahead = {"Start-up": 0.0}, list(STEPS)[1:]
    for at, line in lines:
        if step := next((name for name in ahead if line.startswith(STEPS[name])), None):
            starts[step], ahead = at, ahead[ahead.index(step) + 1 :]
    ends = [*list(starts.values())[1:], lines[-1][0]]
    return {step: end - starts[step] for step, end in zip(starts, ends, strict=True)}
