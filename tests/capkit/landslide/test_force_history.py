"""Force histories of synthetic slides, made in one model and inverted in another."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from helpers import reference_data
from simulators.slides import SAMPLES, slide_event, turning_slide

import capkit
from capkit.landslide.spread import angles_deg, first_peak
from greens.models import load_model

PATHS = [(50.0, 10.0), (80.0, 200.0), (100.0, 120.0), (120.0, 290.0), (140.0, 70.0), (160.0, 240.0)]


def force(time_s):
    return turning_slide(time_s + 50, 60, 1e11)


@cache
def event(size=1.0):
    noise = 1e-8 * np.random.default_rng(0).standard_normal((len(PATHS), 3, SAMPLES))
    return slide_event(lambda time: size * force(time), load_model("cus"), PATHS, noise)


def invert(records, **settings):
    return capkit.invert(records, "socal", source="force", ensemble=False, **settings)


@cache
def usual():
    return invert(event())


def correlation(result):
    history, time = result.force_history, np.arange(-150.0, 150.0)
    found = [np.interp(time, history.time_s, row) for row in history.force_ned]
    return np.corrcoef(np.ravel(found), force(time).ravel())[0, 1]


def test_a_slide_that_starts_before_the_catalogs_time_comes_back():
    result, true = usual(), first_peak(force(np.arange(-60.0, 20.0)))
    history = np.array(result.force_history.force_ned)
    assert correlation(result) > 0.9
    assert result.force_history.start_s == pytest.approx(-50, abs=8)
    assert np.abs(history.sum(axis=1)).max() < 1e-5 * np.abs(history).max()
    assert angles_deg(np.array(result.force_ned), true) < result.uncertainty.angle_deg < 30


def test_the_reported_fit_is_that_of_the_stored_windows():
    windows = [window for station in usual().stations for window in station.windows]
    misfit = sum(w.weight**2 * np.sum(np.subtract(w.data, w.synthetic) ** 2) for w in windows)
    energy = sum(w.weight**2 * np.sum(np.square(w.data)) for w in windows)
    assert usual().variance_reduction == pytest.approx(100 * (1 - misfit / energy), abs=0.1)


def test_the_history_is_written_drawn_and_read_back(tmp_path):
    names = {path.name for path in capkit.write_result(usual(), tmp_path)}
    assert {"force_history.csv", "force_history.png", "waveforms.png"} <= names
    table = np.loadtxt(tmp_path / "force_history.csv", delimiter=",", skiprows=1).T
    history = capkit.Result.load(tmp_path / "result.json").force_history
    np.testing.assert_allclose(table[:4], [history.time_s, *history.force_ned], rtol=1e-6)
    assert (table[4:7] <= table[7:10]).all()


def test_a_given_band_and_duration_are_kept():
    result = invert(event(), surface_band=(0.01, 0.05), source_duration_s=60, bootstrap=0)
    assert result.kinds[0].band == (0.01, 0.05) and result.force_history.duration_s == 60
    assert result.uncertainty is None and correlation(result) > 0.9


@pytest.mark.parametrize(("gain", "code"), [(-1, "reversed"), (100, "mis_scaled")])
def test_a_faulty_station_is_dropped_with_its_reason(gain, code):
    stations = list(event().stations)
    records = {c: replace(r, data=gain * r.data) for c, r in stations[2].records.items()}
    stations[2] = replace(stations[2], records=records)
    result = invert(replace(event(), stations=tuple(stations)))
    assert [(d.station, d.reason.code) for d in result.dropped] == [("SY.S03", code)]
    assert correlation(result) > 0.9


def test_noise_is_not_sold_as_a_slide():
    try:
        assert invert(event(0.0)).quality == "D"
    except capkit.NoSolutionError as error:
        assert "noisy" in str(error)


def test_a_pnl_band_gives_one_sine_period_and_says_so():
    result = invert(event(), pnl_band=(0.02, 0.1), source_duration_s=60, min_snr=0, bootstrap=0)
    assert result.force_history is None and result.force_ned
    assert "sine_force" in [warning.code for warning in result.warnings]


def test_barry_arm_keeps_its_stations_and_first_unloads_the_ground():
    folder = reference_data("events", "barry_arm_2021")
    records = capkit.read_event_data(folder / "records", units="m/s")
    result = capkit.invert(records, folder / "model", source="force", ensemble=False)
    assert len(result.stations) > 30 and result.variance_reduction > 60
    assert result.force_ned[2] < 0


def test_distrusted_stations_that_contradict_the_rest_count_against_the_grade():
    def reverse(station):
        return replace(
            station, records={c: replace(r, data=-r.data) for c, r in station.records.items()}
        )

    first, rest = event().stations[:2], event().stations[2:]
    spoiled, names = (
        replace(event(), stations=(*map(reverse, first), *rest)),
        [s.name for s in first],
    )
    doubted, gone = (invert(spoiled, **{how: names}) for how in ("distrust", "exclude"))
    assert doubted.distrusted == names and doubted.probability < gone.probability
