"""Bands, weights, shifts, source types and the grade, on synthetic records."""

from dataclasses import replace

import numpy as np
import pytest
from helpers import MECHANISM, ORIGIN, synthetic_event, usual_records, usual_result

import capkit
import greens
from capkit.assess import Answer, Posterior
from capkit.io import headline
from capkit.signal import bandpass
from capkit.source import lune_coordinates, moment_from_magnitude, tensor_from_angles

SHALLOW = replace(ORIGIN, depth_km=1.0)


def solved(records, model="socal", **settings):
    return capkit.invert(capkit.read_event_data(records), model, **settings)


def codes(result):
    return {remark.code for remark in result.warnings + result.notes}


def with_hum(records, band, times, stations="*"):
    """Noise in a band, `times` as large there as the usual record's peak."""
    rng = np.random.default_rng(3)

    def in_band(data, dt):
        return bandpass(data, dt, band).cut(0, dt, len(data))

    peak = np.median([np.abs(in_band(t.data, t.stats.delta)).max() for t in records])
    for trace in records.select(station=stations):
        count = trace.stats.npts
        hum = in_band(rng.standard_normal(2 * count), trace.stats.delta)[count:]
        trace.data = trace.data + times * peak * hum / np.abs(hum).max()
    return records


def test_the_ensemble_is_weighed_by_fit_and_leaves_the_answer_alone():
    result, alone = usual_result(), solved(usual_records(), ensemble=False)
    assert (result.mechanism, result.depth_km) == (alone.mechanism, alone.depth_km)
    weights = [trial.weight for trial in result.models]
    assert len(weights) == 6 and sum(weights) == pytest.approx(1, abs=0.01)
    assert np.argmax(weights) == np.argmin([trial.misfit for trial in result.models])
    assert not alone.models and "no_ensemble" in codes(alone)


def test_a_wrong_model_is_told_and_its_intervals_still_hold():
    thick = greens.Model.from_layers(
        [(4, 3.6, 2.0, 2.3, 300, 150), (50, 5.8, 3.3, 2.7, 600, 300), (0, 8, 4.5, 3.3, 600, 300)]
    )
    result = solved(usual_records(), thick)
    assert "better_model" in codes(result)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) <= result.uncertainty.angle_deg
    assert result.uncertainty.depth_km[0] <= 11 <= result.uncertainty.depth_km[1]


def test_long_period_noise_moves_the_band_and_not_the_magnitude():
    result = solved(with_hum(usual_records(), (0.02, 0.05), 30), ensemble=False)
    assert result.settings["surface_band"][0] > 0.07 and "band_raised" in codes(result)
    assert result.mw == pytest.approx(4.6, abs=0.1)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 15


def test_a_given_band_that_holds_only_noise_gives_no_answer():
    records = with_hum(usual_records(), (0.02, 0.05), 100)
    with pytest.raises(capkit.NoSolutionError, match="noisy"):
        solved(records, surface_band=(0.02, 0.05), pnl_weight=0)


def test_a_noisy_station_fades_and_stays():
    bands = {key: usual_result().settings[key] for key in ("pnl_band", "surface_band")}
    records = with_hum(usual_records(), (0.03, 0.08), 1.0, "S02")
    weights = [
        next(s for s in result.stations if s.station == "SY.S02").windows[-1].weight
        for result in (solved(records, ensemble=False, **bands), usual_result())
    ]
    assert 0.1 < weights[0] / weights[1] < 0.85


def test_each_kind_takes_its_own_shift_limits():
    result = solved(usual_records(), love_shifts_s="2,3", rayleigh_shifts_s=(-1, 0), ensemble=False)
    assert all(
        1.8 < s.shift_s("love") < 3.2 and -1.2 < s.shift_s("rayleigh") < 0.2
        for s in result.stations
    )
    with pytest.raises(capkit.InputError, match="EARLIEST,LATEST"):
        solved(usual_records(), love_shifts_s=(3, 2))


def test_a_skipped_cycle_does_no_harm():
    records = synthetic_event(12, distances=(170, 210), wrongness=0.005)
    love = max(records.select(component="T"), key=lambda trace: np.abs(trace.data).max())
    love.data = np.roll(love.data, round(-7 / love.stats.delta))
    result = solved(records, surface_band=(0.06, 0.125), ensemble=False, bootstrap=0)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 5
    assert result.mw == pytest.approx(4.6, abs=0.05) and result.centroid.moved_km < 3


@pytest.mark.parametrize(
    ("kind", "diagonal"), [("explosion", (1, 1, 1)), ("collapse", (-1, -1, -3))]
)
def test_a_change_of_volume_is_not_sold_as_an_earthquake(kind, diagonal):
    tensor = np.array([diagonal[0], 0.15, 0, diagonal[1], 0, diagonal[2]]) * moment_from_magnitude(
        4.4
    )
    records = synthetic_event(7, tensor, SHALLOW)
    unknowing, full = solved(records, ensemble=False), solved(records, source="full")
    (warning,) = [w for w in unknowing.warnings if w.code == "other_source_type"]
    assert "--source full" in warning and unknowing.quality in "CD"
    assert full.uncertainty.source_types[kind] > 0.9 and full.depth_km < 3
    assert abs(lune_coordinates(full.moment_tensor_ned)[1]) > 45
    assert ("type_rests_on_prior" in codes(full)) != full.significance[0].significant
    assert "very_shallow" in codes(full) and not any(not d.part for d in full.dropped)


def test_a_force_is_not_sold_as_an_earthquake():
    records = synthetic_event(6, [3e11, 1e11, -1e11], replace(ORIGIN, depth_km=0.0), duration_s=15)
    result = solved(records, ensemble=False)
    assert any("--source force" in w for w in result.warnings) and result.quality in "CD"


def test_dropping_a_station_does_not_raise_the_grade():
    records = synthetic_event(5)
    for trace in records.select(station="S02"):
        trace.data = -trace.data
    screened, without = solved(records), solved(records, exclude=["S02"])
    assert [drop.station for drop in screened.dropped if not drop.part] == ["SY.S02"]
    assert screened.probability < without.probability


def test_two_clusters_are_two_solutions_and_a_ridge_is_one():
    rng = np.random.default_rng(4)
    answer = Answer(10.0, tensor_from_angles(0, 90, 0), 1.0)

    def second(strikes):
        sources = tensor_from_angles(strikes + rng.normal(0, 3, 300), 90, rng.normal(0, 3, 300))
        return Posterior("dc", rng.normal(10, 1, 300), sources, np.ones(300)).second_mode(answer)

    other, share = second(np.repeat([0, 70], [210, 90]))
    assert capkit.kagan_angle(other.source, (70, 90, 0)) < 2 and share == pytest.approx(0.3)
    assert second(np.linspace(0, 70, 300)) is None and second(np.zeros(300)) is None


@pytest.mark.parametrize(("poles", "corner_hz"), [(4, 0.04), (2, 0.06)])
def test_a_high_pass_that_all_records_share_is_found_and_fitted(poles, corner_hz):
    records = usual_records().filter("highpass", freq=corner_hz, corners=poles)
    result = solved(records, ensemble=False)
    (found,) = [each.values for each in result.warnings if each.code == "filter_found"]
    assert found["causal"] and found["poles"] == poles
    assert found["corner_hz"] == pytest.approx(corner_hz, rel=0.25)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 6
    assert result.mw == pytest.approx(4.6, abs=0.1)
    assert "filter_found" not in codes(usual_result())


def test_a_sign_that_all_stations_share_is_told():
    records = synthetic_event(9)
    for trace in records.select(component="T"):
        trace.data = -trace.data
    result = solved(records, ensemble=False)
    assert any("T reversed" in warning for warning in result.warnings) and result.quality > "B"


def test_one_unexplained_station_of_three_costs_the_grade():
    records = usual_records()
    for trace in records.select(station="S02"):
        trace.data = 0.1 * trace.data
    result = solved(records, use=["S01", "S02", "S04"])
    assert "unexplained_station" in {warning.code for warning in result.warnings}
    assert result.quality > "B"


def test_a_catalog_depth_far_too_great_is_left_behind():
    event = capkit.read_event_data(usual_records(), event=replace(ORIGIN, depth_km=100))
    assert capkit.invert(event, "socal").depth_km == pytest.approx(ORIGIN.depth_km, abs=3)


def test_the_chance_says_what_it_takes_for_granted():
    assert "given the fixed depth" in "".join(headline(solved(usual_records(), depths_km=[30])))
    assert "given the fixed" not in "".join(headline(usual_result()))
