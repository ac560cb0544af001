"""Programs written for a release keep working, and the files that it stored keep opening."""

import json
import re
import runpy
import zipfile
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest
from helpers import ROOT, relative_error, run

import capkit
import cluster
import greens
from capkit.catalog.runs import COLUMNS
from capkit.core import Stored
from cluster.coda.pair_files import read_angles
from cluster.records import read_events

HERE = Path(__file__).parent
INTERFACE = runpy.run_path(str(HERE / "interface.py"))
ARCHIVES = sorted((HERE / "stored").glob("*.zip"))


def stored_classes():
    INTERFACE["current"]()  # imports every public module
    import_module("capkit.catalog.jobs")
    found, waiting = {}, [Stored]
    while waiting:
        waiting += (cls := waiting.pop()).__subclasses__()
        found |= {cls.FORMAT: cls} if hasattr(cls, "FORMAT") else {}
    return found


@pytest.fixture(params=ARCHIVES, ids=lambda path: path.stem)
def release(request):
    with zipfile.ZipFile(request.param) as archive:
        archive.extractall()


def test_no_name_argument_or_flag_is_lost_and_none_becomes_required():
    pinned, current = INTERFACE["pinned"](), INTERFACE["current"]()
    assert pinned.keys() <= current.keys()
    for name, words in pinned.items():
        assert not [word for word in words - current[name] if not word.endswith("!")], name
        assert not [word for word in current[name] - words if word.endswith("!")], name


def test_everything_public_is_pinned():
    pinned = INTERFACE["pinned"]()
    for name, words in INTERFACE["current"]().items():
        assert name in pinned and words <= pinned[name], f"{name}: run tests/release/interface.py"


def assert_holds(found, stored, where):
    """Later releases may add keys."""
    if isinstance(stored, dict):
        for key in stored.keys() - {"format_version"}:
            assert_holds(found[key], stored[key], f"{where}.{key}")
    elif isinstance(stored, list) and stored and isinstance(stored[0], dict | list):
        for own, theirs in zip(found, stored, strict=True):
            assert_holds(own, theirs, where)
    else:
        assert found == stored, where


def test_stored_results_open_whole_and_can_be_drawn(release):
    classes = stored_classes()
    for path in set(Path().rglob("*.json")) - {Path("library/library.json")}:
        stored = json.loads(path.read_text(encoding="utf-8"))
        opened = classes[stored["format"]].load(path)
        assert_holds(opened.to_dict(), stored, str(path))
        if hasattr(opened, "plot") and path.parts[0] != "batch":
            assert all(figure.stat().st_size > 5000 for figure in opened.plot("figures"))
        Path("newer").write_text(json.dumps(stored | {"format_version": opened.VERSION + 1}))
        with pytest.raises(capkit.InputError, match="newer capkit"):
            type(opened).load("newer")


def test_every_format_is_archived_and_documented():
    archived = set()
    for archive in map(zipfile.ZipFile, ARCHIVES):
        heads = [json.loads(archive.read(n)) for n in archive.namelist() if n.endswith(".json")]
        archived |= {(head["format"], head["format_version"]) for head in heads}
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    for name, cls in stored_classes().items():
        assert (name, cls.VERSION) in archived, "run tests/release/store.py"
        assert re.search(rf"`{name}`.*?\| {cls.VERSION} \|", page), name


def test_stored_tables_feed_the_next_step(release):
    for path in Path().rglob("*.csv"):
        assert set(pd.read_csv(path)["format_version"]) == {1}
    assert set(pd.read_csv("batch/catalog.csv").columns) - set(COLUMNS) == {
        "catalog_strike",
        "catalog_dip",
        "catalog_rake",
        "format_version",
    }
    (solved,) = read_events("batch/catalog.csv")
    assert capkit.kagan_angle(solved.mechanism, (130, 70, 35)) < 20
    assert "one" in capkit.write_report("batch").read_text(encoding="utf-8")
    assert len(read_events("capkit_output/mechanisms.csv")) == 10
    assert len(cluster.coda.relocate("capkit_output/pairs.csv").table) > 3
    assert read_angles("capkit_output/pairs.csv")


def test_a_stored_library_serves_and_grows(release):
    library = greens.Library.open("library")
    assert library.depths_km == [10]
    before = Path("library/depth_010.000.npy").read_bytes()
    for depth in (10, 12):
        stored, exact = (1e20 * library.greens(depth, 47, keep).data for keep in (True, False))
        assert relative_error(stored, exact) < 0.01
    assert Path("library/depth_010.000.npy").read_bytes() == before


def test_stored_settings_are_understood(release):
    assert "one/records does not exist" in run("invert", "--config", "one/capkit.toml", status=2)
    Path("capkit.toml").write_text("format_version = 99")
    assert "newer capkit" in run("invert", status=2)
