"""Headers and metadata, as SAC, SEED and ObsPy really write them."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pytest
from helpers import ORIGIN, reasons, usual_records, usual_result
from obspy.imaging.beachball import MomentTensor, mt2axes
from raw_records import ZNE, assert_clean, raw_event, read_raw

import capkit
from capkit.core import destination
from capkit.io import read_catalog, write_sac

DOWN = [{"orientations": ZNE | {"Z": (0, 90)}}]


def horizontals(azimuth, letters, stream=None):
    """The usual event, as sensors at this azimuth record it."""
    stream = stream or usual_records()
    for radial, transverse in zip(*(stream.select(component=c) for c in "RT"), strict=True):
        back = radial.stats.sac.baz
        turned = (radial.data + 1j * transverse.data) * np.exp(
            1j * np.radians(back + 180 - azimuth)
        )
        for n, (trace, data) in enumerate(((radial, turned.real), (transverse, turned.imag))):
            trace.data, trace.stats.channel = data.copy(), f"BH{letters[n]}"
            trace.stats.sac.cmpaz, trace.stats.back_azimuth = (azimuth + 90 * n) % 360, back
    return stream


def rotated_by_obspy(stream):
    for code in {trace.stats.station for trace in stream}:
        stream.select(station=code, component="[NE]").rotate("NE->RT")
    return stream


@pytest.mark.parametrize("azimuth", [0, 2])
def test_headers_that_obspy_leaves_behind_are_ignored(azimuth):
    event = capkit.read_event_data(rotated_by_obspy(horizontals(azimuth, "NE")))
    assert_clean(event, 0.05)
    assert "left from before a rotation" in event.remarks.warnings[0]


def test_north_and_east_do_not_pass_for_reversed_r_and_t():
    stream = usual_records().select(station="S01")
    for trace in stream:
        sac = trace.stats.sac
        sac.stla, sac.stlo = destination((sac.evla, sac.evlo), 180, sac.dist)
        sac.az, sac.baz = 180, 0
    assert_clean(capkit.read_event_data(rotated_by_obspy(horizontals(0, "NE", stream))))


def test_a_counter_clockwise_transverse_is_turned():
    stream = usual_records()
    for trace in stream.select(component="T"):
        trace.data, trace.stats.sac.cmpaz = -trace.data, (trace.stats.sac.cmpaz + 180) % 360
    assert_clean(event := capkit.read_event_data(stream))
    assert not event.remarks.warnings


@pytest.mark.parametrize(("letters", "warned"), [("12", False), ("NE", True)])
def test_north_that_points_elsewhere_is_followed_with_a_warning(letters, warned):
    assert_clean(event := capkit.read_event_data(horizontals(40, letters)))
    assert any("unset it" in warning for warning in event.remarks.warnings) == warned


def test_a_downward_vertical_without_an_azimuth():
    stream, inventory = raw_event(S01=DOWN)
    inventory[0][0][0].azimuth = None
    assert_clean(read_raw(stream, inventory))


@pytest.mark.parametrize("line", ["DIP (SEED)  : 90.0", "DIP : 180.0"])
def test_a_downward_vertical_in_a_pole_zero_file(line):
    stream, inventory = raw_event(S01=DOWN)
    inventory.write("all.pz", "SACPZ")
    Path("all.pz").write_text(Path("all.pz").read_text().replace("DIP (SEED)  : 90.0", line))
    assert_clean(capkit.read_event_data(stream, event=ORIGIN, stations="all.pz"))


def test_a_strainmeter_is_no_accelerometer():
    stream, inventory = raw_event()
    for channel in inventory[0][0]:
        channel.response.response_stages[0].input_units = "M/M"
    assert "not ground motion" in reasons(read_raw(stream, inventory).remarks.dropped, "SY.S01")


def test_units_that_sac_has_outdated_are_refused():
    stream = usual_records().integrate()
    for trace in stream:
        trace.stats.sac.idep = 6
    write_sac(stream, Path("sac"))
    with pytest.raises(capkit.InputError, match="kuser0 says m/s"):
        capkit.read_event_data("sac")


def test_a_few_zeros_amid_the_waves_are_a_gap():
    stream = usual_records()
    trace = stream.select(station="S01", component="Z")[0]
    trace.data[np.abs(trace.data).argmax() :][:8] = 0
    assert "gap" in reasons(capkit.check(capkit.read_event_data(stream)).remarks.dropped, "SY.S01")


def test_quakeml_axes_agree_with_obspys_own():
    usual_result().to_obspy().write("solution.xml", "QUAKEML", validate=True)
    mechanism = obspy.read_events("solution.xml")[0].preferred_focal_mechanism()
    tensor = mechanism.moment_tensor.tensor
    elements = [tensor[f"m_{axes}"] for axes in ("rr", "tt", "pp", "rt", "rp", "tp")]
    for letter, theirs in zip("tnp", mt2axes(MomentTensor(elements, 0)), strict=True):
        ours = mechanism.principal_axes[f"{letter}_axis"]
        assert (ours.azimuth, ours.plunge) == pytest.approx((theirs.strike, theirs.dip), abs=0.1)
        assert ours.length == pytest.approx(theirs.val, abs=1e-3 * usual_result().moment_nm)


def test_a_skewed_pair_of_horizontals_is_as_recorded():
    stream = horizontals(74, "RT")
    for one, other in zip(*(stream.select(component=c) for c in "RT"), strict=True):
        north = one.data * np.cos(np.radians(74)) - other.data * np.sin(np.radians(74))
        other.data, other.stats.sac.cmpaz = north, 0.0
    assert_clean(event := capkit.read_event_data(stream))
    assert not event.remarks.warnings


def test_trimming_a_stream_moves_neither_the_origin_nor_the_picks():
    stream = usual_records()
    for trace in stream:
        trace.stats.sac.a = 12.0
    event = capkit.read_event_data(stream.trim(stream[0].stats.starttime + 10))
    assert event.origin.time == ORIGIN.time
    assert event.stations[0].p_pick_s == pytest.approx(12)


def test_a_stream_without_channel_codes_is_told_apart_by_its_headers():
    stream = usual_records()
    for trace in stream.select(component="[RT]"):
        trace.stats.channel = ""
    assert_clean(capkit.read_event_data(list(stream)))
    assert {trace.stats.channel for trace in stream} == {"", "BHZ"}


@pytest.mark.parametrize("zerophase", [False, True])
def test_low_passed_records_are_named(zerophase):
    stream = usual_records().filter("lowpass", freq=0.1, zerophase=zerophase)
    result = capkit.invert(capkit.read_event_data(stream), "socal", bootstrap=0)
    assert result.quality in "CD" and "low-pass" in " ".join(result.warnings)


def test_an_events_name_survives_quakeml():
    usual_result().to_obspy().write("solution.xml", "QUAKEML")
    assert read_catalog(Path("solution.xml"))[0].origin.name == ORIGIN.name


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: capkit.invert("records", "socal"),
        lambda: capkit.locate(usual_records(), "socal"),
        lambda: capkit.read_event_data(usual_records(), event=3),
        lambda: capkit.read_event_data(usual_records(), stations=pd.DataFrame({"a": [1]})),
        lambda: capkit.read_event_data(usual_records(), picks=pd.DataFrame({"a": [1]})),
    ],
)
def test_an_object_of_the_wrong_kind_is_bad_input(mistake):
    with pytest.raises(capkit.InputError, match=r"Give|files|columns"):
        mistake()
