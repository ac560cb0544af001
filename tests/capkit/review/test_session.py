"""What a reviewer's changes do to the solution, and what a save leaves behind."""

import json
import shutil
import tomllib
from pathlib import Path

import obspy
import pytest
from helpers import MECHANISM, ORIGIN, reasons, run, synthetic_event, usual_records

import capkit
import greens
from capkit.cli import main
from capkit.cli.config import keys_of
from capkit.core import Settings
from capkit.io import find_results, write_sac
from capkit.review import Session
from capkit.review.saving import _config

EVERY = set(range(5))


def named(session, code):
    return next(s.name for s in session.inputs.event.stations if s.name.endswith(code))


def toggle(session, code, column=None):
    session.change(lambda choices: choices.toggled(named(session, code), column, EVERY))


def finished(session):
    session.wait(120)
    assert not session.step.pending and not session.step.fault
    return session.step.result


def used(result):
    return {fit.station[-3:]: len(fit.windows) for fit in result.stations}


def assert_same(first, second):
    assert capkit.kagan_angle(first.mechanism, second.mechanism) < 0.5
    assert (first.depth_km, first.mw) == pytest.approx((second.depth_km, second.mw), abs=0.01)
    assert used(first) == used(second) and first.quality == second.quality


def again(folder):
    """As a user would, from the saved settings alone."""
    run("invert", "--config", folder / "capkit.toml", "--no-plots", "--output", "again")
    return capkit.Result.load("again/result.json")


def test_a_draft_comes_first_and_the_saved_files_give_the_page_s_answer(solved):
    session, stored = Session(solved), (solved / "result.json").read_bytes()
    toggle(session, "S02")
    toggle(session, "S04", 4)
    draft = session.step.result
    assert session.step.pending and draft.uncertainty is None
    assert "S02" not in used(draft) and used(draft)["S04"] == used(session.automatic)["S04"] - 1
    result = finished(session)
    assert result.uncertainty and capkit.kagan_angle(draft.mechanism, result.mechanism) < 3

    folder = session.save()
    saved = capkit.Result.load(folder / "result.json")
    assert_same(saved, result)
    assert_same(saved, again(folder))
    assert (solved / "result.json").read_bytes() == stored
    assert [change.split(".")[-1] for change in saved.review.changes] == [
        "S02 turned off",
        "S04 Love T turned off",
    ]
    assert "turned off in the review" in reasons(saved.dropped, named(session, "S02"))
    assert "sign flipped" in reasons(saved.dropped, named(session, "S03"))
    statuses = [
        obspy.read_events(each / "solution.xml")[0].preferred_focal_mechanism().evaluation_status
        for each in (solved, folder)
    ]
    assert statuses == [None, "reviewed"]

    # A review goes on from a saved one, replaces nothing, and counts once among results.
    later = Session(folder)
    toggle(later, "S02")
    assert "S02" in used(finished(later))
    assert later.save() == solved / "reviewed-2"
    assert find_results([solved]) == [solved / "reviewed-2" / "result.json"]


def test_saving_unchanged_does_not_hide_a_faulty_station_from_the_grade(solved, solved_once):
    session = Session(solved)
    saved = capkit.Result.load(session.save() / "result.json")
    assert saved.distrusted == session.automatic.distrusted == [named(session, "S03")]
    event = capkit.read_event_data(solved_once / "records")
    options = {"depths_km": "5:17:3", "use": "S01,S02,S03"}
    excluded, distrusted = (
        capkit.invert(event, "socal", **options, **{how: "S03"}) for how in ("exclude", "distrust")
    )
    assert (
        used(excluded) == used(distrusted) and distrusted.probability < excluded.probability - 0.1
    )


def test_a_faulty_station_can_be_turned_on_but_costs_the_grade(solved):
    session = Session(solved)
    assert "S03" not in used(session.automatic)
    toggle(session, "S03")
    result = finished(session)
    assert "S03" in used(result) and result.quality in "CD"
    assert [w.subject[-3:] for w in result.warnings if w.code == "faulty_kept"] == ["S03"]


def test_settings_change_the_solution_and_undo_and_reset_go_back(solved):
    session = Session(solved)
    for name, text in {"surface_band": "0.03 0.08", "depths_km": "8", "model": "gil7"}.items():
        session.change(lambda choices: choices.changed(name, text))  # noqa: B023
    session.change(lambda choices: choices.changed("source", "deviatoric"))
    result = finished(session)
    assert (result.depth_km, result.model.name, result.kinds[1].band) == (8, "gil7", (0.03, 0.08))
    assert result.clvd_percent != 0
    session.reset()
    assert session.step.result is session.automatic
    session.undo()
    assert session.step.result is result
    session.undo()
    assert finished(session).clvd_percent == 0


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("pnl_band", "10,50", "frequencies, not periods"),
        ("depths_km", "deep", "Depths"),
        ("model", "../../model.txt", "cannot be set"),
        ("greens", "/", "cannot be set"),
    ],
)
def test_a_bad_value_changes_nothing(solved, name, text, said):
    session = Session(solved)
    with pytest.raises(capkit.InputError, match=said):
        session.change(lambda choices: choices.changed(name, text))
    assert len(session.history) == 1


def test_the_last_station_stays_on(solved):
    session = Session(solved)
    *others, last = used(session.automatic)
    for code in others:
        toggle(session, code)
    with pytest.raises(capkit.NoSolutionError, match="no window"):
        toggle(session, last)
    assert list(used(session.step.result)) == [last]
    session.rest()


def test_the_user_s_weights_stay_and_a_model_that_was_an_object_is_saved():
    write_sac(usual_records(), Path("records"))
    lines = "S01 0 0.5 0.5 1 1 2 0 1.5", "S02 0 0 0 1 1 1", "S03/+1 0 1 1 1 1 1", "S04 0 0 0 0 0 0"
    Path("weight.dat").write_text("\n".join(lines))
    event = capkit.read_event_data("records", weights="weight.dat")
    result = capkit.invert(event, greens.load_model("socal"), depths_km=11, ensemble=False)
    capkit.write_result(result, "solved", figures=None)
    session = Session(Path("solved"))
    toggle(session, "S05")
    page = finished(session)
    assert used(page).keys() == {"S01", "S02", "S03", "S05"}
    folder = session.save()
    first, second, third, *_ = sorted((folder / "weights.txt").read_text().splitlines())
    assert first.endswith(" 0.5 0.5 1 1 2 0 0 0 0 1.5 1.5")
    assert second.split()[2:7] == ["0", "0", "1", "1", "1"] and "S03/+1" in third
    assert_same(page, again(folder))


def test_an_event_of_a_batch_keeps_its_catalog_s_origin():
    Path("archive/one").mkdir(parents=True)
    write_sac(synthetic_event(4), Path("archive/one"))
    row = f"one,{ORIGIN.time:%Y-%m-%dT%H:%M:%S},34.31,-116.9,11,4.6"
    Path("events.csv").write_text(f"id,time,lat,lon,depth,mag\n{row}")
    capkit.batch("events.csv", "archive", model="socal", output="run", depths_km=11, ensemble=False)
    session = Session(Path("run/events/one"))
    toggle(session, "S01")
    page, folder = finished(session), session.save()
    assert ".partial" not in (folder / "result.json").read_text(encoding="utf-8")
    assert again(folder).latitude == 34.31 and capkit.kagan_angle(page.mechanism, MECHANISM) < 20
    assert_same(page, capkit.Result.load("again/result.json"))


def test_moved_records_are_asked_for_and_a_result_without_a_recipe_opens(solved, solved_once):
    stored = json.loads((solved / "result.json").read_text())
    del stored["recipe"]  # as in 0.1.0
    (solved / "result.json").write_text(json.dumps(stored))
    assert "Say where it is with --data" in run("review", solved, "--no-browser", status=2)
    shutil.copytree(solved_once / "records", "moved")
    session = Session(solved, {"data": "moved"})
    toggle(session, "S01")
    assert capkit.kagan_angle(finished(session).mechanism, MECHANISM) < 15


def test_every_setting_can_be_saved_under_its_flag():
    text = _config({}, ["socal"], dict.fromkeys(Settings.model_fields, 1))
    flags = keys_of(main.get_command(None, "invert"))
    keys = tomllib.loads(text).keys() - {"format_version", "model"}
    assert {flags[key].name for key in keys} == set(Settings.model_fields)


def test_a_review_never_stands_in_for_a_result_that_it_was_not_made_from(solved):
    saved, before = Session(solved).save(), capkit.Result.load(solved / "result.json")
    capkit.write_result(before, solved, figures=None)
    assert find_results([solved]) == [saved / "result.json"]
    capkit.write_result(before.model_copy(update={"mw": 5.0}), solved, figures=None)
    assert find_results([solved]) == [solved / "result.json"]
    assert capkit.Result.load(solved / "outdated" / saved.name / "result.json").review
