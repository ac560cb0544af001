"""Geodesy, names, typed values and settings."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from obspy.geodetics import gps2dist_azimuth

from capkit.core import (
    InputError,
    Settings,
    azimuthal_gap_deg,
    destination,
    names_station,
    offset_km,
    parse_numbers,
    parse_time,
    path_between,
    safe_name,
    wrap_deg,
)


@pytest.mark.parametrize("start", [(34, -117), (-21, 179.9), (78, 15), (0, 0)])
@pytest.mark.parametrize(("azimuth", "km"), [(0, 3), (95, 250), (230, 1900)])
def test_a_path_out_and_back_agrees_with_obspy(start, azimuth, km):
    end = destination(start, azimuth, km)
    metres, found, _ = gps2dist_azimuth(*start, *end)
    assert metres / 1e3 == pytest.approx(km, rel=1e-3) and abs(wrap_deg(found - azimuth)) < 0.05
    assert path_between(start, end).distance_km == pytest.approx(metres / 1e3, rel=1e-3)
    turn = np.radians(azimuth)
    assert offset_km(start, end) / km == pytest.approx([np.cos(turn), np.sin(turn)], abs=2e-3)


def test_the_gap_may_span_north():
    assert azimuthal_gap_deg([100, 200, 250]) == 210 and azimuthal_gap_deg([40]) == 360


def test_a_station_goes_by_its_usual_spellings_and_no_others():
    assert all(names_station(each, "IU.CCM") for each in ("IU_CCM", "ccm", "2008.IU.CCM.00.BH"))
    assert not any(
        names_station(each, "IU.CCM", ["IU", "NM"]) for each in ("CC", "NM.CCM", "IU.CCM2")
    )


def test_safe_names_stay_in_their_folder_and_apart():
    names = [safe_name(text) for text in ("../a", "a/b", "a_b", "a\\b", "..", "a b")]
    assert len(set(names)) == 6 and all(Path(name).name == name != ".." for name in names)


def test_numbers_and_times_are_read_as_typed():
    assert parse_numbers("5:15:5") == parse_numbers("5, 10 15") == (5, 10, 15)
    assert parse_time("2008-04-18T18:37:00+09:00") == datetime(2008, 4, 18, 9, 37, tzinfo=UTC)
    for unclear in ("03/04/2008 09:37:00", "2008-04-18"):
        with pytest.raises(ValueError):
            parse_time(unclear)


def test_settings_take_text_and_refuse_nonsense():
    assert Settings(depths_km="4:8:2", pnl_band="0.05,0.2").depths_km == (4, 6, 8)
    for wrong in ({"pnl_band": "0.2,0.05"}, {"source": "tensor"}, {"accuracy": -1}):
        with pytest.raises(InputError):
            Settings.among(wrong)
