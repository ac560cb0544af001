"""Responses: evaluated as evalresp does, and checked for sense."""

import copy
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import ORIGIN
from obspy.core.inventory import PolesZerosResponseStage
from raw_records import SENSORS, assert_clean, codes, one_station, read

import capkit
from capkit.core import parse_units
from capkit.ingest.response_checks import checked
from capkit.ingest.transfer import evaluate
from capkit.io import Response, Stage
from capkit.io.inventory import response_from_obspy
from capkit.io.resp import read_resp
from capkit.io.stationxml import read_stationxml

OBSPY, TIME = Path(obspy.__file__).parent, obspy.UTCDateTime(ORIGIN.time)
ZEROS, POLES, GAIN, _ = SENSORS["H"]


@pytest.mark.parametrize(
    "name",
    [
        "core/data/BW_GR_misc.xml",
        "core/tests/data/IU_ANMO_00_BHZ.xml",
        "core/tests/data/AU.MEEK.xml",
        "signal/tests/data/RESP.NZ.CRLZ.10.HHZ",
        "signal/tests/data/RESP.OB.AAA._.BH_",
    ],
)
def test_files_are_evaluated_as_by_evalresp(name):
    if not (path := OBSPY / name).exists():
        pytest.skip("this ObsPy comes without its test data")
    channels = [c for network in obspy.read_inventory(path) for s in network for c in s]
    epochs = (read_stationxml if name.endswith("xml") else read_resp)(path)
    ours = [epoch.response() for epoch in epochs if epoch.response]
    for own, channel in list(zip(ours, channels, strict=True))[::4]:
        hertz = np.geomspace(0.002, 0.3 * (channel.sample_rate or 20), 40)
        expected = channel.response.get_evalresp_response_for_frequencies(hertz, "DEF")
        for response in (own, response_from_obspy(channel.response)):
            assert evaluate(response, hertz) == pytest.approx(expected, rel=1e-3)


def edited(stage=(), total=()):
    stream, inventory = one_station()
    response = inventory[0][0][0].response  # the three channels share it
    parts = (response.response_stages[0], stage), (response.instrument_sensitivity, total)
    for part, values in parts:
        for name, value in dict(values).items():
            setattr(part, name, value)
    return stream, inventory


SWAPPED = {"input_units": "COUNTS", "output_units": "M/S"}


@pytest.mark.parametrize(
    ("stage", "total", "code"),
    [
        ({"normalization_factor": -1.0}, {}, "response_negative_a0"),
        ({"normalization_factor": -1.0, "stage_gain": -GAIN}, {}, None),
        ({"normalization_factor": 30.0}, {}, "response_repaired"),
        ({"poles": [-pole for pole in POLES]}, {}, "response_unstable"),
        ({"poles": [POLES[0]] * 2}, {}, "response_unpaired"),
        ({"zeros": [0, 0, 900], "normalization_factor": -1 / 900}, {}, None),
        ({}, {"value": GAIN * 1e-9, "input_units": "nm/s"}, None),
        ({}, {"value": GAIN * 2 * np.pi, "input_units": "M"}, None),
        ({}, {"input_units": "nm/s"}, "response_units_differ"),
        ({"stage_gain": GAIN * 1e-6, "input_units": "µm/sec"}, {}, None),
        (SWAPPED, SWAPPED, "response_units_swapped"),
    ],
)
def test_a_response_with_one_reading_gives_the_clean_records(stage, total, code, capfd):
    assert_clean(event := read(*edited(stage, total)))
    assert codes(event.remarks.warnings) == {code} - {None}
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("stage", "total", "cause"),
    [
        ({"stage_gain": -GAIN}, {}, "negative"),
        ({}, {"value": -GAIN}, "negative"),
        ({"poles": POLES[:1]}, {}, "unpaired"),
        ({}, {"input_units": "cm/s"}, "input units"),
    ],
)
def test_a_response_with_two_readings_is_refused(stage, total, cause):
    with pytest.raises(capkit.InputError, match=cause):
        read(*edited(stage, total))


def test_a_response_that_is_negative_throughout_is_a_reversed_sensor():
    stream, inventory = edited({"stage_gain": -GAIN}, {"value": -GAIN})
    for trace in stream:
        trace.data = -trace.data
    assert_clean(event := read(stream, inventory))
    assert codes(event.remarks.warnings) == {"response_reversed"}


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("M/SEC**2", "m/s2"),
        ("nm s-1", "nm/s"),
        ("Meters Per Second", "m/s"),
        ("m/(s^2)", "m/s2"),
        ("m/s²", "m/s2"),
        ("Gal", "cm/s2"),
        ("microns", "um"),
    ],
)
def test_spellings_of_units(text, units):
    assert str(parse_units(text)) == units


@pytest.mark.parametrize(("name", "value"), [("gain", 0.5), ("dip", 90), ("latitude", 10)])
def test_overlapping_epochs_must_agree(name, value):
    stream, inventory = one_station()
    later = copy.deepcopy(inventory[0][0].channels)
    inventory[0][0].channels += later
    assert_clean(read(stream, inventory))
    for channel in later:
        channel.start_date = TIME - 1e6
        if name == "gain":
            channel.response = one_station(gain=value)[1][0][0][0].response
        else:
            setattr(channel, name, value)
    with pytest.raises(capkit.InputError, match="overlapping epochs"):
        read(stream, inventory)


def test_a_digital_high_pass_is_no_fault():
    response, pole = one_station()[1][0][0][0].response, np.exp(-2 * np.pi * 0.01 / 20)
    response.response_stages.append(
        PolesZerosResponseStage(
            2, 1, 1, "COUNTS", "COUNTS", "DIGITAL (Z-TRANSFORM)", 1, [1], [pole],
            decimation_input_sample_rate=20, decimation_factor=1, decimation_offset=0,
            decimation_delay=0, decimation_correction=0,
        )
    )  # fmt: skip
    found = checked(response_from_obspy(response), 0.05)
    expected = response.get_evalresp_response_for_frequencies(found.frequency_hz)
    assert not found.doubts and found.values == pytest.approx(expected, rel=1e-3)


def test_roots_in_hertz_are_told_by_their_a0():
    stage = Stage(
        "radians", 1e9, 1.0, "M/S", "V", (0, 0), (-0.707 + 0.707j, -0.707 - 0.707j), 1.414, 1.0
    )
    found = checked(Response((stage,), 1e9, 1.0), 0.01)
    assert codes(found.doubts) == {"response_root_units"}


PARTS = {
    "zeros": "ZEROS 3\n",
    "poles": "POLES 2\n-0.037 0.037\n-0.037 -0.037\n",
    "constant": f"CONSTANT {GAIN:e}\n",
}
HEADER = "* Network (KNETWK): SY\n* Station (KSTNM): S01\n* Component (KCMPNM): {code}\n"


def places(inventory):
    station = inventory[0][0]
    return f"SY:S01::BH {station.latitude} {station.longitude}\n"


@pytest.mark.parametrize(
    "layout", ["{zeros}{poles}{constant}", "{constant}{zeros}{poles}", "{poles}{constant}{zeros}"]
)
def test_pole_zero_keywords_come_in_any_order(layout):
    stream, inventory = one_station()
    blocks = [(HEADER + layout).format(code=f"BH{c}", **PARTS) for c in "ZNE"]
    Path("all.pz").write_text("".join(blocks))
    Path("network.stn").write_text(places(inventory))
    assert_clean(event := read(stream, ["all.pz", "network.stn"]))
    assert not event.remarks.warnings


def test_a_pole_zero_file_for_velocity_is_named():
    stream, inventory = one_station()
    stream.resample(10)
    for trace in stream:
        text = "".join(PARTS.values()).replace("ZEROS 3", "ZEROS 2")
        Path(f"SACPZ.{trace.id}").write_text(text)
    Path("network.stn").write_text(places(inventory))
    assert "response_not_flat" in codes(read(stream, ".").remarks.warnings)


def test_isolas_stations_and_pole_zero_files():
    stream, inventory = one_station()
    Path("pzfiles").mkdir()
    for letter in "ZNE":
        Path(f"pzfiles/S01BH{letter}.pz").write_text(
            f"A0\n1.0\ncount-->m/sec\n{1 / GAIN}\nzeroes\n2\n0 0\n0 0\npoles\n2\n-0.037 0.037\n"
            "-0.037 -0.037\nInfo: 12-Mar-2013 S01 Digi sens 4e5\n"
        )
    Path("network.stn").write_text(places(inventory))
    for stations in (".", "network.stn"):
        assert_clean(read(stream, stations))
