"""The moment rate that the user gives."""

import numpy as np
import pytest
from helpers import usual_records
from obspy.io.sac import SACTrace

import capkit
from capkit.core import InputError, Remarks, Settings
from capkit.inversion.gcap_flags import Flags
from capkit.io import read_time_function
from capkit.source import TimeFunction, triangle_spectrum

FREQUENCY = np.linspace(0, 3, 31)
TIME = np.linspace(-3, 6, 9001)


def read(tmp_path, text, duration_s=None):
    (path := tmp_path / "rate.txt").write_text(text)
    return read_time_function(str(path), duration_s, Remarks())


@pytest.mark.parametrize(
    ("function", "rate"),
    [
        (TimeFunction("triangle"), np.interp(TIME, [0, 1.5, 3], [0, 1, 0])),
        (TimeFunction("trapezoid"), np.interp(TIME, [0, 1, 2, 3], [0, 1, 1, 0])),
        (TimeFunction("gaussian"), np.exp(-12 * (TIME - 1.5) ** 2 / 9)),
        (
            TimeFunction.sampled("", np.array([7, 7.2, 8, 8.5]), np.array([0, 9.0, 2, 0])),
            np.interp(TIME, [0, 0.4, 2, 3], [0, 9, 2, 0]),
        ),
    ],
)
def test_spectra_equal_a_plain_fourier_sum(function, rate):
    expected = np.exp(-2j * np.pi * np.outer(FREQUENCY, TIME)) @ rate / rate.sum()
    np.testing.assert_allclose(function.spectrum(FREQUENCY, 3.0), expected, atol=1e-4)


@pytest.mark.parametrize(
    "text",
    [
        "0 0\n0.5 1e17\n1 0\n",
        "\ufefftime;rate\r\n0;0\r\n0,5;3\r\n1;0\r\n",
        "rate,time (ms)\n0,0\n2,500\n0,1000\n",
        "# dt = 0.25\n0\n0\n0\n1\n2\n1\n0\n0\n",
        "dt = 0,25\n0\n0,5\n1\n0,5\n0\n",
        "2010 07 12 00 11 21.0 -22.1 -68.2\n110 3e18 6.2 1 2 3 4 5 6\n-0.5 0\n0 5\n0.5 0\n",
    ],
)
def test_files_are_read_as_people_save_them(tmp_path, text):
    function = read(tmp_path, text)
    found = function.spectrum(FREQUENCY, function.times_s[-1])
    np.testing.assert_allclose(found, triangle_spectrum(FREQUENCY, 1.0), atol=1e-9)


def test_a_long_sac_file_serves_gcap_too(tmp_path):
    rate = np.interp(np.arange(4001), [0, 2000, 4000], [0, 1, 0]).astype(np.float32)
    SACTrace(data=rate, delta=0.0005).write(path := str(tmp_path / "rate.sac"))
    settings = Flags.parse(["-Mcus_15/5", f"-L{path}"]).settings(0.2, Remarks())
    function = read_time_function(settings["source_function"], None, Remarks())
    assert settings["source_duration_s"] is None
    found = function.spectrum(FREQUENCY, function.times_s[-1])
    np.testing.assert_allclose(found, triangle_spectrum(FREQUENCY, 2.0), atol=0.01)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "fewer than two"),
        ("0\n1\n0\n", "does not state its step"),
        ("0 0\n1 x\n2 0\n", "line 2"),
        ("t,rate\nn/a,0\n1,1\n2,0\n", "line 2"),
        ("0 0\n2 1\n1 0\n", "time goes back"),
        ("0 0 0\n1 1 1\n", "3 values"),
        ("0 0\n1 1\n2 -1\n3 0\n", "swings about zero"),
        ("0 0\n1 0.5\n2 1\n3 1\n", "stays up"),
        ("0 0\n500 1\n1000 0\n", "in seconds"),
    ],
)
def test_other_files_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=f"rate.txt.*{message}"):
        read(tmp_path, text)


def test_a_file_shapes_the_synthetics_and_is_recorded(tmp_path):
    (path := tmp_path / "rate.txt").write_text("0 0\n2 7\n4 7\n6 0\n")
    event = capkit.read_event_data(usual_records())
    quick = {"depths_km": [11], "ensemble": False, "screen": False, "use": "S01,S02,S03"}
    given = capkit.invert(event, "socal", source_function=path, **quick)
    trapezoid, triangle = (
        capkit.invert(event, "socal", source_function=name, source_duration_s=6, **quick)
        for name in ("trapezoid", "triangle")
    )
    assert given.moment_rate == [[0, 0], [2, 0.25], [4, 0.25], [6, 0]]
    assert abs(given.misfit / trapezoid.misfit - 1) < 1e-4 < abs(given.misfit / triangle.misfit - 1)


def test_a_force_has_no_moment_rate():
    with pytest.raises(InputError, match="leave it out for a force"):
        Settings.checked(source="force", source_function="gaussian")
