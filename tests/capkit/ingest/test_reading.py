"""Records as they really come. Each form must give the ground motion of the clean one."""

import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import obspy
import pytest
from helpers import MECHANISM, ORIGIN, reasons, relative_error, synthetic_event, usual_records
from obspy.io.sac import SACTrace
from raw_records import ZNE, assert_clean, raw_event, read_raw

import capkit
from capkit.ingest.response import remove_response
from capkit.ingest.response_checks import checked
from capkit.io import Metadata, write_sac
from capkit.io.inventory import response_from_obspy
from capkit.signal import bandpass

TIME = obspy.UTCDateTime(ORIGIN.time)
OBSPY = Path(obspy.__file__).parent


def edited_sac(edit, byteorder="little"):
    for path in write_sac(usual_records(), Path("sac")):
        sac = SACTrace.read(path)
        edit(sac)
        sac.write(str(path), byteorder=byteorder)
    return "sac"


@pytest.mark.parametrize(
    "instruments",
    [
        [{}],
        [{"orientations": {"Z": (0, -90), "1": (37, 0), "2": (127, 0)}}],
        [{"orientations": {"Z": (0, 90), "N": (180, 0), "E": (90, 0)}}],
        [{"orientations": {"U": (0, -35.26), "V": (120, -35.26), "W": (240, -35.26)}}],
        [{"code": "HN"}],
        [{"code": "HN", "location": "10"}, {"location": "00"}],
        [{"gain": 10, "start": TIME - 9e7, "end": TIME - 9e6}, {"start": TIME - 9e6}],
    ],
    ids=["ZNE", "Z12", "reversed", "UVW", "accelerometer", "two sensors", "two epochs"],
)
def test_raw_records(instruments):
    event = read_raw(*raw_event(S01=instruments))
    assert_clean(event)
    assert (event.remarks.dropped, event.remarks.warnings) == ([], [])


def test_a_clipped_seismometer_gives_way_to_the_accelerometer():
    stream, inventory = raw_event(S01=[{}, {"code": "HN"}])
    for trace in stream.select(station="S01", channel="BH?"):
        trace.data = trace.data.clip(*np.percentile(trace.data, [2, 98]).astype(np.int32))
    event = read_raw(stream, inventory)
    assert_clean(event)
    assert "clipped" in reasons(event.remarks.dropped, "SY.S01")


def test_mixed_rates_overlaps_and_stray_files():
    stream, inventory = raw_event()
    north = stream.select(station="S01", component="N")[0]
    north.data = np.rint(
        north.copy().interpolate(10, "lanczos", a=30, starttime=north.stats.starttime + 0.13).data
    ).astype(np.int32)
    north.stats.sampling_rate, north.stats.starttime = 10, north.stats.starttime + 0.13
    east = stream.select(station="S01", component="E")[0]
    stream += east.slice(TIME + 20).copy()
    east.trim(endtime=TIME + 30)
    Path("raw").mkdir()
    Path("raw/notes.txt").write_text("field notes")
    Path("raw/empty.sac").touch()
    event = read_raw(stream, inventory)
    assert_clean(event)
    assert [drop.station for drop in event.remarks.dropped] == ["empty.sac"]


@pytest.mark.parametrize("fill", [None, 0, np.nan])
def test_a_gap_costs_only_the_windows_after_it(fill):
    records = usual_records()
    trace = records.select(station="S01", component="Z")[0]
    start = TIME + trace.stats.sac.dist / 3.3
    if fill is None:
        records += trace.slice(start + 6).copy()
        trace.trim(endtime=start)
    else:
        trace.slice(start, start + 6).data[:] = fill
    seen = capkit.check(capkit.read_event_data(records), "socal")
    assert "Rayleigh Z" in reasons(seen.remarks.dropped, "SY.S01")
    assert "gap" in reasons(seen.remarks.dropped, "SY.S01")
    assert next(s for s in seen.stations() if s["station"] == "SY.S01")["surface"] == "RT"


def test_a_missing_a_dead_and_an_undescribed_channel():
    stream, inventory = raw_event(S01=[{"orientations": {letter: ZNE[letter] for letter in "ZN"}}])
    stream.select(station="S02", component="Z")[0].data[:] = 7
    event = read_raw(stream, inventory.remove(station="S03"))
    assert_clean(event, components="Z")
    assert "R, T not determined" in reasons(event.remarks.dropped, "SY.S01")
    assert "dead" in reasons(event.remarks.dropped, "SY.S02")
    assert "no coordinates" in reasons(event.remarks.dropped, "SY.S03")


def test_pole_zero_files():
    stream, inventory = raw_event()
    inventory.write("responses.pz", "SACPZ")
    assert_clean(capkit.read_event_data(stream, event=ORIGIN, stations="responses.pz"))


def test_resp_and_dataless_seed_remove_a_response_as_obspy_does():
    trace = obspy.read().select(component="Z")[0].detrend().taper(0.05)
    expected = trace.copy().remove_response(
        obspy.read_inventory(), pre_filt=(0.002, 0.004, 35, 45), water_level=None, taper=False
    )
    listed = obspy.read_inventory().get_response(trace.id, trace.stats.starttime)
    response = checked(response_from_obspy(listed), 0.01)
    found = remove_response(trace.data, 0.01, response)
    assert not response.doubts
    assert (
        relative_error(*(bandpass(x, 0.01, (0.5, 5)).data for x in (found, expected.data))) < 0.01
    )
    from obspy.io.xseed import Parser

    dataless = OBSPY / "core" / "data" / "dataless.seed.BW_FURT"
    dataless = dataless if dataless.exists() else next(OBSPY.rglob("dataless.seed.BW_FURT"))
    Parser(str(dataless)).write_resp(".")
    stats, gains = obspy.core.Stats({"network": "BW", "station": "FURT", "channel": "EHZ"}), []
    for place in (dataless, "RESP.*"):
        (metadata := Metadata()).read(place)
        gains.append(metadata.covering(stats, "response", TIME)[0].response().sensitivity)
    assert gains[0] == pytest.approx(gains[1])
    assert not metadata.covering(stats, "coordinates", TIME)


def test_full_seed_brings_its_own_responses():
    path = next(OBSPY.rglob("arclink_full.seed"))
    start = obspy.read(path, "MSEED")[0].stats.starttime
    site = obspy.read_inventory(path, "SEED")[0][0]
    origin = replace(
        ORIGIN,
        time=start.datetime.replace(tzinfo=ORIGIN.time.tzinfo),
        latitude=site.latitude + 0.2,
        longitude=site.longitude,
    )
    event = capkit.read_event_data(path, event=origin)
    assert event.units == "counts"
    assert 1e-9 < event.stations[0].records["T"].data.std() < 1e-4  # its one channel points east


def reverse(sac):
    sac.data = -sac.data
    sac.cmpaz, sac.cmpinc = (0, 180) if sac.kcmpnm == "BHZ" else ((sac.cmpaz + 180) % 360, 90)


def stale_orientation(sac):
    sac.cmpaz = {"BHZ": 0, "BHR": 0, "BHT": 90}[sac.kcmpnm]


def own_reference(sac):
    sac.iztype = "ib"
    sac.reftime += 3.5 * ord(sac.kcmpnm[-1])


@pytest.mark.parametrize(
    ("edit", "byteorder"),
    [
        (lambda sac: None, "big"),
        (reverse, "little"),
        (stale_orientation, "little"),
        (own_reference, "little"),
        (lambda sac: setattr(sac, "evdp", 11000), "little"),
        (lambda sac: setattr(sac, "o", None), "little"),
        (lambda sac: setattr(sac, "kcmpnm", None), "little"),
        (lambda sac: setattr(sac, "stlo", sac.stlo + 360), "little"),
    ],
)
def test_sac_files(edit, byteorder):
    event = capkit.read_event_data(edited_sac(edit, byteorder))
    assert_clean(event, 0.001)
    assert event.origin.depth_km == 11
    assert abs((event.origin.time - ORIGIN.time).total_seconds()) < 0.002


def unlabel(sac, magnitude=4.6):
    sac.data, sac.kuser0, sac.mag = 100 * sac.data, None, magnitude


def test_units_are_inferred_aloud_or_asked_for():
    result = capkit.invert(capkit.read_event_data(edited_sac(unlabel)), "socal")
    assert result.mw == pytest.approx(4.6, abs=0.05)
    assert any("cm/s was inferred" in warning for warning in result.warnings)
    wrong = capkit.invert(capkit.read_event_data("sac", units="m/s"), "socal")
    assert any("Check the units" in warning for warning in wrong.warnings)
    with pytest.raises(capkit.InputError, match="--units"):
        capkit.read_event_data(edited_sac(lambda sac: unlabel(sac, None)))
    with pytest.raises(capkit.InputError, match="no usual unit"):
        capkit.invert(capkit.read_event_data(edited_sac(lambda sac: unlabel(sac, 3.4))), "socal")
    with pytest.raises(capkit.InputError, match="holds counts"):
        capkit.read_event_data(raw_event()[0], event=ORIGIN)


def test_units_that_keep_responses_from_counts_are_warned_of():
    counts, inventory = raw_event()[:2]
    event = capkit.read_event_data(counts, event=ORIGIN, stations=inventory, units="nm/s")
    assert "responses_unused" in {warning.code for warning in event.remarks.warnings}


def test_displacement_records():
    records = usual_records().integrate("spline")
    for trace in records:
        trace.stats.sac.idep = 6
    assert_clean(capkit.read_event_data(records, units="m"))


def test_two_events_in_a_folder_are_refused():
    def move(sac):
        sac.evla += sac.kstnm == "S02"

    with pytest.raises(capkit.InputError, match=r"S02.*another epicenter"):
        capkit.read_event_data(edited_sac(move))


def test_across_the_date_line():
    records = synthetic_event(4, origin=replace(ORIGIN, latitude=-17.0, longitude=179.8))
    result = capkit.invert(capkit.read_event_data(records), "socal")
    assert capkit.kagan_angle(result.mechanism, MECHANISM) < 10


def test_a_pickle_is_never_loaded():
    class Trap:
        def __reduce__(self):
            return Path.touch, (Path("sprung"),)

    Path("records.mseed").write_bytes(pickle.dumps(["obspy.core.stream", Trap()]))
    with pytest.raises(capkit.InputError, match="no readable records"):
        capkit.read_event_data("records.mseed")
    assert not Path("sprung").exists()


def test_weights_and_picks():
    Path("weights").write_text(
        "Weights\nS01_SY/+1/-3 70 0 0 1 1 2 12.5 1.5\n9.SY.S02.. 1 1 1 1 1 1 0 0 0 0 -1 "
        "2\nS03 1 0 0 0 0 0\nXX_GONE 1 1 1 1 1 1\n"
    )
    Path("picks.csv").write_text(
        "Station;Phase;Time;Polarity\nS02;Pn;01.01.2020 00:00:20,5;D\nS02;S;01.01.2020 00:00:30;\n"
    )
    event = capkit.read_event_data(usual_records(), weights="weights", picks="picks.csv")
    first, second = sorted(event.stations, key=lambda station: station.name)
    assert (first.weights, first.p_pick_s, first.polarities) == (
        (0, 0, 1, 1, 2),
        12.5,
        {"P": 1, "SH": -1},
    )
    assert (first.delays_s, second.delays_s) == (
        {"rayleigh": 1.5, "love": 1.5},
        {"rayleigh": -1, "love": 2},
    )
    assert (second.p_pick_s, second.polarities) == (20.5, {"P": -1})
    assert {drop.station for drop in event.remarks.dropped} == {
        "XX_GONE",
        "SY.S03",
        "SY.S04",
        "SY.S05",
        "SY.S06",
    }
