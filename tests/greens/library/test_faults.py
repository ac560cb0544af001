import errno
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import gaussian, run

import greens
from greens.library import cached_library, export_fk, open_library

SOCAL = greens.load_model("socal")


@pytest.mark.parametrize("damage", ["bit", "zeros", "header", "swapped", "index"])
def test_a_damaged_cache_entry_is_rebuilt(damage, monkeypatch):
    monkeypatch.setenv("CAPKIT_CACHE", "cache")
    library = cached_library(SOCAL, 0.1, 50, 50)
    library.extend([5, 9])
    path, other = sorted(library.folder.glob("*.npy"))
    good, index = path.read_bytes(), library.folder / "library.json"
    middle = len(good) // 2
    if damage == "index":
        index.write_text(json.dumps(json.loads(index.read_text()) | {"step_km": 7}))
    path.write_bytes(
        {
            "bit": good[:middle] + bytes([good[middle] ^ 1]) + good[middle + 1 :],
            "zeros": good[:middle].ljust(len(good), b"\0"),
            "header": good.replace(b"}", b"(", 1),
            "swapped": other.read_bytes(),
        }.get(damage, b"")
    )
    cached_library(SOCAL, 0.1, 50, 50).extend([5])
    assert path.read_bytes() == good


def test_building_on_a_full_disk_fails(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(np.lib.format, "write_array_header_1_0", full)
    flags = "--model socal --depths 5 --max-distance 50 --max-frequency 0.1 --output library"
    assert "the disk is full" in run("greens", "build", *flags.split(), status=2)
    assert [path.name for path in Path("library").iterdir()] == ["library.json"]


def fk_library(duration_s=100, change=lambda data: data):
    made = greens.compute_greens(SOCAL, 10, [100, 110], dt=0.5, duration_s=duration_s)
    export_fk(replace(made, data=change(made.data)), SOCAL, Path("fk"))
    return open_library(Path("fk"), SOCAL, 0.3, 80, "moment", False)


def test_a_spacing_of_ten_kilometres_serves():
    assert fk_library().greens(10, [105, 114.9]).data.any()


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"duration_s": 25}, "too short"),
        ({"change": lambda data: 0 * data}, "no amplitude"),
        ({"change": lambda data: gaussian(data, 1.5, 0.5)}, "amplitude near 0.3 Hz"),
        ({"change": lambda data: data - gaussian(data, 0.6, 0.5)}, "no amplitude in the band"),
    ],
)
def test_a_library_that_cannot_serve_is_named(fault, cause):
    with pytest.raises(greens.InputError, match=cause):
        fk_library(**fault).greens(10, 110)


def test_an_export_keeps_the_models_name_and_mixes_with_no_other():
    text = "5 3.2 5.5 2.4 300 600\n0 4.5 7.8 3.0 300 600\n"
    Path("my_crust.txt").write_text(text)
    flags = ("greens", "export", "--distances", 50, "--dt", 1, "--samples", 64, "--depths")
    for depth in (8, 9):
        run(*flags, depth, "--model", "my_crust.txt", "--output", "fk")
    assert {path.name for path in Path("fk").iterdir()} == {"my_crust", "my_crust_8", "my_crust_9"}
    other = ("--model", "socal", "--name", "my_crust", "--output", "fk")
    assert "would be mixed" in run(*flags, 7, *other, status=2)
    Path("my_crust.txt").replace("fk/my_crust")
    run(*flags, 7, "--model", "fk/my_crust", "--output", "fk")
    assert Path("fk/my_crust").read_text() == text
