import errno
from dataclasses import replace
from pathlib import Path

import obspy
import pandas as pd
import pytest
from helpers import ORIGIN, run, usual_records, usual_result
from obspy.io.quakeml.core import _validate

import capkit
from capkit.catalog import jobs
from capkit.cli.terminal import brief
from capkit.io import write_sac

SYNTH = "synth --model socal --depth 8 --mechanism 10,60,30 --mw 4 --dt 1 --no-plots --distances"


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def fill_disk_at(monkeypatch, suffix):
    write = Path.write_bytes

    def failing(path, content):
        if path.suffix == suffix:
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", failing)


def test_a_result_that_fails_halfway_leaves_the_last_one_whole(monkeypatch):
    capkit.write_result(usual_result(), "out", figures=None)
    before = contents("out")
    fill_disk_at(monkeypatch, ".out")
    with pytest.raises(capkit.InputError, match=r"out.gcap\.out .* the disk is full"):
        capkit.write_result(usual_result().model_copy(update={"mw": 3}), "out", figures=None)
    assert contents("out") == before


def test_a_command_replaces_all_of_its_last_run_or_none(monkeypatch):
    run(*SYNTH.split(), "40,60")
    run(*SYNTH.split(), "50")
    assert len(list(Path("capkit_output").glob("*.sac"))) == 3
    before = contents("capkit_output")
    fill_disk_at(monkeypatch, ".json")
    assert "the disk is full" in run(*SYNTH.split(), "70", status=2)
    assert contents("capkit_output") == before


@pytest.fixture
def batch(monkeypatch):
    """Runs a batch of named events, whose searches are counted and not made."""
    write_sac(usual_records(), Path("data"))
    result, searches = usual_result(), []

    def invert(event, *_, **__):
        searches.append(event.origin.name)
        return result.model_copy(update={"catalog": event.origin})

    def go(*names, data="data"):
        searches.clear()
        frame = pd.DataFrame([vars(replace(ORIGIN, name=name)) for name in names])
        capkit.batch(frame.assign(data=data), model="socal", output="out", workers=1)
        return list(searches)

    monkeypatch.setattr(jobs, "invert", invert)
    return go


@pytest.mark.parametrize("name", ["result.json", "solution.xml", "receipt.json"])
def test_a_rerun_repairs_what_is_missing_or_damaged(batch, name):
    batch("a", "b", "c")
    before = contents("out/events")
    Path("out/events/a", name).unlink()
    path = Path("out/events/b", name)
    path.write_bytes(path.read_bytes().replace(b"34.3", b"35.3"))
    assert batch("a", "b", "c") == ["a", "b"]
    assert before.items() <= contents("out/events").items()


def test_results_of_other_runs_step_aside_and_come_back(batch):
    batch("a", "b")
    assert batch("a") == []
    assert not Path("out/events/b/result.json").exists()
    batch("a", "b", data="mistyped")
    assert not Path("out/events/a/result.json").exists()
    assert batch("a", "b") == []
    assert Path("out/events/b/result.json").exists()


def test_every_row_is_in_the_quakeml_under_its_own_name(batch):
    names = ["汶川", "경주", "Байкал", "汶川"]
    batch(*names)
    assert _validate("out/catalog.xml")
    events = obspy.read_events("out/catalog.xml", "QUAKEML")
    assert [event.event_descriptions[0].text for event in events] == names
    assert len({str(event.resource_id) for event in events}) == 4
    assert events[3].comments[0].text.startswith("Not solved")
    assert "event name:     경주" in Path("out/events/경주/CMTSOLUTION").read_text("utf-8")


def test_a_full_disk_stops_a_batch(batch, monkeypatch):
    fill_disk_at(monkeypatch, ".out")
    with pytest.raises(capkit.InputError, match="the disk is full"):
        batch("a")


def test_a_refusal_fits_a_screen():
    short = brief("\n".join(["file.csv: " + "x" * 10**6 + ". Correct it.", *["reason"] * 500]))
    assert short.startswith("file.csv") and "Correct it." in short
    assert short.count("\n") < 15 and len(short) < 1000
