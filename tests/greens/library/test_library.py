import json
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from helpers import gaussian, reference_data, relative_error, run, usual_records, usual_result
from obspy.io.sac import SACTrace

import capkit
import greens
from greens.library import ForeignLibrary, cache

SMALL = {"max_frequency_hz": 0.4, "max_distance_km": 150}


@pytest.mark.parametrize("model", ["socal", "gil7"])
def test_interpolation_matches_direct_computation(model):
    library = greens.Library.create(model, "library", **SMALL)
    distances = [2.2, 17.3, 61.77, 149.9]
    found = library.greens([2, 14], distances)
    exact = greens.compute_greens(
        model, [2, 14], distances, dt=found.dt, start_s=found.start_s[0, 0],
        duration_s=found.dt * found.data.shape[-1], accuracy=0.001,
    )  # fmt: skip
    assert relative_error(1e20 * found.data, 1e20 * exact.data, axis=(2, 3)).max() < 0.01
    assert 0 < library.interpolation_error(2) < 0.01


@pytest.mark.parametrize("many_layers", [False, True])
def test_a_depth_is_the_same_to_the_bit_in_any_company(many_layers):
    model = greens.load_model("socal").flattened() if many_layers else "socal"
    alone = greens.Library.create(model, None, **SMALL).extend([9])[0]
    together = greens.Library.create(model, None, **SMALL).extend([0.5, 9, 1, 14, 30])[1]
    np.testing.assert_array_equal(alone, together)


def test_a_library_reopens_memory_mapped_and_extends():
    greens.Library.create("socal", "library", **SMALL).extend([5])
    reopened = greens.Library.open("library")
    assert isinstance(reopened.extend([5, 7.5])[0], np.memmap)
    assert greens.Library.open("library").depths_km == [5, 7.5]
    with pytest.raises(greens.InputError, match="another model"):
        greens.Library.create("cus", "library", **SMALL)
    with pytest.raises(greens.InputError, match="ends at 150 km"):
        reopened.greens(5, 200)


def test_a_newer_format_is_refused_and_a_damaged_depth_is_recomputed():
    library = greens.Library.create("socal", "library", **SMALL)
    good = np.array(library.extend([5])[0])
    stored = next(Path("library").glob("*.npy"))
    stored.write_bytes(stored.read_bytes()[:5000])
    np.testing.assert_array_equal(library.extend([5])[0], good)
    index = Path("library/library.json")
    index.write_text(json.dumps(json.loads(index.read_text()) | {"format_version": 99}))
    with pytest.raises(greens.InputError, match="newer capkit"):
        greens.Library.open("library")


def test_two_writers_and_a_killed_one_leave_a_sound_library():
    library = greens.Library.create("socal", "library", **SMALL)
    script = "import greens\nfor d in range(1, 25): greens.Library.open('library').extend([d])"
    writers = [subprocess.Popen([sys.executable, "-c", script]) for _ in range(3)]
    while len(library.depths_km) < 3 and writers[0].poll() is None:
        time.sleep(0.005)
    writers[0].kill()
    assert [writer.wait() for writer in writers][1:] == [0, 0]
    assert library.depths_km == list(range(1, 25))
    fresh = greens.Library.create("socal", None, **SMALL).extend(library.depths_km)
    for path, expected in zip(sorted(Path("library").glob("depth*")), fresh, strict=True):
        np.testing.assert_array_equal(np.load(path), expected)


def test_the_cache_keeps_to_its_cap_and_can_be_cleared(monkeypatch, tmp_path):
    monkeypatch.setenv("CAPKIT_CACHE", str(tmp_path))
    library = cache.cached_library(greens.load_model("socal"), 0.4, 150, 100)
    size = library.extend([1])[0].nbytes
    monkeypatch.setenv("CAPKIT_CACHE_GB", str(2.5 * size / 1e9))
    for depth in (2, 3, 4):
        time.sleep(0.02)
        library.extend([1, depth])
    assert library.depths_km == [1, 4]
    assert run("greens", "info", "--json")["bytes"] == 2 * size
    assert run("greens", "clear", "--json")["bytes"] >= 2 * size
    assert not os.listdir(cache.cache_folder())  # noqa: PTH208
    assert library.greens(4, 100).data.any()


def test_an_unusable_cache_folder_only_costs_time(monkeypatch, caplog):
    Path("file").touch()
    monkeypatch.setenv("CAPKIT_CACHE", "file")
    assert cache.cached_library(greens.load_model("socal"), 0.4, 150, 100).greens(4, 100).data.any()
    assert "not cached" in caplog.text


def test_export_matches_fks_own_files():
    theirs = reference_data("reference", "fk_library", "cus")
    run(
        "greens",
        "export",
        "--model",
        "cus",
        "--depths",
        "10,15,20",
        "--distances",
        "140,145,205,230,260,275,295,410",
        "--output",
        "cus",
        "--as-fk",
    )
    for path in sorted(theirs.glob("*/*.grn.[013-8]")):
        expected, found = SACTrace.read(path), SACTrace.read(Path("cus") / path.relative_to(theirs))
        frequency = np.linspace(0.02, 0.85, 300)  # fk tapers from 0.875 Hz
        a, b = (
            (sac.data * np.interp(t, expected.b + np.array([0, 5, 165, 185]), [0, 1, 1, 0]))
            @ np.exp(-2j * np.pi * np.outer(t, frequency))
            for sac in (found, expected)
            for t in [sac.b + sac.delta * np.arange(sac.npts)]
        )
        assert np.linalg.norm(a - b) < 0.03 * np.linalg.norm(b), path
        if path.suffix == ".0":
            assert (found.t1, found.t2) == pytest.approx((expected.t1, expected.t2), abs=0.02)


def test_mt_carmel_inverts_alike_with_fks_library():
    folder, library = (
        reference_data("events", "mt_carmel_2008"),
        reference_data("reference", "fk_library", "cus"),
    )
    event = capkit.read_event_data(folder, units="cm/s", weights=folder / "weight.dat")
    result = capkit.invert(event, "cus", greens=library)
    assert result.depth_km == 15
    assert capkit.kagan_angle(result.mechanism, (296, 83, 6)) < 10
    with pytest.raises(greens.InputError, match="do not resemble"):
        capkit.invert(event, "gil7", greens=library)


def test_a_built_library_serves_invert():
    run(
        "greens",
        "build",
        "--model",
        "socal",
        "--depths",
        "9,12",
        "--max-distance",
        "200",
        "--output",
        "library",
    )
    assert run("greens", "info", "library", "--json")["interpolation_error"] < 0.01
    event = capkit.read_event_data(usual_records())
    result = capkit.invert(event, "socal", greens="library", depths_km=[9, 12])
    assert capkit.kagan_angle(result.mechanism, usual_result().mechanism) < 2
    with pytest.raises(greens.InputError, match="built for the model socal"):
        capkit.invert(event, "cus", greens="library")


@pytest.mark.parametrize(
    ("displacement", "delay_s", "pattern"),
    [(False, 0, "{:04d}00100.{}"), (True, 0, "{:04d}00100.{}"), (False, 1, "B{:03d}01{}.sac")],
)
def test_a_library_in_cps_form(displacement, delay_s, pattern):
    """Written here from ours, with the signs of Minson and Dreger (2008), eqs. 6 to 8."""
    ours = greens.compute_greens("socal", 10, [80, 120], dt=0.25, duration_s=120)
    smooth = gaussian(ours.data[0], 0.5, 0.25)
    stored = (np.cumsum(smooth, axis=-1) - smooth / 2) * 0.25 if displacement else smooth
    Path("cps/0100").mkdir(parents=True)
    for r, distance in enumerate((80, 120)):
        for name, data in zip(ours.components, stored[r], strict=True):
            sac = SACTrace(
                data=data * (-1e15 if name[0] == "T" else 1e15),
                delta=0.25,
                b=ours.start_s[0, r] + delay_s,
                dist=distance,
                evdp=10,
            )
            sac.write("cps/0100/" + pattern.format(distance, name))
    library = ForeignLibrary(Path("cps"), greens.load_model("socal"), explosion=True)
    assert library.is_displacement == displacement
    assert library.greens(10, 80).start_s[0, 0] == pytest.approx(ours.start_s[0, 0], abs=0.05)
    found = library.greens(10, [81, 119]).data[0]
    assert relative_error(1e20 * gaussian(found, 2, 0.25), 1e20 * gaussian(smooth, 2, 0.25)) < 0.02
    faster = greens.load_model("socal").nodes * [1, 1.02, 1.02, 1, 1, 1]
    assert delay_s or not ForeignLibrary(Path("cps"), greens.Model(faster)).delay_s
    with pytest.raises(greens.InputError, match="nothing near 100 km"):
        library.greens(10, 100)
