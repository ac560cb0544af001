"""What must not move a grade, and what must. The real events are those that showed each fault."""

import ast
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import MECHANISM, ROOT, reference_data, usual_records, usual_result

import capkit
from capkit.assess import Answer, Posterior
from capkit.assess.judging import verdict
from capkit.assess.reasons import GRADES, REASONS
from capkit.core import Remark, weight_column
from capkit.source import tensor_from_angles


@cache
def byron_records():
    return capkit.read_event_data(reference_data("events", "byron_2019"))


@cache
def byron():
    return capkit.invert(byron_records(), "gil7")


def solved(**settings):
    return capkit.invert(capkit.read_event_data(usual_records()), "socal", **settings)


@pytest.mark.parametrize("change", [{"seed": 1}, {"depths_km": "2:24:2"}])
def test_a_seed_and_a_grid_of_depths_leave_the_bands_and_the_chance_alone(change):
    other = capkit.invert(byron_records(), "gil7", **change)
    assert other.kinds == byron().kinds
    assert other.probability == pytest.approx(byron().probability, abs=0.03)
    assert capkit.kagan_angle(other.mechanism, byron().mechanism) < 3


def test_one_window_less_drops_no_station():
    def without_love(station):
        weights = list(station.weights)
        weights[weight_column("love", "T")] *= station.name != "BK.CVS"
        return replace(station, weights=tuple(weights))

    event = replace(byron_records(), stations=tuple(map(without_love, byron_records().stations)))
    result = capkit.invert(event, "gil7")
    assert [s.station for s in result.stations] == [s.station for s in byron().stations]
    assert result.probability == pytest.approx(byron().probability, abs=0.1)


def test_byron_does_not_reject_mttime_and_rejects_it_turned():
    own = capkit.evaluate(byron(), byron())
    assert own.misfit_ratio == pytest.approx(1, abs=0.005) and not own.rejected
    verdicts = [capkit.evaluate(byron(), (strike, 71, -5)).rejected for strike in (194, 234, 274)]
    assert verdicts == [True, False, True]


def test_looking_less_hard_does_not_raise_the_chance():
    folder = reference_data("events", "mexico_20180330")
    event = capkit.read_event_data(
        folder / "records", event=folder / "event.csv", stations=folder / "responses"
    )
    hard, easy = (capkit.invert(event, folder / "model", ensemble=on) for on in (True, False))
    assert easy.probability <= hard.probability
    assert solved(ensemble=False).uncertainty.angle_deg > usual_result().uncertainty.angle_deg


def test_a_wrong_source_that_was_fixed_is_reported_and_not_praised():
    event = capkit.read_event_data(reference_data("events", "mt_carmel_2008"), units="cm/s")
    result = capkit.invert(event, "cus", mechanism=(296, 43, 6), depths_km=15)
    assert capkit.kagan_angle(result.mechanism, (296, 43, 6)) < 0.1 and result.depth_km == 15
    (warning,) = [each for each in result.warnings if each.code == "records_disagree"]
    preferred = [warning.values[name] for name in ("strike", "dip", "rake")]
    assert capkit.kagan_angle(preferred, (296, 83, 6)) < 10 and result.quality == "D"


def test_a_right_source_that_was_fixed_keeps_its_grade():
    result = solved(mechanism=MECHANISM, depths_km=11)
    assert result.quality == "A" and not result.withheld


@pytest.mark.parametrize("code", REASONS)
def test_each_reason_withholds_a_and_b_and_the_chance_agrees(code):
    source = tensor_from_angles(*MECHANISM)
    sure = Posterior("dc", np.full(50, 10.0), np.tile(source, (50, 1)), np.ones(50))
    answer = Answer(10.0, source, 1.0)
    assert verdict(sure, answer, [Remark("harmless", "")]).quality == "A"
    found = verdict(sure, answer, [Remark(code, "")])
    assert [reason.code for reason in found.withheld] == [code]
    assert GRADES[found.quality] <= found.probability < GRADES["B"]


def test_each_reason_is_raised_somewhere():
    paths = [path for name in ("capkit", "cluster") for path in (ROOT / name).rglob("*.py")]
    trees = (ast.parse(path.read_text("utf-8")) for path in paths if path.name != "reasons.py")
    texts = {n.value for tree in trees for n in ast.walk(tree) if isinstance(n, ast.Constant)}
    assert set(REASONS) <= texts
