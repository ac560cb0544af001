"""A kind of window, or a station's model, is added with no change to search, results or plots."""

import inspect
from dataclasses import replace
from runpy import run_path

import numpy as np
import pytest
from helpers import MECHANISM, ORIGIN, ROOT, usual_records, usual_result

import capkit
import greens
from capkit.core import LocateSettings, Settings
from capkit.source import moment_from_magnitude
from capkit.testing import ring_of_stations, synthetic_records
from capkit.windows import KINDS
from capkit.windows.kinds import WindowKind


class DirectSH(WindowKind):
    def span(self, timing, period_s, duration_s, settings):
        return timing.s_s - 2 * period_s, timing.s_s, timing.s_s + 3 * period_s

    def modelled_band(self, distance_km, duration_s):
        return 0.06, 0.25

    def slack_s(self, distance_km):
        return 2.0


def test_a_new_kind_of_window_is_fitted_stored_and_drawn(request, tmp_path):
    KINDS.append(DirectSH("sh", "Direct SH", "T", "sh", "SH"))
    request.addfinalizer(KINDS.pop)
    result = capkit.invert(capkit.read_event_data(usual_records()), "socal")
    own = [w for station in result.stations for w in station.windows if w.kind == "sh"]
    assert len(own) == 6 and np.median([w.correlation for w in own]) > 0.9
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 5
    capkit.write_result(result, tmp_path, figures="svg", fits=True)
    assert capkit.Result.load("result.json").kinds[-1].band == pytest.approx((0.06, 0.25), 0.1)
    for name in ("waveforms.svg", "shifts.svg", capkit.write_report(result)):
        assert "Direct SH" in (tmp_path / name).read_text(encoding="utf-8")


def test_one_station_can_have_its_own_model():
    rng, (usual, slow) = np.random.default_rng(2), map(greens.load_model, ("socal", "gil7"))
    places = ring_of_stations((ORIGIN.latitude, ORIGIN.longitude), 5, (90, 180), rng)
    tensor = MECHANISM.tensor(moment_from_magnitude(4.6))
    records = synthetic_records(
        ORIGIN, tensor, places, lambda name: slow if name == "SY.S03" else usual, rng, noise=0.002
    )
    event, fits = capkit.read_event_data(records), []
    for paths in (None, {"SY.S03": slow}):
        result = capkit.invert(event, usual, path_models=paths, screen=False, bootstrap=0)
        fits.append(next(s for s in result.stations if s.station == "SY.S03"))
    left = [100 - fit.variance_reduction for fit in fits]
    assert left[1] < 2 and left[0] > 5 * left[1]
    shifts = [max(abs(window.shift_s) for window in fit.windows) for fit in fits]
    assert shifts[1] < 0.4 < shifts[0]
    assert fits[1].p_time_s != fits[0].p_time_s


def test_remarks_keep_their_codes_through_a_file():
    event = capkit.read_event_data(usual_records())
    event = replace(event, origin=replace(event.origin, magnitude=3.7))
    capkit.invert(event, "socal", exclude=["S01"], depths_km=[11]).save("result.json")
    rows = capkit.Result.load("result.json").to_dict()["remarks"]
    assert {(row["code"], row["severity"], row["subject"]) for row in rows} >= {
        ("excluded", "dropped", "SY.S01"),
        ("depth_fixed", "note", ""),
        ("far_from_catalog", "warning", ""),
    }
    assert "other" not in {row["code"] for row in rows + usual_result().to_dict()["remarks"]}


@pytest.mark.parametrize("name", ["invert", "check", "batch", "locate"])
def test_a_function_names_every_setting_with_its_type_and_default(name):
    arguments = inspect.signature(getattr(capkit, name)).parameters
    for key, field in (LocateSettings if name == "locate" else Settings).model_fields.items():
        assert arguments[key].default == field.default, key
        assert arguments[key].annotation is not inspect.Parameter.empty


def test_signatures_and_the_manual_follow_the_declared_settings():
    for path, text in run_path(str(ROOT / "docs" / "write_settings.py"))["wanted"]().items():
        assert path.read_text("utf-8") == text, "run `make settings`"
