"""Green's functions beside PyGRT (pip install pygrt-kit), and beside fk if fk.pl is on PATH.

G1 is SoCal, 8 km deep, 80 distances from 5 to 400 km, 1024 samples of 0.2 s, ten functions.
G10 is the same at ten depths. The peers take a quarter of an hour; --quick runs G1 alone.
Each ratio is to capkit on as many cores as the peer uses.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path
from unittest.mock import patch

import numpy as np
from harness import QUICK, best_time, publish
from obspy.io.sac import SACTrace

import greens
from capkit.signal import bandpass
from greens.library import export_fk
from greens.support import parallel_map, thread_count

DISTANCES = np.arange(5, 401, 5)
JOBS = {"G1": [8], "G10": list(range(2, 21, 2))}
SOCAL = greens.load_model("socal")


def ours(depths, distances=DISTANCES):
    return greens.compute_greens(SOCAL, depths, distances, dt=0.2, duration_s=204.8)


def peak_megabytes(depths):
    script = (
        f"import greens; greens.compute_greens('socal', {depths}, range(5, 401, 5), dt=0.2, "
        "duration_s=204.8);"
        "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    return (
        int(subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout)
        / 1024
    )


def run_pygrt(depths, folder):
    """Its time, and the worst relative L2 difference from ours at any distance, 0.02 to 0.9 Hz."""
    import pygrt

    nodes = np.array(SOCAL.nodes[::2])
    nodes[:, 1:3] *= 1 + np.log(2.5) / (np.pi * nodes[:, 4:6])  # its speeds hold at Nyquist
    np.savetxt(folder / "m", np.column_stack([np.append(np.diff(nodes[:, 0]), 0), nodes[:, 1:]]))
    peer = pygrt.PyModel1D(grn=folder / "out", modelpath=folder / "m")
    start = time.perf_counter()
    peer.greenfn(
        depsrc=depths,
        deprcv=0,
        dists=DISTANCES.tolist(),
        nt=1024,
        dt=0.2,
        delayT0=-20,
        ref_first_p=True,
        gf_source=["EX", "DC"],
        print_log=False,
        keepAllFreq=True,
    )
    seconds, errors = time.perf_counter() - start, []
    mine = ours(np.subtract(depths, 1e-3))  # on an interface, PyGRT's source is in the layer above
    for (d, depth), (r, distance) in (
        (a, b) for a in enumerate(depths) for b in enumerate(DISTANCES)
    ):
        sacs = [
            SACTrace.read(folder / "out" / f"m_{depth}_0_{distance}" / f"{name[1:]}{name[0]}.sac")
            for name in mine.components
        ]
        first = mine.start_s[d, r] + 1
        a = bandpass(mine.data[d, r] * 1e15, 0.2, (0.02, 0.9)).cut(1, 0.2, 750)
        b = bandpass(np.array([sac.data for sac in sacs]), 0.2, (0.02, 0.9)).cut(
            first - sacs[0].b, 0.2, 750
        )
        b *= np.sign((a * b).sum(axis=1, keepdims=True))  # the codes' signs are conventions
        errors.append(np.linalg.norm(a - b) / np.linalg.norm(b))
    return seconds, errors


def run_fk(depths, folder):
    export_fk(ours(8, 100), SOCAL, folder / "socal")  # for its model file
    start = time.perf_counter()

    def at_depth(depth):  # fk has no threads, so depths run side by side
        for source in (2, 0):
            words = ["fk.pl", f"-Msocal/{depth}", "-N1024/0.2", f"-S{source}", *map(str, DISTANCES)]
            subprocess.run(words, cwd=folder / "socal", capture_output=True, check=True)

    parallel_map(at_depth, depths)
    return time.perf_counter() - start


def seconds_on(cores, depths):
    with patch.dict(os.environ, CAPKIT_THREADS=str(cores)):
        return best_time(lambda: ours(depths), 7)


rows = []
for job, depths in list(JOBS.items())[: 1 if QUICK else None]:
    both, one = seconds_on(thread_count(), depths), seconds_on(1, depths)
    row = [job, f"{both:.3f} s", f"{one / both:.2f}", f"{peak_megabytes(depths):.0f} MB"]
    with tempfile.TemporaryDirectory() as name:
        if find_spec("pygrt") and "--alone" not in sys.argv:
            seconds, errors = run_pygrt(depths, Path(name))
            row += [
                f"{seconds:.0f} s",
                f"{seconds / both:.0f}",
                f"{100 * np.median(errors):.2f}%, {100 * max(errors):.2f}%",
            ]
        else:
            row += ["not installed", "", ""]
        if shutil.which("fk.pl"):
            seconds, cores = run_fk(depths, Path(name)), min(thread_count(), len(depths))
            row += [f"{seconds:.0f} s", cores, f"{seconds / seconds_on(cores, depths):.0f}"]
        else:
            row += ["not on PATH", "", ""]
    rows.append(row)
publish(
    "generator",
    (
        "Job",
        "capkit",
        "All threads / one",
        "Peak memory",
        "PyGRT",
        "Ratio",
        "Difference: median, worst",
        "fk",
        "Its cores",
        "Ratio on those cores",
    ),
    rows,
)

base = best_time(lambda: ours([8]), 5)
larger = {
    "800 distances": lambda: ours([8], np.linspace(5, 400, 800)),
    "10 depths": lambda: ours(JOBS["G10"]),
}
publish(
    "scaling",
    ("G1 with", "Times as long"),
    [(name, f"{best_time(job, 3) / base:.1f}") for name, job in larger.items()],
)
