"""The two capkits that are compared: this checkout, and the release at commit 0c62a17."""

import compileall
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import platformdirs
from harness import ROOT

BASELINE = "0c62a17"
_PACKAGES = ("capkit", "greens", "cluster", "upper_mantle", "data_samples")


class Install(NamedTuple):
    name: str
    python: Path
    #: What its processes' environment needs.
    variables: dict[str, str]


def current(scratch: Path) -> Install:
    """A copy of the checkout, with the bytecode that pip would give it."""
    for package in _PACKAGES:
        copy = scratch / "source" / package
        shutil.copytree(ROOT / package, copy, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(copy, quiet=1)
    variables = {"PYTHONPATH": scratch / "source", "NUMBA_CACHE_DIR": scratch / "kernels"}
    return Install("Now", Path(sys.executable), {k: str(v) for k, v in variables.items()})


def baseline(scratch: Path) -> Install:
    """From the virtual environment that CAPKIT_BASELINE names, or one that is made once."""
    if given := os.environ.get("CAPKIT_BASELINE"):
        folder = Path(given).absolute()
        if not (folder / "bin" / "capkit").exists():
            sys.exit(f"CAPKIT_BASELINE is {given}, which is no virtual environment with capkit.")
    else:
        folder = platformdirs.user_cache_path("capkit-benchmarks") / BASELINE
        if not (folder / "finished").exists():
            _install(folder)
    variables = {"PYTHONPATH": "", "NUMBA_CACHE_DIR": str(scratch / f"kernels-{BASELINE}")}
    return Install(BASELINE, folder / "bin" / "python", variables)


def _install(folder: Path) -> None:
    print(f"Installing {BASELINE} in {folder}. This happens once.", flush=True)
    archive = subprocess.run(["git", "archive", BASELINE], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"This clone lacks commit {BASELINE}. Fetch it, or set CAPKIT_BASELINE.")
    with tempfile.TemporaryDirectory() as source:
        subprocess.run(["tar", "x"], cwd=source, input=archive.stdout, check=True)
        subprocess.run([sys.executable, "-m", "venv", "--clear", folder], check=True)
        pip = [folder / "bin" / "pip", "install", "-q", "-c", "requirements.lock", "."]
        subprocess.run(pip, cwd=source, env=os.environ | {"PYTHONPATH": ""}, check=True)
    (folder / "finished").touch()
