"""On a numba or a processor that it does not know, capkit takes the plain path."""

import os
import subprocess
import sys

import numpy as np

SCRIPT = """
import sys, platform, numba, numpy as np
if sys.argv[1] == "processor":
    platform.machine = lambda: "riscv64"
if sys.argv[1] == "numba":
    numba.version_info = numba.version_info._replace(short=(9, 9))
from capkit.search import kernel, lanes, stack_tables
print(lanes.SPELLED_OUT, "load_overload" in vars(kernel.correlate_sources._cache))
if len(sys.argv) > 2:
    draw = np.random.default_rng(0).standard_normal
    tables = stack_tables(draw((5, 40)), draw((5, 4, 60)), np.ones((5, 40)), draw((5, 4, 6)))
    np.save(sys.argv[2], tables.sums(draw((300, 6)), np.arange(5)))
"""


def run(*words, **environment):
    command = [sys.executable, "-c", SCRIPT, *words]
    return subprocess.check_output(command, text=True, env=os.environ | environment).split()


def test_an_unknown_numba_gives_the_same_sums_with_no_patch(tmp_path):
    assert run("numba", "plain.npy", NUMBA_CACHE_DIR=str(tmp_path)) == ["False", "False"]
    run("known", "usual.npy")
    np.testing.assert_allclose(np.load("plain.npy"), np.load("usual.npy"), rtol=1e-3, atol=1e-5)


def test_an_unknown_processor_gets_no_intrinsics():
    assert run("processor")[0] == "False"
