"""What the scripts of figures/ and benchmarks/ share: their modes, and where their output goes.

A full run rewrites its table in the docs, between <!-- NAME --> and <!-- /NAME -->. With --quick
a script does a small part of its work, and leaves the docs alone.
"""

import os
import re
import sys
import timeit
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent
QUICK = "--quick" in sys.argv
OUTPUT = ROOT / "figures" / "output"


def recordings(*parts: str) -> Path:
    """A path among the real records. Ends the script, saying so, where they are absent."""
    folder = Path(os.environ.get("CAPKIT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
    if not folder.joinpath(*parts).exists():
        print(f"Skipped: {'/'.join(parts)} is absent. Set CAPKIT_REFERENCE_DATA to the recordings.")
        sys.exit(0)
    return folder.joinpath(*parts)


def image(name: str) -> Path:
    """Where a figure of the docs goes."""
    return (OUTPUT if QUICK else ROOT / "docs" / "images") / f"{name}.png"


def publish(name: str, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    lines = [titles, ["---"] * len(titles), *rows]
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    print(f"\n{name}\n{table}", flush=True)
    for page in [] if QUICK else (ROOT / "docs").glob("*.md"):
        text = page.read_text(encoding="utf-8")
        if found := re.search(f"(?s)<!-- {name} -->(.*?)<!-- /{name} -->", text):
            page.write_text(f"{text[: found.start(1)]}\n{table}\n{text[found.end(1) :]}", "utf-8")


def best_time(job: Callable[[], Any], repeats: int, warm_up: bool = True) -> float:
    """The least of several timings, in seconds."""
    if warm_up:
        job()
    return min(timeit.repeat(job, number=1, repeat=repeats))
