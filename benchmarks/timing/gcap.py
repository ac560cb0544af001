"""Mt Carmel from nothing with fk and gCAP: six depths, side by side on all cores."""

import shutil
import subprocess
import tempfile
import time
from pathlib import Path

from greens.support import parallel_map

_DEPTHS = ("05", "10", "15", "20", "25", "30")
_WEIGHTS = "weight_orig.dat"
_FLAGS = "-H0.2 -S2/5/0 -T35/70 -F -D2/1/0.5 -C0.05/0.3/0.02/0.1 -W1 -X10"


def is_installed() -> bool:
    return all(map(shutil.which, ("fk.pl", "cap.pl")))


def seconds_of_fk_and_gcap(event: Path) -> tuple[float, float]:
    distances = sorted({line.split()[1] for line in (event / _WEIGHTS).read_text().splitlines()})
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copytree(event, folder / "event", copy_function=shutil.copyfile)
        (folder / "event").chmod(0o700)  # gCAP writes beside the records
        (folder / "cus").mkdir()
        shutil.copyfile(event / "cus", folder / "cus" / "cus")

        def fk(depth: str) -> None:
            words = ["fk.pl", f"-Mcus/{depth}", "-N512/0.4/2", *distances]
            subprocess.run(words, cwd=folder / "cus", capture_output=True, check=True)

        def gcap(depth: str) -> None:
            own = [f"-Z{_WEIGHTS}", f"-G{folder}", f"-Mcus_{depth}/5.0", "event"]
            done = subprocess.run(
                ["cap.pl", *_FLAGS.split(), *own], cwd=folder, capture_output=True
            )
            if not (folder / "event" / f"cus_{depth}.out").exists():  # its status does not tell
                raise SystemExit(f"gCAP gave no answer:\n{done.stderr.decode()}")

        start = time.perf_counter()
        parallel_map(fk, _DEPTHS)
        middle = time.perf_counter()
        parallel_map(gcap, _DEPTHS)
        return middle - start, time.perf_counter() - middle
