"""The ratio of high- to low-frequency P energy (Tan 2006, eq. 2.6), of records and synthetics."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import fft

from capkit.core import Band, InputError, Remark, Remarks, Station
from capkit.search import radiation_row
from capkit.signal import bandpass, cosine_taper, pick_p
from capkit.source import source_duration_s, triangle_spectrum
from cluster.p_waves import MEAN_SQUARE_WEIGHTS
from cluster.reasons import low_rate, too_far, too_noisy
from cluster.records import ClusterEvent, EventFiles
from cluster.settings import DurationSettings
from greens.models import Model
from greens.solver import compute_greens, first_arrivals, moment_weights
from greens.support import Floats

_BEFORE, _AFTER = 0.6, 2.6  # the window about P, in periods of the low band's upper corner
_STEP_KM = 2.0  # of the synthetics' depths and distances; a spectrum's shape changes slowly
_NODAL = 0.2  # of the peak radiation


class Ratio(NamedTuple):
    event: ClusterEvent
    station: str
    distance_km: float
    azimuth_deg: float
    high_band: Band
    log_ratio: float
    #: What it would be for each trial duration, if the event is short enough to stand for the path.
    curve: Floats | None


def trial_durations_s(settings: DurationSettings) -> Floats:
    return np.geomspace(0.04, 2.0, 24) / settings.band[1]


def record_ratios(
    source: EventFiles, model: Model, settings: DurationSettings
) -> tuple[list[Ratio], Remarks] | str:
    """One event's ratios, or why it cannot be read."""
    try:
        data = source.read()
    except InputError as error:
        return str(error)
    ratios, event = [], source.event
    distances = [min(s.distance_km, settings.max_distance_km) for s in data.stations] or [0.0]
    arrivals = np.array(first_arrivals(model, _depth_km(event, model), distances))[:3, 0]
    for station, p_s, s_s, takeoff in zip(data.stations, *arrivals, strict=False):
        row = radiation_row("P", takeoff, station.azimuth_deg, "dc")
        if event.mechanism and abs(row @ event.mechanism.tensor()) < _NODAL:
            data.remarks.drop(station.name, "near a P node", code="nodal")
        elif isinstance(found := _record_ratio(event, station, p_s, s_s, settings), Remark):
            data.remarks.drop(station.name, found)
        else:
            ratios.append(found)
    return ratios, data.remarks


def _record_ratio(
    event: ClusterEvent, station: Station, p_s: float, s_s: float, settings: DurationSettings
) -> Ratio | Remark:
    record, low = station.records.get("Z"), settings.band
    if station.distance_km > settings.max_distance_km:
        return too_far(settings.max_distance_km)
    if record is None or s_s - p_s < 2 / low[1]:
        return Remark("no_window", "no vertical, or S follows P too closely")
    high = settings.high_band[0], min(settings.high_band[1], round(0.25 / record.dt, 3))
    if high[1] < 2 * high[0]:
        return low_rate(2 * high[0])
    onset = station.p_pick_s or pick_p(station, p_s, s_s)
    if onset is None or not record.start_s + 10 / low[1] < onset < record.end_s - _AFTER / low[1]:
        return Remark("no_onset", "no clear P onset after enough noise")
    usual = source_duration_s(10.0 if event.size is None else event.size)
    energies, curves = [], []
    for band in (high, low):
        step = 0.125 / band[1]
        taper = _window(s_s - p_s, low, step)
        filtered = bandpass(record.data, record.dt, band, -record.derivative)
        signal, noise = (
            filtered.cut(onset - lead / low[1] - record.start_s, step, len(taper)) * taper
            for lead in (_BEFORE, 2 * _BEFORE + _AFTER)
        )
        if signal @ signal <= max(settings.min_snr**2, 1) * (noise @ noise):
            return too_noisy(settings.min_snr)
        energies.append(step * (signal @ signal - noise @ noise))
        frequency = fft.rfftfreq(4 * len(taper), step)
        power = np.abs(fft.rfft(signal, 4 * len(taper))) ** 2
        trial, own = (
            np.abs(triangle_spectrum(frequency, t)) ** 2
            for t in (trial_durations_s(settings)[:, None], usual)
        )
        curves.append(energies[-1] * trial @ (power / own.clip(0.1)) / power.sum())
    curve = np.log(curves[0] / curves[1]) if usual * high[1] < 0.8 else None
    path = station.name, station.distance_km, station.azimuth_deg
    return Ratio(event, *path, high, float(np.log(energies[0] / energies[1])), curve)


def synthetic_curves(
    ratios: Sequence[Ratio], model: Model, settings: DurationSettings
) -> list[Floats]:
    """For each record, the log ratio of its synthetic at each trial duration."""
    depths, rows = np.unique(
        [_depth_km(ratio.event, model) for ratio in ratios], return_inverse=True
    )
    nodes = [_STEP_KM * max(round(ratio.distance_km / _STEP_KM), 1) for ratio in ratios]
    distances, columns = np.unique(nodes, return_inverse=True)
    low, trials = settings.band, trial_durations_s(settings)
    functions = compute_greens(
        model,
        depths,
        distances,
        dt=0.25 / max(ratio.high_band[1] for ratio in ratios),
        duration_s=0.03 * first_arrivals(model, depths, distances).p_time_s.max() + 8 / low[1],
        accuracy=0.1,  # of the waveform; a ratio of energies errs far less
    )

    @cache
    def energies(d: int, r: int, band: Band) -> Floats:
        """[duration, term, term]"""
        step, lead = 0.125 / band[1], round(2 * _BEFORE / low[1] / functions.dt)
        p_s, s_s = (times[d, r] for times in functions.arrivals[:2])
        taper = _window(s_s - p_s, low, step)
        traces = np.tile(
            np.pad(1e15 * functions.data[d, r, :3], ((0, 0), (lead, 0))), (len(trials), 1, 1)
        )
        filtered = bandpass(
            traces, functions.dt, band, -1, lambda f: triangle_spectrum(f, trials[:, None, None])
        )
        first_s = p_s - _BEFORE / low[1] - functions.start_s[d, r] + lead * functions.dt
        windows = filtered.cut(first_s, step, len(taper)) * taper
        return step * windows @ windows.swapaxes(1, 2)

    curves = []
    for ratio, d, r in zip(ratios, rows, columns, strict=True):
        mixing = np.diag(MEAN_SQUARE_WEIGHTS)
        if ratio.event.mechanism:
            weights = (moment_weights(ratio.azimuth_deg) @ ratio.event.mechanism.tensor())[:3]
            mixing = np.outer(weights, weights)
        above, below = (
            (energies(d, r, band) * mixing).sum(axis=(1, 2)) for band in (ratio.high_band, low)
        )
        curves.append(np.log(above / below))
    return curves


def _window(s_minus_p: float, band: Band, step: float) -> Floats:
    count = int((_BEFORE / band[1] + min(_AFTER / band[1], s_minus_p)) / step)
    return cosine_taper(count, count // 10, count // 5)


def _depth_km(event: ClusterEvent, model: Model) -> float:
    depth = 8.0 if event.origin.depth_km is None else event.origin.depth_km
    return max(_STEP_KM * round(depth / _STEP_KM), model.solid_top_km + 1)
