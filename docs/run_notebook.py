"""Run the notebook in an empty folder, and save its outputs. With --check, nothing is saved."""

import os
import sys
import tempfile
from pathlib import Path

import nbformat
from nbclient import NotebookClient

NOTEBOOK = Path(__file__).resolve().with_name("waldkirch.ipynb")
MOST_BYTES = 400_000


def main():
    notebook = nbformat.read(NOTEBOOK, as_version=4)
    # The first cell calls the `capkit` command of this environment.
    os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, timeout=600, record_timing=False, coalesce_streams=True)
        client.execute(cwd=folder)
    text = nbformat.writes(notebook) + "\n"
    for path in (folder, sys.prefix, NOTEBOOK.parent.parent):
        if f"{path}{os.sep}" in text:
            sys.exit(f"An output of {NOTEBOOK.name} shows the path {path}. Print a relative one.")
    if len(text.encode()) > MOST_BYTES:
        sys.exit(f"{NOTEBOOK.name} has grown beyond {MOST_BYTES:,} bytes. Show smaller figures.")
    if "--check" not in sys.argv:
        NOTEBOOK.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
