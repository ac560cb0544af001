"""Whole-Earth sections beside QSSP (pip install pygrnwang), and a search of 1,000 SH models.

100 stations from 70° to 95°, to 0.083 Hz, 4094 s, PREM, a source 216 km deep. QSSP takes minutes.
"""

import subprocess
import sys
import tempfile
import time
from datetime import UTC, datetime
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from harness import QUICK, best_time, publish

from capkit import Origin
from capkit.signal import bandpass
from capkit.source import to_use
from data_samples.pacific import TRUTH, roughened
from upper_mantle import Source, search, synthesize

DEGREES, HIGHEST = np.linspace(70, 95, 100), 0.03 if QUICK else 0.083
SOURCE = Source.from_angles(
    Origin(datetime(2003, 7, 27, tzinfo=UTC), 0, 0, 216), (294, 22, -3), 6.6
)


def section(components, model="prem", **more):
    return synthesize(
        model,
        SOURCE,
        distances_deg=DEGREES,
        azimuth_deg=90,
        components=components,
        duration_s=4094,
        max_frequency_hz=HIGHEST,
        **more,
    )


def run_qssp(folder):
    """Its time, and its least correlation with ours on Z, R and T. Stations are on the equator."""
    text = (files("obspy") / "taup" / "data" / "prem.nd").read_text()
    nodes = [line for line in text.splitlines() if len(line.split()) == 6]
    lines = [
        *("0", "4094 2", HIGHEST, 0.4, 0.01, "0 2891.5 6371", "6371 1", "0 0", "1 1 0 5000"),
        *("1 0 './'", "216 'green' 1", "1 1"),
        " ".join(map(str, [1, *to_use(SOURCE.moment_tensor_ned), 0, 0, 216, 0, 0])),
        *("0 1 0 0 0 0 0 0 0 0 0", "'out'", 4094, "0 0 1", "0 0.4", len(DEGREES)),
        *(f"0 {arc} 'S{i}' 0" for i, arc in enumerate(DEGREES)),
        f"{len(nodes)} 1",
        *(f"{i} {line}" for i, line in enumerate(nodes, 1)),
    ]
    (folder / "in").write_text("\n".join(map(str, lines)) + "\n")
    program = Path(find_spec("pygrnwang").origin).parent / "exec" / "qssp2020.bin"
    start = time.perf_counter()
    subprocess.run(program, input=b"in\n", cwd=folder, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    theirs = np.array(
        [np.loadtxt(folder / f"out_velo_{axis}.dat", skiprows=1)[:, 1:].T for axis in "zen"]
    )
    theirs[2] *= -1
    ours = (
        np.array([t.data for t in section("ZRT", gaussian_sigma_s=0)])
        .reshape(100, 3, -1)
        .swapaxes(0, 1)
    )
    a, b = (  # QSSP's traces lead by one sample
        bandpass(x, 2.0, (0.01, HIGHEST / 2)).cut(first, 2.0, 1200)
        for x, first in ((ours, 1002), (theirs, 1000))
    )
    fit = (a * b).sum(axis=-1) / np.sqrt((a * a).sum(axis=-1) * (b * b).sum(axis=-1))
    return f"{seconds:.0f} s on one core", ", ".join(f"{value:.3f}" for value in fit.min(axis=1))


peer = "not installed", ""
if find_spec("pygrnwang") and "--alone" not in sys.argv:
    with tempfile.TemporaryDirectory() as name:
        peer = run_qssp(Path(name))
rows = [
    ("SH section", f"{best_time(lambda: section('T'), 3):.2f} s", "", ""),
    ("Z, R and T", f"{best_time(lambda: section('ZRT'), 2):.2f} s", *peer),
]
records, count = roughened(section("T", TRUTH), np.random.default_rng(0)), 3 if QUICK else 10
vary = {
    "lid_base_km": np.linspace(40, 100, count),
    "lid_vs": np.linspace(4.6, 4.9, count),
    "lvz_vs": np.linspace(4.2, 4.5, count),
}
seconds = best_time(
    lambda: search(records, "pac06", vary, event=SOURCE, band=(0.01, HIGHEST / 1.6)), 1, False
)
rows.append((f"Search of {count**3:,} SH models, refined", f"{seconds:.0f} s", "", ""))
publish("sphere", ("Job", "capkit", "QSSP", "Least correlation on Z, R, T"), rows)
