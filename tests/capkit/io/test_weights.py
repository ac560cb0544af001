"""The values are those of gCAP's and capuaf's cap.c, and of MTUQ's WeightParser."""

from pathlib import Path

import pytest
from helpers import usual_records

import capkit
from capkit.core import Remarks
from capkit.io import read_weights


def read(text, remarks=None):
    Path("weight.dat").write_text(text, encoding="utf-8")
    return read_weights(Path("weight.dat"), remarks)


def event_with(text):
    read(text)
    return capkit.read_event_data(usual_records(), weights="weight.dat")


def test_a_weight_multiplies_the_squared_residual():
    (station,) = event_with("S01 70 0 0 1 4 9\n").stations
    assert [station.weight(*key) for key in (("rayleigh", "R"), ("love", "T"))] == [2, 3]


def test_times_and_lengths_place_the_windows():
    event = event_with(
        "S01 70 1 1 1 1 1 12 10 22 50 2\nS02 90 1 1 1 1 1 0 0 30 0 0\nS03 90 1 1 1 1 1 0 9 0 0 0\n"
    )
    first, second, third = sorted(event.stations, key=lambda station: station.name)
    assert first.windows_s == {"pnl": (8, 18), "surface": (9, 59)}
    assert second.windows_s == {"surface": (9, 79)}
    assert not third.windows_s
    segments = capkit.check(event, "socal", pnl_band=(0.1, 0.4)).segments
    (pnl,) = [s for s in segments if s.station.name == third.name and s.wave == "pnl"]
    assert pnl.end_s - pnl.start_s == pytest.approx(9, abs=0.2)


@pytest.mark.parametrize(
    ("line", "layout", "delays", "length"),
    [
        ("1.SY.A..BH 9 1 1 1 1 1 0 0 0 3 1.5", "MTUQ", (3, 1.5), None),
        ("A 9 1 1 1 1 1 0 0 0 -3 0", "MTUQ", (-3, 0), None),
        ("1.SY.A..BH 9 1 1 1 1 1 0 0 0 90 1.5", "capuaf", (1.5, 1.5), 90),
        ("A_SY 9 1 1 1 1 1 0 0 0 8 1.5", "capuaf", (1.5, 1.5), 8),
        ("1.SY.A..BH 9 1 1 1 1 1 0 0 0 8 1 2", None, (1, 2), 8),
    ],
)
def test_column_eleven_is_a_length_or_a_delay(line, layout, delays, length):
    (found,) = read(line, said := Remarks())
    assert (found.delays_s["rayleigh"], found.delays_s["love"]) == delays
    assert found.markers_s.get("surface_length") == length
    assert [note.values["layout"] for note in said.notes] == [layout] * bool(layout)


def test_a_heavy_love_weight_is_no_p_time():
    assert read("Weights of 2008\nA 90 0 0 0 0 10 0 0\n")[0].weights == (0, 0, 0, 0, 10)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("A 100 1", "Pnl R weight is missing"),
        ("A 100 1 1 1 1 21 0 0 0 0", "like a P time"),
        ("A 100 1 1 1 1 0 0 0 0 0", "11 columns"),
        ("A 5000 1 -1 1 4 1 0 0", "teleseismic"),
        ("A 100 1 1 1 1 1 20 0 10 0 0", "before the P time"),
        ("A 100 1 1 1 1 1 20 -5 0 0 0", "length is negative"),
    ],
)
def test_a_bad_line_is_named(line, cause):
    with pytest.raises(capkit.InputError, match=f"weight.dat, line 1: .*{cause}"):
        read(f"{line}\nB 100 1 1 1 1 1 0 0 0 0 0\n")
