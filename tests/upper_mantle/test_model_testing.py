"""Measurements and searches, on another code's synthetics and on real records."""

import inspect
from dataclasses import replace
from itertools import combinations, pairwise
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import assert_keeps_released_columns, reference_data, run
from matplotlib.figure import Figure
from sections import noisy_reference, sphere_reference

from capkit import InputError, NoSolutionError
from capkit.io import write_sac
from upper_mantle import Family, Ranking, SectionFit, load_earth, measure, read_sources, search
from upper_mantle.core import MantleSettings
from upper_mantle.plots import plot_section
from upper_mantle.ranking import scoring

BAND = (0.01, 0.035)
NDK = """\
PDEW 2017/02/21 14:09:04.3 -19.28  -63.90 596.0 0.0 6.5 SOUTHERN BOLIVIA
C201702211409A   B:166  425  40 S:  0    0   0 M:159  245 125 CMT: 1 TRIHD:  4.3
CENTROID:      5.1 0.1 -19.27 0.01  -63.79 0.01 606.0  0.5 FREE S-20170502003918
25 -3.180 0.025 -0.775 0.037  3.960 0.040 -2.340 0.034  5.520 0.034  0.026 0.035
V10   7.122 30 261  -0.224 13 163  -6.893 57  53   7.008  23 19  -49 160 76 -103
"""


def fitted(stream, source, **settings):
    return measure(stream, sphere_reference(17)[1], event=source, band=BAND, **settings)


@pytest.mark.parametrize("component", "TZ")
def test_a_late_origin_delays_every_phase_and_no_differential_time(component):
    fit = fitted(*noisy_reference(216, 0.003, late_s=4), component=component)
    table = fit.to_frame()
    assert {"S", "SS", "SSS", "S4"} <= set(table["phase"])
    assert table["reliable"].mean() > 0.9
    table = table[table["reliable"]]
    assert table["delay_s"].median() == pytest.approx(4, abs=0.3)
    assert table["aligned_delay_s"].abs().max() < 1.5
    assert table["amplitude_ratio"].median() == pytest.approx(1, abs=0.08)
    assert {d.phases for d in fit.differential_times} == {"S-SS", "SSS-SS", "S4-SS"}


@pytest.mark.parametrize(("depth", "at_70"), [(17, ["SSS+S4+G"]), (216, ["SSS", "S4"])])
def test_each_wiggle_is_measured_once(depth, at_70):
    stream, source = noisy_reference(depth, 0.003)
    fit = measure(stream, "pac06", event=source)
    for traces in fit.traces:
        own = [m for m in fit.measurements if m.station == traces.station]
        assert all(a.window_s[1] <= b.window_s[0] for a, b in pairwise(own))
    assert [m.phase for m in fit.measurements if m.station == "SY.D70"] == ["S", "SS", *at_70]
    at_70_deg = {d.phases for d in fit.differential_times if d.station == "SY.D70"}
    assert (
        (at_70_deg == {"S-SS"}) == ("joint_windows" in {n.code for n in fit.notes}) == (depth == 17)
    )
    ranked = search(stream, "pac06", event=source)
    assert ranked.n_windows == len(fit.measurements)


def test_the_real_chile_event_and_its_labels(monkeypatch):
    folder = reference_data("events", "chile_2010")
    fit = measure([folder / "records", folder / "responses"], "prem", event=folder / "gcmt.ndk")
    table = fit.to_frame()
    assert table[table["phase"] == "S"]["correlation"].median() > 0.87
    assert table[table["station"] == "NA.SMRT"]["phase"].tolist() == ["S", "SS+SSS+S4+G"]
    boxes, save = [], Figure.savefig

    def spy(figure, *args, **kwargs):
        save(figure, *args, **kwargs)
        boxes.extend(text.get_window_extent(dpi=figure.dpi) for text in figure.axes[0].texts)

    monkeypatch.setattr(Figure, "savefig", spy)
    plot_section([fit], Path("section.png"))
    assert len(boxes) == len(table)
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_a_mislocated_event_is_moved_back():
    fit = fitted(*noisy_reference(216, 0.003, farther_km=60), fit_distance=True)
    assert fit.distance_correction_km == pytest.approx(-60, abs=6)
    assert max(abs(d.residual_s) for d in fit.differential_times) < 1


def test_faulty_stations_are_named():
    stream, source = noisy_reference(216)
    traces = stream.select(component="T")
    traces[0].data = np.random.default_rng(0).normal(0, 1e-7, 1800)
    traces[1].data *= -1
    traces[2].data *= 30
    traces[3].data = traces[3].data[:800]
    fit = fitted(traces, source)
    doubts = {(m.station, m.doubt) for m in fit.measurements}
    assert not any(
        m.reliable for m in fit.measurements if m.station in ("SY.D70", "SY.D76", "SY.D82")
    )
    assert ("SY.D76", "the station's polarity seems reversed") in doubts
    assert any((d.station, d.reason.code) == ("SY.D70", "noisy") for d in fit.dropped)
    assert any((d.station, d.part) == ("SY.D88", "SS") and "ends" in d.reason for d in fit.dropped)
    with pytest.raises(NoSolutionError, match="noisy"):
        fitted(traces[:1], source, min_snr=3)


def test_stations_are_chosen_by_use_and_exclude():
    stream, source = noisy_reference(216)
    fit = fitted(stream, source, use="d70,SY.D76,D82", exclude=["D82", "D1"])
    assert {m.station for m in fit.measurements} == {"SY.D70", "SY.D76"}
    again = SectionFit.load(fit.save("fit.json"))
    codes = {d.station: d.reason.code for d in again.dropped}
    assert (codes["SY.D82"], codes["SY.D88"]) == ("excluded", "not_used")
    assert ("unknown_station", "D1") in {(w.code, w.subject) for w in again.warnings}
    assert "other" not in {row["code"] for row in again.to_dict()["remarks"]}
    with pytest.raises(InputError, match="no station 'D1'"):
        fitted(stream, source, use=["D1"])


def test_one_list_of_stations_serves_events_that_lack_some_of_them():
    stream, source = noisy_reference(216)
    events = [stream, stream.select(station="D7*"), stream.select(station="D88")]
    found = search(events, "pac06", event=source, band=BAND, use="D76,D82")
    used = [{m.station for m in fit.measurements} for fit in found.fits[0]]
    assert used == [{"SY.D76", "SY.D82"}, {"SY.D76"}]
    assert "unknown_station" in {w.code for w in found.warnings}


@pytest.mark.parametrize("function", [measure, search])
def test_every_setting_is_an_argument_with_the_same_default(function):
    arguments = inspect.signature(function).parameters
    for name, field in MantleSettings.model_fields.items():
        assert arguments[name].default == field.default
    with pytest.raises(InputError, match="Did you mean 'stack_km'"):
        function("rec", stack=5)


def test_records_cut_around_s_find_their_event():
    stream, source = noisy_reference(216)
    stream.trim(stream[0].stats.starttime + 400)
    assert fitted(stream, [sphere_reference(17)[2], source]).event == source.origin.name


def test_a_zero_filled_gap_is_named():
    stream, source = noisy_reference(216)
    stream.select(component="T")[1].data[820:832] = 0
    assert any(d.station == "SY.D76" and "gap" in d.reason for d in fitted(stream, source).dropped)


def test_a_wrong_mantle_is_not_blamed_on_the_sensors():
    stream, source = noisy_reference(17, 0.003)
    for model in ("prem", "ak135"):
        assert not any(
            "reversed" in m.doubt for m in measure(stream, model, event=source).measurements
        )


def test_a_running_stack_lowers_the_noise_and_shuns_a_reversed_neighbour():
    copies = [noisy_reference(216, 0.05, seed)[0].select(component="T")[2] for seed in range(6)]
    for number, trace in enumerate(copies):
        trace.stats.station = f"N{number}"
    copies[5].data *= -1
    stream, source = noisy_reference(216)
    stream.traces = copies
    stacked, alone = (fitted(stream, source, stack_km=km).to_frame() for km in (10, 0))
    assert stacked.groupby("station")["stacked"].first().tolist() == [5] * 5 + [1]
    assert stacked["snr"].median() > 1.6 * alone["snr"].median()


def test_a_search_finds_another_codes_model_between_its_nodes():
    streams, sources = zip(*(noisy_reference(depth) for depth in (17, 216)), strict=True)
    vary = {"lid_base_km": "30:90:20", "lid_vs": [4.55, 4.7, 4.85], "lvz_vs": [4.25, 4.4, 4.55]}
    found = search(streams, ["prem", "pac06"], vary, event=sources)
    assert [each.model for each in found.models] == ["best", "pac06", "prem"]
    assert found.best["lid_base_km"] == pytest.approx(66, abs=10)
    assert found.best["lid_vs"] == pytest.approx(4.78, abs=0.04)
    assert found.best["lvz_vs"] == pytest.approx(4.34, abs=0.04)
    assert found.acceptable["lid_base_km"][0] < 66 < found.acceptable["lid_base_km"][1]


def test_a_search_resumes_and_says_what_it_cannot_see(monkeypatch):
    stream, source = noisy_reference(216)
    given = {"event": source, "band": BAND, "output": "out", "workers": 1}
    vary = {"anisotropy_depth_km": [200, 300], "q_scale": [0.3, 0.5]}
    first = search(stream, "pac06", vary, **given)
    assert any("do not constrain anisotropy_depth_km" in w for w in first.warnings)
    assert any("q_scale reach the end" in w for w in first.warnings)
    scored, task = [], scoring._score_task
    monkeypatch.setattr(
        scoring, "_score_task", lambda misfit, own: scored.extend(own) or task(misfit, own)
    )
    second = search(stream, "pac06", vary | {"q_scale": [0.3, 0.5, 1.5]}, **given)
    assert len(scored) == 2
    assert second.best["q_scale"] == pytest.approx(1, abs=0.25)


def test_the_family_gives_table_4_2():
    earth = load_earth("PAC06")
    depths = [30, 66, 163, 303, 405.999, 406, 516, 650.999, 651, 736]
    upper = [4.64, 4.86, 5.02, 5.28, 5.54, 6.01, 6.22]
    assert earth.sh.at(depths)[:, 2] == pytest.approx([4.78, 4.51, 4.34, *upper], abs=1e-4)
    assert earth.sv.at(depths)[:, 2] == pytest.approx([4.58, 4.31, 4.22, *upper], abs=1e-4)
    assert earth.sh.at(2000) == pytest.approx(load_earth("prem").sh.at(2000))
    with pytest.raises(InputError, match="Depths must increase"):
        load_earth(Family(lid_base_km=200))


def test_files_crusts_and_saved_models():
    Path("top.txt").write_text("depth vp vs\n0 6 3.5\n20 6 3.5\n20 8 4.5\n200 8.1 4.45\n")
    own = load_earth("top.txt")
    assert "PREM continues it below 200 km" in own.notes
    assert own.sh.at(1500) == pytest.approx(load_earth("prem").sh.at(1500))
    assert load_earth("prem", "pac06").sh.at([3, 10])[:, 2] == pytest.approx([3.2, 4.49094])
    assert load_earth("pac06", "socal").sh.at([20, 33])[:, 2] == pytest.approx([3.87, 4.78])
    earth = load_earth(Family(lid_base_km=80))
    again = load_earth(earth.save("mine")[0])
    assert again.sv.nodes == pytest.approx(earth.sv.nodes, abs=1e-5)
    assert again.sh.nodes == pytest.approx(earth.sh.nodes, abs=1e-5)


@pytest.mark.filterwarnings("ignore:No body wave magnitude")
def test_a_cmt_reads_the_same_from_every_format():
    Path("a.ndk").write_text(NDK)
    for name in ("CMTSOLUTION", "QUAKEML"):
        obspy.read_events("a.ndk").write(name, name)
    Path("a.csv").write_text(
        "time;lat;lon;depth;Mw;strike;dip;rake\n2017-02-21 "
        "14:09:09,4;-19,27;-63,79;606;6,5;23;19;-49"
    )
    catalog = obspy.read_events("a.ndk")
    forms = "a.ndk", "CMTSOLUTION", "QUAKEML", "a.csv", catalog, catalog[0]
    first, *others = (read_sources(form)[0] for form in forms)
    assert (first.depth_km, first.half_duration_s) == (606, 4.3)
    assert replace(first, duration_s=None).half_duration_s == pytest.approx(4.3, abs=0.1)
    for other in others:
        assert other.origin.time == first.origin.time
        assert other.moment_tensor_ned == pytest.approx(first.moment_tensor_ned, abs=3e17)


def test_commands_from_synthetics_to_a_ranking():
    Path("a.ndk").write_text(NDK)
    Path("sta.csv").write_text("station,lat,lon\nCI.A,34,-118\nCI.B,40,-121\n")
    words = "--event a.ndk --stations sta.csv --model prem --components T --max-frequency 0.05"
    run("mantle", "synth", *words.split(), "--output", "rec")
    assert Path("rec/triplications.png").is_file()
    assert measure("rec", "prem", event=obspy.read_events("a.ndk"), band=(0.01, 0.025)).traces
    flags = ["rec", "--event", "a.ndk", "--band", "0.01,0.025", "--json"]
    found = run("mantle", "measure", *flags, "--model", "prem")
    assert {m["phase"] for m in found["measurements"]} >= {"S", "SS", "SSS"}
    assert all(abs(m["delay_s"]) < 0.1 and m["correlation"] > 0.99 for m in found["measurements"])
    assert SectionFit.load("capkit_output/measurements.json").traces
    alone = run("mantle", "measure", *flags, "--model", "prem", "--use", "B", "--no-plots")
    assert {m["station"] for m in alone["measurements"]} == {"CI.B"}
    ranked = run("mantle", "search", *flags, "--vary", "lid_vs=4.5,4.7", "--vary", "lvz-vs=4.3,4.5")
    assert ranked["models"][0]["model"] == "prem"
    assert all(Path(name).is_file() for name in ranked["files"])
    assert len(Ranking.load("capkit_output/ranking.json").grid) == 4
    assert_keeps_released_columns("capkit_output/measurements.csv")
    assert_keeps_released_columns("capkit_output/models.csv")
    again = "--event a.ndk --degrees 80 --components T --no-plots --output rec"
    assert "were moved to rec/outdated" in run("mantle", "synth", *again.split())


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("measure rec", "source is not known"),
        ("measure rec --mechanism 10,20,30 --band 20,100", "not periods"),
        ("measure rec --event a.ndk --model socal", "--crust"),
        ("search rec --event a.ndk --vary lid=50,60", "not a parameter"),
        ("search rec --event a.ndk --vary lid_vs=fast", "not a number"),
        ("search rec --event a.ndk --vary lid_vs=4.5 --vary lid_vs=4.6", "twice"),
        ("synth --event a.ndk --degrees 8000", "outside 10"),
        ("synth --depth 10 --degrees 80", "Give one source"),
    ],
)
def test_bad_input_gets_one_message(words, message):
    Path("a.ndk").write_text(NDK)
    write_sac(noisy_reference(216)[0][:3], Path("rec"))
    assert message in run("mantle", *words.split(), status=2)


@pytest.mark.parametrize("model", ["pac06", "prem"])
def test_real_s_waves_from_bolivia(model):
    folder = reference_data("teleseismic")
    table = measure(folder / "201702211409A", model, event=folder / "gcmt.ndk").to_frame()
    direct = table[table["phase"] == "S"]
    assert len(direct) == 4
    assert direct["correlation"].min() >= 0.8
    assert direct["delay_s"].abs().max() < 6
