from dataclasses import replace

import numpy as np
import pytest
from helpers import (
    MECHANISM,
    ORIGIN,
    known_miss,
    reasons,
    synthetic_event,
    usual_records,
    usual_result,
)
from scipy import signal

import capkit
import greens
from capkit.core import Settings
from capkit.forward import Earth
from capkit.inversion import prepare
from capkit.search import TRIAL_WEIGHTS, fit_waveforms, objectives, radiation_row, scan
from capkit.search.weighting import Balance
from capkit.signal import bandpass
from capkit.source import moment_from_magnitude, random_sources, source_grid


def invert(records, **settings):
    return capkit.invert(capkit.read_event_data(records), "socal", **settings)


@pytest.mark.parametrize("kind", ["dc", "full", "force"])
def test_the_kernel_equals_the_slow_misfit(kind):
    # Limits that the user gives are hard; soft ones cost the kernel's misfit a little more.
    limits = {"pnl_shift_s": 3, "surface_shift_s": 6}
    settings = Settings(source=kind, pnl_weight=2, use=("S01", "S02", "S03"), **limits)
    earth = Earth(greens.load_model("socal"))
    evidence = prepare(capkit.read_event_data(usual_records()), earth, settings).evidence
    evidence = replace(evidence, pnl_weight=2)
    tables, bases = evidence.tables(11.0), evidence.bases(11.0)
    nodes = np.ascontiguousarray(source_grid(kind, 30.0)[:, :: 150 if kind == "full" else 3])
    sources = np.vstack([nodes.T, -nodes.T]).astype(float)
    slow = np.array(
        [fit_waveforms(evidence.segments, bases, s, evidence.weights).misfit for s in sources]
    )
    fast = objectives(tables, sources, evidence.weights) * tables.amplitude**2
    # Two lags can tie in single precision; the misfit then differs by a lag's worth.
    assert np.median(np.abs(fast / slow - 1)) < 1e-4
    np.testing.assert_allclose(fast, slow, rtol=3e-3)
    best, _ = scan(tables, nodes, evidence.balance.slots, np.array([[4.0, 1.0]]))
    np.testing.assert_allclose(best[0], sources[slow.argmin()], atol=1e-6)


def test_a_synthetic_source_is_recovered():
    result = usual_result()
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 5
    assert result.mw == pytest.approx(4.6, abs=0.05)
    assert result.depth_km == pytest.approx(11, abs=1)
    assert (result.quality, result.warnings) == ("A", [])


def test_the_reported_misfit_is_the_residual_of_the_plotted_waveforms():
    windows = [window for station in usual_result().stations for window in station.windows]
    residual = sum(
        w.weight**2 * w.dt * np.sum(np.subtract(w.data, w.synthetic) ** 2) for w in windows
    )
    energy = sum(w.weight**2 * w.dt * np.sum(np.square(w.data)) for w in windows)
    assert usual_result().misfit == pytest.approx(residual, rel=1e-3)
    assert usual_result().variance_reduction == pytest.approx(
        100 * (1 - residual / energy), abs=0.02
    )


def test_saved_settings_repeat_the_run():
    again = invert(usual_records(), **usual_result().settings)
    # The centroid's time is first sought in the bands, which are now given.
    assert capkit.kagan_angle(again.mechanism, usual_result().mechanism) < 1.5
    assert again.depth_km == pytest.approx(usual_result().depth_km, abs=0.2)
    turned = capkit.kagan_angle(again.mechanism, usual_result().mechanism)
    known_miss(turned < 0.5, f"the repeat turns by {turned:.1f}°, and should by under 0.5°")


def test_a_later_record_has_a_positive_shift():
    records = usual_records()
    for trace in records.select(station="S02"):
        trace.data = np.roll(trace.data, 4)  # one second
    shifts = [
        next(s for s in r.stations if s.station == "SY.S02").shift_s("love")
        for r in (invert(records), usual_result())
    ]
    assert shifts[0] - shifts[1] == pytest.approx(1, abs=0.3)


def test_the_filter_is_butterworths_whatever_the_sampling():
    time = 0.01 * np.arange(40000)
    wave = np.exp(-(((time - 100) / 12) ** 2)) * np.sin(0.5 * time)
    expected = signal.sosfilt(signal.butter(4, (0.02, 0.1), "band", fs=100, output="sos"), wave)[
        ::50
    ]
    aliasing = np.exp(-(((time - 100) / 12) ** 2)) * np.sin(2 * np.pi * 2.05 * time)
    for found in (
        bandpass(wave + aliasing, 0.01, (0.02, 0.1)),
        bandpass(wave[::100], 1.0, (0.02, 0.1)),
    ):
        np.testing.assert_allclose(found.cut(0, 0.5, 800), expected, atol=0.002)


def test_the_adaptive_weight_balances_the_residuals():
    result = usual_result()
    windows = [window for station in result.stations for window in station.windows]
    pnl, surface = (sum(w.misfit for w in windows if w.wave == wave) for wave in ("pnl", "surface"))
    assert pnl / result.degrees_of_freedom[0] == pytest.approx(
        surface / result.degrees_of_freedom[1], rel=0.2
    )


def test_of_several_crossings_the_likeliest_wins_and_with_none_the_limit():
    balance = Balance(np.array([True, False]), (10.0, 30.0), np.arange(2), np.array([10.0, 30.0]))
    misfits = np.where(TRIAL_WEIGHTS[:, None] < 2, [40.0, 30.0], [1.0, 60.0])
    curve = balance.curve(misfits, np.zeros(len(misfits)))
    assert curve.crossings == 3
    assert balance.next_weight(misfits[curve.chosen]) == pytest.approx(np.sqrt(20))
    assert balance.next_weight(np.array([1e-9, 1.0])) == TRIAL_WEIGHTS[-1]


def test_one_kind_of_wave_is_enough():
    result = invert(usual_records(), pnl_weight=0)
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 8
    assert any("Only surface waves" in note for note in result.notes)


def test_the_edge_of_the_depth_range_is_a_warning_and_defaults_go_deeper():
    assert any(
        "edge" in warning for warning in invert(usual_records(), depths_km=[3, 5, 7]).warnings
    )
    records = synthetic_event(5, origin=replace(ORIGIN, depth_km=42.0))
    result = capkit.invert(capkit.read_event_data(records, event=ORIGIN), "socal")
    assert result.depth_km == pytest.approx(42, abs=3)


def test_an_explosion_is_found_and_an_earthquake_has_no_significant_iso():
    blast = moment_from_magnitude(4.6) * (
        0.8 * np.array([1, 0, 0, 1, 0, 1]) + 0.2 * MECHANISM.tensor()
    )
    result = invert(synthetic_event(8, blast, replace(ORIGIN, depth_km=2.0)), source="full")
    assert result.iso_percent > 55
    assert result.significance[0].significant
    quake = invert(usual_records(), source="full")
    assert not any(test.significant for test in quake.significance)


def test_a_clvd_is_found():
    tensor = moment_from_magnitude(4.6) * np.array([-1, 0, 0, -1, 0, 2]) / np.sqrt(3)
    result = invert(synthetic_event(source=tensor), source="deviatoric")
    assert result.clvd_percent > 80
    assert (result.iso_percent, result.significance[0].significant) == (0, True)


def test_a_landslide_force_is_found():
    force = 1e12 * np.array([0.6, -0.7, -0.3])
    records = synthetic_event(
        source=force, origin=replace(ORIGIN, depth_km=0.0), duration_s=40, dt=1.0
    )
    result = invert(records, source="force")
    assert result.settings["source_duration_s"] == pytest.approx(40, abs=6)
    assert np.linalg.norm(result.force_ned - force) < 0.12 * np.linalg.norm(force)
    assert result.mw is None
    assert len(capkit.write_result(result, "out")) > 3


def test_the_l1_norm_resists_an_unfit_window():
    records = usual_records()
    love = max(records.select(component="T"), key=lambda trace: np.abs(trace.data).max())
    love.data = 2.5 * love.data + 2 * np.roll(love.data, 70)
    errors = [
        capkit.kagan_angle(
            invert(
                records, norm=norm, screen=False, pnl_weight=2, surface_band=(0.02, 0.1)
            ).mechanism,
            MECHANISM,
        )
        for norm in ("l2", "l1")
    ]
    assert errors[1] < min(errors[0], 5)


@pytest.mark.parametrize("phase", ["P", "SV", "SH"])
@pytest.mark.parametrize("tensor", random_sources("dc", 4, np.random.default_rng(3)).tolist())
def test_first_motions_match_the_seismograms(phase, tensor):
    model = greens.Model.from_layers([[0, 6, 3.5, 2.7, 1e4, 1e4]])
    rays = greens.first_arrivals(model, 60, 25)
    stream = capkit.synthesize(model, 60, 25, tensor, azimuth_deg=50, dt=0.05, duration_s=22)
    trace = stream.select(component={"P": "Z", "SV": "R", "SH": "T"}[phase])[0]
    time = (rays.p_time_s if phase == "P" else rays.s_time_s)[0, 0]
    motion = np.diff(
        np.interp([time - 0.4, time], trace.times() + trace.stats.sac.b, np.cumsum(trace.data))
    )
    assert np.sign(motion) == np.sign(
        radiation_row(phase, rays.p_takeoff_deg[0, 0], 50, "dc") @ tensor
    )


def test_one_station_and_first_motions_with_one_wrong():
    event = capkit.read_event_data(synthetic_event(14, wrongness=0.03, distances=(30, 200)))
    stations = []
    for i, station in enumerate(event.stations):
        takeoff = greens.first_arrivals("socal", 11, station.distance_km).p_takeoff_deg[0, 0]
        sign = np.sign(radiation_row("P", takeoff, station.azimuth_deg, "dc") @ MECHANISM.tensor())
        stations.append(replace(station, polarities={"P": int(-sign if i == 3 else sign)}))
    event = replace(event, stations=tuple(stations))
    alone, helped = (
        capkit.invert(event, "socal", use=[stations[8].name], pnl_weight=0, polarities=p)
        for p in (False, True)
    )
    assert capkit.kagan_angle(helped.mechanism, MECHANISM) < 20
    assert helped.uncertainty.angle_deg < alone.uncertainty.angle_deg
    assert any(stations[3].name in note and "contradicts" in note for note in helped.notes)


def test_other_models_enter_the_uncertainty():
    result = capkit.invert(capkit.read_event_data(usual_records()), ["socal", "gil7"], perturb=1)
    assert [trial.model for trial in result.models[:3]] == ["socal", "gil7", "socal perturbed"]
    assert result.mechanism == usual_result().mechanism
    assert result.uncertainty.n_models == 8 and result.models[0].weight > result.models[1].weight


def turn(records, degrees):
    r, t = (records.select(component=c)[0] for c in "RT")
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    r.data, t.data = cos * r.data + sin * t.data, cos * t.data - sin * r.data


def change(records, function):
    for trace in records:
        trace.data = function(trace.data)


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda own: change(own, np.negative), "its sign flipped"),
        (lambda own: change(own.select(component="Z"), np.negative), "vertical flipped"),
        (lambda own: turn(own, 60), "60° clockwise"),
        (lambda own: change(own, lambda data: np.roll(data, 56)), "clock moved"),
        (lambda own: change(own, lambda data: 6 * data), "mis-scaled"),
        (lambda own: change(own, lambda data: data / 300), "mis-scaled"),
    ],
)
def test_a_spoiled_station_is_named_and_does_no_harm(spoil, reason):
    records = usual_records()
    spoil(records.select(station="S04"))
    result = invert(records)
    assert reason in reasons(result.dropped, "SY.S04")
    assert len(result.stations) == 5
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 6


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"depth_km": [5]}, "Did you mean 'depths_km'"),
        ({"pnl_band": (20, 3)}, "LO,HI"),
        ({"surface_band": (10, 50)}, "not periods"),
        ({"use": ["NOPE"]}, "no station 'NOPE'"),
        ({"source": "full", "grid_step_deg": 1}, "limit"),
        ({"depths_km": [-3]}, "depths_km"),
    ],
)
def test_bad_settings_get_one_message(settings, message):
    with pytest.raises(capkit.InputError, match=message):
        invert(usual_records(), **settings)
