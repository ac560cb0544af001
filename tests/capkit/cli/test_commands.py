import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import DATA, MECHANISM, ORIGIN, relative_error, run, usual_records, usual_result
from obspy.io.quakeml.core import _validate

import capkit
from capkit.io import headline, write_sac
from capkit.output import remove_result
from capkit.source import to_use

FAST = ("--no-plots", "--json", "--bootstrap", 0)


@pytest.fixture
def data():
    write_sac(usual_records(), Path("data"))
    return "data"


def test_synth_writes_the_reference_seismograms():
    reference = np.load(DATA / "flat_crust_regional.npz")
    tensor = ",".join(map(str, reference["moment_tensor_ned"]))
    files = run(
        "synth",
        "--model",
        "socal",
        "--depth",
        8,
        "--distances",
        "30,140,300",
        "--azimuth",
        reference["azimuth_deg"],
        "--moment-tensor",
        tensor,
        "--gaussian",
        0.4,
        "--dt",
        0.2,
        "--duration",
        200,
        "--json",
    )["files"]
    assert len(files) == 9
    for trace in (obspy.read(file, "SAC")[0] for file in files):
        sac = trace.stats.sac
        expected = reference["velocity_zrt"][
            [30, 140, 300].index(sac.dist), "ZRT".index(trace.stats.channel[-1])
        ]
        assert (
            relative_error(
                np.interp(reference["time_s"], trace.times() + sac.b - sac.o, trace.data), expected
            )
            < 0.01
        )


def test_synth_then_invert_needs_no_other_flag():
    run(
        "synth",
        "--model",
        "socal_smooth",
        "--depth",
        9,
        "--distances",
        "80,110,140,170",
        "--azimuth",
        "10,100,200,290",
        "--mechanism",
        "130,70,35",
        "--mw",
        4.5,
        "--duration",
        150,
        "--output",
        "data",
        "--no-plots",
    )
    found = run("invert", "data", "--model", "socal", *FAST)
    assert capkit.kagan_angle(found["moment_tensor_ned"], MECHANISM) < 5
    assert found["mw"] == pytest.approx(4.5, abs=0.05)
    assert found["latitude"] is None


def test_the_synthetic_example_finds_its_source_and_keeps_edits():
    found = run("example", "synthetic", "here", "--run", "--json", "--no-plots")
    assert capkit.kagan_angle(found["moment_tensor_ned"], (130, 70, 35)) < 10
    with Path("here/capkit.toml").open("a") as file:
        file.write("depths = 20\n")
    assert run("example", "synthetic", "here", "--run", "--json", "--no-plots")["depth_km"] == 20
    assert "in use" in run("example", "synthetic", ".", status=2)


def test_flags_beat_the_settings_file_whose_paths_count_from_itself(data):
    Path("data/model.txt").write_text("30 3.6 6.3\n0 4.5 7.8\n")
    Path("data/capkit.toml").write_text(
        'model = "model.txt"\npnl-band = [0.05, 0.2]\ndepths = '
        '"5:15:5"\n[invert]\nsurface_band = "0.03,0.1"\n[locate]\nradius = 5\n'
    )
    settings = run("invert", data, "--depths", "10", *FAST)["settings"]
    assert (settings["pnl_band"], settings["surface_band"], settings["depths_km"]) == (
        [0.05, 0.2],
        [0.03, 0.1],
        [10],
    )


@pytest.mark.parametrize(
    ("config", "words", "status", "message"),
    [
        ("", ["nowhere", "--model", "socal"], 2, "nowhere does not exist"),
        ("", ["data", "--model", "mars"], 2, "neither a file nor a known name"),
        ("", ["data", "--model", "socal", "--units", "furlongs"], 2, "'furlongs' are not known"),
        ("", ["data", "--model", "socal", "--event", "none.xml"], 2, "none.xml is not a file"),
        ("", ["data", "--model", "socal", "--output", "capkit.toml"], 2, "is a file"),
        ("", ["data", "--model", "socal", "--min-snr", "1e9"], 1, "SY.S01: noisy"),
        ('modle = "socal"', ["data"], 2, "Did you mean 'model'"),
        ("model = socal", ["data"], 2, "not valid TOML"),
        ('pnl_band = "a,b"', ["data"], 2, "capkit.toml: pnl_band"),
    ],
)
def test_one_clear_message(data, config, words, status, message):
    Path("capkit.toml").write_text(config)
    assert message in run("invert", *words, status=status)


def test_the_written_formats_agree():
    result = usual_result()
    capkit.write_result(result, "out", figures=None, fits=True)
    assert capkit.Result.load("out/result.json") == result
    assert _validate("out/solution.xml")
    for file, name in (("solution.xml", "QUAKEML"), ("CMTSOLUTION", "CMTSOLUTION")):
        event = obspy.read_events(f"out/{file}", name)[0]
        tensor = event.focal_mechanisms[0].moment_tensor.tensor
        elements = [tensor[f"m_{key}"] for key in ("rr", "tt", "pp", "rt", "rp", "tp")]
        np.testing.assert_allclose(elements, to_use(result.moment_tensor_ned), rtol=1e-5)
        assert event.preferred_origin().depth == pytest.approx(1e3 * result.depth_km)
        assert event.preferred_magnitude().mag == pytest.approx(result.mw, abs=0.011)
    meca = np.array(Path("out/meca.txt").read_text().split()[:10], dtype=float)
    assert relative_error(meca[3:9] * 10 ** (meca[9] - 7), to_use(result.moment_tensor_ned)) < 1e-3
    window = result.stations[0].windows[0]
    trace = obspy.read(f"out/fits/{result.stations[0].station}.BHZ.pnl.synthetic.sac", "SAC")[0]
    np.testing.assert_allclose(trace.data, window.synthetic, rtol=1e-6)
    assert trace.stats.starttime - obspy.UTCDateTime(ORIGIN.time) == pytest.approx(
        window.start_s, abs=1e-3
    )


def test_a_new_result_leaves_no_stale_figure_and_spares_other_files():
    capkit.write_result(usual_result(), "out", figures="svg")
    Path("out/mine.svg").touch()
    capkit.write_result(usual_result(), "out", figures=None)
    assert [path.name for path in Path("out").glob("*.svg")] == ["mine.svg"]
    assert Path("out/outdated/waveforms.svg").is_file()


def test_a_result_that_was_set_aside_is_not_read_again():
    capkit.write_result(usual_result(), "out", figures=None)
    remove_result(Path("out"))
    with pytest.raises(capkit.InputError, match="holds no result"):
        capkit.calibrate("out")


def test_a_result_that_is_named_twice_calibrates_once():
    capkit.write_result(usual_result(), "out", figures=None)
    assert capkit.calibrate(["out", "out/result.json"]) == capkit.calibrate(usual_result())


def test_no_input_is_replaced():
    Path("CMTSOLUTION").write_text("mine")
    with pytest.raises(capkit.InputError, match="would be replaced"):
        capkit.write_result(usual_result(), ".")
    for name, text, words in (
        ("catalog.csv", "time,lat,lon\n2020-01-01 00:00:00,34,-117", "batch"),
        (
            "positions.csv",
            "first,second,separation_m\na,b,3\nb,c,4\na,c,5",
            "coda relocate --pairs",
        ),
    ):
        Path(name).write_text(text)
        assert "is an input" in run(*words.split(), name, "--output", ".", status=2)
        assert Path(name).read_text() == text


def test_a_result_of_a_newer_format_is_refused():
    Path("result.json").write_text(json.dumps(usual_result().to_dict() | {"format_version": 99}))
    assert "newer capkit" in run("report", "result.json", status=2)


def test_the_report_is_self_contained_and_keeps_text_as_text():
    named = capkit.Origin(**vars(ORIGIN) | {"name": "<script>alert(1)</script> $x$"})
    page = capkit.write_report(usual_result().model_copy(update={"catalog": named})).read_text()
    assert "<script>alert" not in page
    assert "&lt;script&gt;alert" in page
    assert page.count("<img") == page.count('src="data:image/png') >= 4
    assert "http" not in page.replace("http-equiv", "").split("base64")[0]


def test_check_shows_what_would_be_dropped(data):
    found = run("check", data, "--exclude", "S02", "--json")
    assert found["units"] == "m/s"
    assert {"station": "SY.S02", "reason": "excluded by the user", "part": ""} in found["dropped"]
    assert Path("capkit_output/section.png").exists()


def test_gcap_honours_window_marks_and_ranges_and_names_what_it_lacks():
    records = usual_records()
    for trace in records:
        trace.data *= 100
        trace.stats.sac.update(
            {"t3": trace.stats.sac.dist / 4, "t4": trace.stats.sac.dist / 4 + 44}
        )
    write_sac(records, Path("event"))
    Path("event/weight.dat").write_text(
        "".join(f"SY_S0{n} 100 1 1 1 1 1 0 0\n" for n in range(1, 7))
    )
    found = run("gcap", "-Msocal_11/4.6", "-W1", "-R100/120/0/90/-90/90", "event", "--json")
    assert 100 <= found["strike"] <= 120.2
    station = found["stations"][0]
    assert station["windows"][-1]["start_s"] == pytest.approx(station["distance_km"] / 4, abs=0.01)
    assert Path("event/socal_11.out").read_text().startswith("Event event Model socal_11 FM")
    assert "-U30 is not supported" in run("gcap", "-Msocal_11/4.6", "-U30", "event", status=2)
    assert "tie" in run("gcap", "-Msocal_11/4.6", "-S2/5/0.9", "event", status=2)


def test_help_imports_nothing_heavy():
    script = (
        "import sys\nfrom capkit.cli import main\nmain(['--help'], "
        "standalone_mode=False)\nprint(*sys.modules)"
    )
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "example" in loaded
    assert not {"numpy", "numba", "obspy", "pydantic", "matplotlib"} & set(loaded)


def test_records_in_other_units_than_they_state_are_named():
    result = capkit.invert(capkit.read_event_data(usual_records().differentiate()), "socal")
    assert [reason.code for reason in result.withheld if reason.code == "wrong_units"]
    assert result.quality in "CD"
    assert "the mechanism may be reversed" in " ".join(result.warnings)


def test_a_depth_at_the_edge_caps_the_grade_and_a_fixed_one_has_no_interval():
    event = capkit.read_event_data(usual_records())
    assert capkit.invert(event, "socal", depths_km=[3, 5, 7]).quality == "C"
    assert "depth 11 km (fixed)" in headline(capkit.invert(event, "socal", depths_km=[11]))[1]


@pytest.mark.parametrize(
    ("line", "said"),
    [("S01,iP,2020-01-01T01:00:20", "are UTC"), ("XYZ,P,2020-01-01T00:00:20", "XYZ")],
)
def test_unused_picks_are_reported(line, said):
    Path("picks.csv").write_text(f"station,phase,time\n{line}\n")
    assert said in capkit.read_event_data(usual_records(), picks="picks.csv").remarks.warnings[0]
