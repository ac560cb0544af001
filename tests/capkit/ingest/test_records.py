"""What happens to records on their way: processing, damage, copies and several sensors."""

import copy
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import ORIGIN, usual_records
from obspy.io.sac import SACTrace
from raw_records import assert_clean, codes, one_station, read

import capkit
from capkit.core import Record, Remarks, select_stations
from capkit.ingest.channels import UnusableChannelError, check_clipping, join_pieces
from capkit.io import detect_format, load_metadata, read_traces, write_sac

OBSPY, TIME = Path(obspy.__file__).parent, obspy.UTCDateTime(ORIGIN.time)


@pytest.mark.parametrize("kind", ["demean", "linear"])
def test_counts_that_lost_their_mean_or_trend_are_still_counts(kind):
    stream, inventory = one_station()
    for trace in stream.detrend(kind):
        trace.data, trace.stats.sac = trace.data.astype("f4"), {"idep": 7}
    assert_clean(event := read(stream, inventory))
    assert event.units == "counts" and not event.remarks.warnings


@pytest.mark.parametrize("dtype", ["i4", "f4"])
def test_a_gap_that_was_interpolated_is_a_gap(dtype):
    data = (300 * np.random.default_rng(1).standard_normal(3000)).astype(dtype)
    assert not join_pieces([Record(data.astype(float), 0, 0.05)], (0, 50)).has_gap
    data[2000:2040] = np.linspace(-500, 433, 40)
    joined = join_pieces([Record(data.astype(float), 0, 0.05)], (0, 50))
    assert joined.has_gap and len(joined.data) == pytest.approx(2000, abs=2)


@pytest.mark.parametrize("period", [4, 8, 9.3, 31, 77.7, 400])
@pytest.mark.parametrize("size", [60, 1e5])
def test_equal_crests_are_not_clipping(period, size):
    phase = 2 * np.pi * np.arange(4000) / period
    wave = size * np.sin(phase) * np.minimum(1, phase / 40)
    check_clipping(np.round(wave))
    if period > 9:
        with pytest.raises(UnusableChannelError, match="clipped"):
            check_clipping(np.round(1e5 / size * wave).clip(-7e4, 7e4))


def test_clipping_that_a_filter_has_rounded_off():
    time = np.arange(-2000, 2000)
    wave = (1e6 * np.sin(time / 60) * np.exp(-((time / 200) ** 2))).clip(-6e5, 6e5)
    with pytest.raises(UnusableChannelError, match="clipped"):
        check_clipping(np.convolve(wave, np.sinc(np.arange(-20, 21) * 0.8) * 0.8))


def test_a_site_under_two_networks_counts_once():
    stream, inventory = one_station()
    inventory.networks.append(copy.deepcopy(inventory[0]))
    for trace in stream.copy():
        trace.stats.network = inventory[1].code = "XX"
        stream += trace
    assert codes((event := read(stream, inventory)).remarks.dropped) == {"same_site"}
    assert [station.name for station in event.stations] == ["SY.S01"]
    assert [station.name for station in read(stream, inventory, use="XX.S01").stations] == [
        "XX.S01"
    ]


@pytest.mark.parametrize(
    "choice",
    [
        *({"use": name} for name in ("SY.S01.10.HH", "S01.HH", "S01.10", "SY.S01.10.HH?")),
        {"exclude": "SY.S01..BH"},
        {"weights": "weights.dat"},
    ],
)
def test_a_sensor_is_chosen_by_name(choice):
    stream, inventory = one_station({}, {"code": "HH", "location": "10"})
    for trace in stream.select(channel="BH?"):
        trace.data = -trace.data
    Path("weights.dat").write_text("q.SY.S01.20.BH 9 1 1 1 1 1\nq.SY.S01.10.HH 9 1 1 1 1 1\n")
    assert_clean(event := read(stream, inventory, **choice))
    assert select_stations(["SY.S01"], None, [choice.get("exclude", "S02")], event.remarks)


def test_a_sensor_that_was_not_read_is_refused():
    event = read(*one_station({}, {"code": "HH", "location": "10"}))
    with pytest.raises(capkit.InputError, match=r"sensor BH, not 10\.HH"):
        select_stations(["SY.S01"], ["SY.S01.10.HH"], (), event.remarks)


def test_a_corrupt_steim_record_is_told_and_left_out():
    trace = one_station()[0][0]
    trace.write("a.mseed", "MSEED", reclen=256, encoding="STEIM2")
    raw = bytearray(Path("a.mseed").read_bytes())
    raw[2 * 256 + 150] ^= 0x15
    Path("a.mseed").write_bytes(raw)
    pieces = read_traces(Path("a.mseed"), "MSEED", remarks := Remarks())
    assert codes(remarks.warnings) == {"corrupt_records"} and len(pieces) == 2
    for piece in pieces:
        assert (piece.data == trace.slice(piece.stats.starttime, piece.stats.endtime).data).all()


def test_full_seed_with_its_data_far_from_the_end():
    raw = next(OBSPY.rglob("arclink_full.seed")).read_bytes()
    (path := Path("volume")).write_bytes(raw + b"000099".ljust(4096) * 5)
    assert detect_format(path) == "FULLSEED" and load_metadata(path).has("response")
    assert read_traces(path, "FULLSEED", remarks := Remarks()) and not remarks.warnings


@pytest.mark.parametrize("milliseconds", [1000, None])
def test_an_odd_nzmsec_keeps_the_date(milliseconds):
    for path in write_sac(usual_records().select(station="S01"), Path("sac")):
        sac = SACTrace.read(path)
        sac.b -= (milliseconds or 0) / 1000
        sac.nzmsec = milliseconds
        sac.write(str(path))
    assert_clean(read("sac", None))


def test_fdsn_text_gives_the_place_at_the_time():
    Path("stations.txt").write_text(
        "#Network | Station | Latitude | Longitude | Elevation | SiteName | StartTime | EndTime\n"
        "SY|S03|34.1|-117|650|Old, vault|2004-05-12T00:00:00|2015-09-30T23:59:59\n"
        "SY.|S03|34.2|-117|590|Vault|42278|2022-06-14T23:59:59\n"
        "SY|S03|34.3|-117|545|Borehole|2022-06-15T00:00:00|\n"
    )
    assert load_metadata("stations.txt").places(TIME) == {"SY.S03": (34.2, -117)}
