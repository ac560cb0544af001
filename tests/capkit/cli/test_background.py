"""The processes that compile and draw for a command. Each command here is a process of its own."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from helpers import ROOT, usual_records, usual_result
from numba.core.sigutils import normalize_signature

from capkit.cli.compiling import SEARCH_KERNELS, SOLVER_KERNELS
from capkit.io import write_sac
from capkit.output import Result

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems do not fork")

INVERT = "invert records --model socal --depths 9,12 --no-ensemble --bootstrap 0 --output out"
RUN = f"""
import signal, sys
from capkit.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
try:
    main({INVERT.split()})
finally:
    print("matplotlib" in sys.modules)
"""
#: Replaces one figure, in whichever process draws it.
SPOIL = """
import os, time, pathlib, capkit.plots.event as event
command, usual = os.getpid(), event.plot_shifts
def plot_shifts(result, path):
    {}
    usual(result, path)
event.plot_shifts = plot_shifts
"""
#: A killed process cannot collect its own helper, and the system does so only when it likes.
ADOPT = """
import atexit, contextlib, ctypes
ctypes.CDLL(None).prctl(36, 1)  # PR_SET_CHILD_SUBREAPER
@atexit.register
def collect_the_orphan():
    with contextlib.suppress(ChildProcessError):
        assert os.wait()[1] != 9, "the command left its own process uncollected"
"""


def start(script, **variables):
    return subprocess.Popen(
        [sys.executable, "-u", "-c", script],
        env=os.environ | {"CAPKIT_THREADS": "2", "PYTHONPATH": f"{ROOT}:."} | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    )


def finish(process, status=0):
    output = process.communicate(timeout=300)[0]  # which waits for all that hold the pipe
    assert process.returncode == status, output
    assert "Traceback" not in output
    if status >= 0:  # a killed command leaves its ended processes for the system to collect
        with pytest.raises(ProcessLookupError):
            os.killpg(process.pid, 0)
    return output


@pytest.fixture
def records():
    write_sac(usual_records(), Path("records"))


def test_figures_drawn_elsewhere_equal_those_of_the_api(records):
    output = finish(start(RUN))
    assert output.endswith("False\n")
    assert output.index("Mw ") < output.index("Drawing figures")
    expected = Result.load("out/result.json").plot("plain")
    assert {path.name for path in Path("out").glob("*.png")} == {path.name for path in expected}
    for path in expected:
        assert Path("out", path.name).read_bytes() == path.read_bytes()


def test_the_command_draws_what_a_dead_process_left(records):
    spoil = SPOIL.format("if os.getpid() != command: os.kill(os.getpid(), 9)")
    finish(start(spoil + ADOPT + RUN))
    assert Path("out/shifts.png").exists() and not list(Path("out").glob(".*"))


def test_a_figure_that_fails_is_one_refusal_and_leaves_no_file(records):
    failing = SPOIL.format("raise OSError(28, 'No space left on device')")
    assert finish(start(failing + RUN), 2).count("the disk is full") == 1
    assert not Path("out").exists()


def test_a_warning_from_a_figure_is_given_once(records):
    warning = SPOIL.format("import logging; logging.getLogger('capkit.plots').warning('No font')")
    assert finish(start(warning + RUN)).count("Warning: No font") == 1


@pytest.mark.parametrize("killed", [False, True])
def test_no_process_outlives_a_command_that_is_stopped_while_it_draws(records, killed):
    process = start(SPOIL.format("pathlib.Path('drawing').touch(); time.sleep(1000)") + RUN)
    while process.poll() is None and not Path("drawing").exists():
        time.sleep(0.02)
    if killed:
        process.kill()
        assert "Mw " in finish(process, -signal.SIGKILL)
        assert not Path("out/result.json").exists()
    else:
        os.killpg(process.pid, signal.SIGINT)  # as Ctrl-C does
        assert finish(process, 130).count("Interrupted") == 1
        assert not Path("out").exists()


def test_bad_input_leaves_no_process():
    assert "Error: " in finish(start(RUN), 2)


def test_kernels_are_compiled_ahead_for_the_types_that_a_run_gives_them(monkeypatch):
    monkeypatch.setenv("CAPKIT_CACHE_GB", "0")
    usual_result.__wrapped__()
    for kernel, types in (SOLVER_KERNELS | SEARCH_KERNELS).items():
        assert normalize_signature(types)[0] in kernel.signatures, kernel


KERNEL = """
from greens.support import inline, kernel

@inline
def times(x, factor):
    return x * factor

@kernel
def fivefold(x):
    return times(x, 2) + times(x, 3)
"""
COMPILE = """
import numba.core.caching, greens.support
{}
from small import fivefold
from capkit.cli import compiling
compiling.SEARCH_KERNELS = {{fivefold: "(f8,)"}}
with compiling.compiling_ahead(solver=False):
    print(fivefold(2.0), "compiled here:", bool(fivefold.stats.cache_misses))
print("tested:", greens.support.NUMBA_IS_TESTED)
"""


def test_a_kernel_is_compiled_by_another_process():
    Path("small.py").write_text(KERNEL)
    output = finish(start(COMPILE.format("")))
    assert f"10.0 compiled here: {'tested: False' in output}" in output


@pytest.mark.parametrize(
    "obstacle",
    [
        "def refuse(_): raise OSError(30, 'Read-only file system')\n"
        "numba.core.caching._CacheLocator.ensure_cache_path = refuse",
        "import greens.support.kernel_cache as cache; cache.NUMBA_IS_TESTED = False",
    ],
    ids=["read-only", "unknown numba"],
)
def test_without_a_shared_cache_the_command_compiles_for_itself(obstacle):
    Path("small.py").write_text(KERNEL)
    assert "10.0 compiled here: True" in finish(start(COMPILE.format(obstacle)))


def test_an_ordinary_run_imports_no_other_method(records):
    listing = "import atexit, sys; atexit.register(lambda: print(*sys.modules))"
    modules = finish(start(listing + RUN)).split()
    unused = "capkit.direct.steps capkit.landslide.steps greens.teleseismic.mantle scipy.ndimage"
    assert "capkit.search.kernel" in modules
    assert not {*unused.split(), "pandas", "obspy.signal"} & set(modules)
