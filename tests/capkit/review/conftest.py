import shutil
from contextlib import chdir
from pathlib import Path

import pytest
from helpers import run, usual_records

from capkit.io import write_sac


@pytest.fixture(scope="session")
def solved_once(tmp_path_factory):
    """A synthetic event in `records`, whose station S03 is reversed, solved into `solved`."""
    folder, records = tmp_path_factory.mktemp("review"), usual_records()
    for trace in records.select(station="S03"):
        trace.data = -trace.data
    with chdir(folder):
        write_sac(records, Path("records"))
        run(
            "invert",
            "records",
            "--model",
            "socal",
            "--depths",
            "5:17:3",
            "--no-plots",
            "--output",
            "solved",
        )
    return folder


@pytest.fixture
def solved(solved_once):
    shutil.copytree(solved_once / "solved", "solved")
    return Path("solved")
