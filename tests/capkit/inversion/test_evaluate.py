"""`evaluate`, on a synthetic event whose source is known."""

from pathlib import Path

import pytest
from helpers import MECHANISM, run, usual_result

import capkit
from capkit.source import moment_from_magnitude


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    capkit.write_result(usual_result(), folder, figures=None)
    return folder


def test_stored_evidence_gives_the_solution_its_own_fit(folder):
    found = capkit.evaluate(folder, usual_result())
    assert found.variance_reduction == pytest.approx(usual_result().variance_reduction, abs=0.1)
    assert found.misfit_ratio == pytest.approx(1, abs=0.005) and found.angle_deg < 0.2


def test_the_truth_stands_and_the_misfit_grows_with_the_angle(folder):
    found = [capkit.evaluate(folder, (130 + turn, 70, 35)) for turn in (0, 20, 40)]
    assert [each.rejected for each in found] == [False, True, True]
    assert found[0].misfit_ratio < found[1].misfit_ratio < found[2].misfit_ratio
    assert found[0].mw == pytest.approx(4.6, abs=0.05) and found[0].fitted == ["mw", "depth_km"]
    assert found[0].depth_km == pytest.approx(11, abs=1.5)


@pytest.mark.parametrize("source", [(*MECHANISM, 5.0, 11), (*MECHANISM, 4.6, 28), (130, 70, -145)])
def test_a_wrong_size_depth_or_sign_is_rejected(folder, source):
    assert capkit.evaluate(folder, source).rejected


def test_a_tensor_brings_its_own_size(folder):
    found = capkit.evaluate(folder, MECHANISM.tensor(moment_from_magnitude(4.6)))
    assert found.mw == pytest.approx(4.6, abs=0.01) and not found.rejected


@pytest.mark.parametrize("name", ["CMTSOLUTION", "solution.xml", "result.json"])
def test_each_export_reads_back_as_the_solution(folder, name):
    found = run("evaluate", folder, folder / name, "--json", "--no-plots")
    assert found["misfit_ratio"] == pytest.approx(1, abs=0.02) and found["angle_deg"] < 0.5


def test_the_command_draws_both_and_refuses_what_it_cannot_read(folder):
    assert "reject it" in run("evaluate", folder, "170,70,35", "--output", "compared")
    assert Path("compared/evaluation.png").stat().st_size
    Path("notes.txt").write_text("a thrust, we think")
    assert "notes.txt" in run("evaluate", folder, "notes.txt", status=2)
    with pytest.raises(capkit.InputError):
        capkit.evaluate(folder, (130, 70))
