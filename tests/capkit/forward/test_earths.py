"""The global crust, the user's path models and the ensemble's Earths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from helpers import MECHANISM, ORIGIN, run, usual_records
from scipy import optimize

import capkit
import greens
from capkit.core import Remarks
from capkit.forward import ModelChoice
from capkit.io import read_path_models
from greens.models import alternatives, global_crust, litho
from greens.solver import surface_wave_speeds


def moho_km(model):
    return model.nodes[model.nodes[:, 1] > 7.55, 0][0]


def test_the_global_crust_knows_tibet_from_the_pacific():
    tibet, pacific = global_crust([(32, 88)]), global_crust([(20, -140)])
    assert 60 < moho_km(tibet) < 85 and tibet.solid_top_km == 0
    assert 4.5 < pacific.solid_top_km < 6 and 5 < moho_km(pacific) - pacific.solid_top_km < 10
    assert global_crust([(20, 220)]).fingerprint == pacific.fingerprint
    mixed = global_crust([(32, 88), (20, -140)])
    assert moho_km(mixed) == pytest.approx((moho_km(tibet) + moho_km(pacific)) / 2, abs=0.5)


def test_it_gives_a_model_everywhere_and_each_has_alternatives():
    rng = np.random.default_rng(0)
    places = zip(
        np.degrees(np.arcsin(rng.uniform(-1, 1, 60))), rng.uniform(-180, 180, 60), strict=True
    )
    for place in [(90, 0), (-90, 0), (0, 180), *places]:
        model = global_crust([place])
        mohos = [moho_km(other) for other in alternatives(model)]
        assert min(mohos) <= moho_km(model) <= max(mohos)


def test_surface_wave_speeds_against_closed_forms():
    half_space = greens.Model.from_layers([(0, 3 * 3**0.5, 3, 2.7, 500, 500)])
    assert surface_wave_speeds(half_space, 0.05, False) == pytest.approx(
        [0.9194 * 3] * 2, rel=0.003
    )
    layered = greens.Model.from_layers([(30, 6, 3.5, 2.7, 500, 500), (0, 8, 4.5, 3.3, 500, 500)])

    def love(c):  # Aki and Richards (2002), eq. 7.6
        inner, outer = np.sqrt(3.5**-2 - c**-2), np.sqrt(c**-2 - 4.5**-2)
        return 2 * np.pi * 0.05 * 30 * inner - np.arctan(
            3.3 * 4.5**2 * outer / (2.7 * 3.5**2 * inner)
        )

    expected = optimize.brentq(love, 3.501, 4.499)
    assert surface_wave_speeds(layered, 0.05, True)[0] == pytest.approx(expected, rel=0.003)


def test_no_model_is_needed(tmp_path):
    result = capkit.invert(capkit.read_event_data(usual_records()))
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 10 and result.quality == "A"
    assert result.model.name == "LITHO1.0"
    stored = capkit.Result.load(result.save(tmp_path / "result.json"))
    assert {station.model for station in stored.stations} == {m.name for m in stored.path_models}
    assert [m.name for m in stored.ensemble] == [trial.model for trial in stored.models[1:]]


def test_without_the_global_crust_a_generic_one_serves_with_a_warning(monkeypatch):
    monkeypatch.setattr(litho, "_data_file", lambda: None)
    seen = capkit.check(capkit.read_event_data(usual_records()))
    assert seen.model.name == "generic" and seen.segments
    assert [w.code for w in seen.remarks.warnings] == ["generic_crust"]


def test_a_source_on_land_stays_under_the_floor_of_a_paths_sea():
    event = capkit.read_event_data(usual_records())
    sea = greens.Model.from_layers([(3, 1.5, 0, 1, 1e4, 1), (0, 6, 3.5, 2.7, 600, 300)])
    land = greens.Model.from_layers([(0, 6, 3.5, 2.7, 600, 300)])
    station = event.stations[0]
    earth = ModelChoice.of(land, {station.name: sea}).lead(ORIGIN, event.stations, Remarks())
    times = earth.arrivals([station, replace(station, name="other")], 1.0).p_time_s[0]
    assert times[0] == pytest.approx(times[1])


def test_path_models_come_as_a_folder_or_a_table(tmp_path):
    (tmp_path / "paths").mkdir()
    for name in ("S01.mod", "SY.S02", ".hidden"):
        (tmp_path / "paths" / name).write_text("30 3.5 6.0\n0 4.5 8.0\n")
    assert set(read_path_models(tmp_path / "paths")) == {"S01", "SY.S02"}
    (tmp_path / "paths.csv").write_text("Sta;Model\nS01;paths/S01.mod\nS02;cus\nS03;cus\n")
    listed = read_path_models(tmp_path / "paths.csv")
    assert listed["S01"].nodes[-1, 1] == 8 and listed["S02"] is listed["S03"]
    with pytest.raises(capkit.InputError, match="two models"):
        read_path_models(pd.DataFrame({"station": ["A", "A"], "model": ["cus", "scak"]}))
    (tmp_path / "data").mkdir()
    for trace in usual_records():
        trace.write(str(tmp_path / "data" / f"{trace.id}.sac"), "SAC")
    (tmp_path / "other.csv").write_text("station,model\nXYZ,cus\n")
    said = run("check", tmp_path / "data", "--path-models", tmp_path / "other.csv", status=2)
    assert "none of those stations" in said
    found = run(
        "invert",
        tmp_path / "data",
        "--path-models",
        tmp_path / "paths.csv",
        "--no-ensemble",
        "--no-plots",
        "--json",
    )
    assert {s["station"]: s["model"] for s in found["stations"]}["SY.S03"] == "cus"
