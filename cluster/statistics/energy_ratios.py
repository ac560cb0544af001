"""The records' ratio of high- to low-frequency P energy (Tan 2006, eq. 2.6), and its bands."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft

from capkit.core import Band, EventData, InputError, Remark, Remarks, Station
from capkit.direct import automatic_polarity
from capkit.search import radiation_row
from capkit.signal import bandpass, cosine_taper, pick_p
from capkit.source import source_duration_s
from cluster.p_waves import REGIONAL_HZ, lowest_band, sample_of
from cluster.reasons import low_rate, too_far, too_noisy
from cluster.records import ClusterEvent, EventFiles
from cluster.settings import DurationSettings
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats

BEFORE, _AFTER = 0.6, 2.6  # the window about P, in periods of the low band's upper corner
_NODAL = 0.2  # of the peak radiation
_BINS = 24
_REGIONAL_LAG_S = 2.0  # of S behind P; the regional picker searches this far from the model's P


class Plan(NamedTuple):
    """The settings, with what they left open chosen."""

    band: Band
    high_band: Band
    max_distance_km: float
    min_snr: float

    @property
    def trials_s(self) -> Floats:
        return np.geomspace(0.04, 2.0, 24) / self.band[1]


class Ratio(NamedTuple):
    event: ClusterEvent
    station: str
    distance_km: float
    azimuth_deg: float
    p_time_s: float
    high_band: Band
    gain_known: bool
    #: [(high band, low band), bin]: the P wave's energy above the noise, by frequency.
    frequencies_hz: Floats
    energies: Floats

    @property
    def log_ratio(self) -> float:
        return float(np.log(self.energies[0].sum() / self.energies[1].sum()))

    @property
    def path(self) -> tuple[str, Band, bool]:
        """Records can stand for each other only if they share all of this."""
        return self.station, self.high_band, self.gain_known


def make_plan(sources: Sequence[EventFiles], model: Model, settings: DurationSettings) -> Plan:
    """The bands meet at a fifth of the usual event's corner frequency, as Tan's do for M3."""
    low, high = settings.band, settings.high_band
    if low and high and high[0] < low[1]:
        raise InputError("The high band overlaps the low one. Start it at the other's end.")

    def plan_of(band: Band) -> Plan:
        reach = settings.max_distance_km or min(100.0, round(600 / band[1]))
        return Plan(band, high or (band[1], round(10 * band[1], 3)), reach, settings.min_snr)

    if given := low or (high and (high[0] / 4, high[0])):
        return plan_of(given)
    sample = sample_of(sources)
    steps = [r.dt for _, data in sample for s in data.stations for r in s.records.values()]
    rate = 1 / float(np.median(steps or [0.01]))
    usual = [source_duration_s(s.event.size) for s in sources if s.event.size is not None]
    suited = max(REGIONAL_HZ, 0.2 / float(np.median(usual or [1])))
    # The largest event must stay among the trials, and the high band needs two octaves.
    lowest = min(suited, 1 / max(usual, default=0.1), max(rate / 16, REGIONAL_HZ))
    # Noise may push the bands up, until a tenth of the events would be too long for them.
    highest = min(rate / 8, 2 / float(np.percentile(usual or [1e-3], 90)))
    smaller = sample[: (len(sample) + 1) // 2]  # which are the noisier, and stand for the paths

    def served(band: Band) -> int:
        return sum(len(_ratios(s.event, data, model, plan_of(band))[0]) for s, data in smaller)

    return plan_of(lowest_band(served, smaller, settings.max_distance_km or 100, (lowest, highest)))


def record_ratios(
    source: EventFiles, model: Model, plan: Plan
) -> tuple[list[Ratio], Remarks] | str:
    """One event's ratios, or why it cannot be read."""
    try:
        return _ratios(source.event, source.read(), model, plan)
    except InputError as error:
        return str(error)


def _ratios(
    event: ClusterEvent, data: EventData, model: Model, plan: Plan
) -> tuple[list[Ratio], Remarks]:
    ratios, remarks, known = [], data.remarks + Remarks(), data.units is not None
    distances = [min(s.distance_km, plan.max_distance_km) for s in data.stations] or [0.0]
    arrivals = np.array(first_arrivals(model, depth_of(event, model), distances))[:3, 0]
    for station, p_s, s_s, takeoff in zip(data.stations, *arrivals, strict=False):
        row = radiation_row("P", takeoff, station.azimuth_deg, "dc")
        if event.mechanism and abs(row @ event.mechanism.tensor()) < _NODAL:
            remarks.drop(station.name, "near a P node", code="nodal")
        elif isinstance(found := _record_ratio(event, station, p_s, s_s, known, plan), Remark):
            remarks.drop(station.name, found)
        else:
            ratios.append(found)
    return ratios, remarks


def _record_ratio(
    event: ClusterEvent, station: Station, p_s: float, s_s: float, gain_known: bool, plan: Plan
) -> Ratio | Remark:
    record, low = station.records.get("Z"), plan.band
    if station.distance_km > plan.max_distance_km:
        return too_far(plan.max_distance_km)
    if record is None or s_s - p_s < 2 / low[1]:
        return Remark("no_window", "no vertical, or S follows P too closely")
    high = plan.high_band[0], min(plan.high_band[1], round(0.25 / record.dt, 3))
    if high[1] < 2 * high[0]:
        return low_rate(2 * high[0])
    onset = station.p_pick_s or _onset_s(station, p_s, s_s)
    if onset is None or not record.start_s + 6 / low[1] < onset < record.end_s - _AFTER / low[1]:
        return Remark("no_onset", "no clear P onset after enough noise")
    spectra = []
    for band in (high, low):
        step = 0.125 / band[1]
        taper = p_window(s_s - p_s, low, step)
        filtered = bandpass(record.data, record.dt, band, -record.derivative)
        signal, noise = (
            filtered.cut(onset - lead / low[1] - record.start_s, step, len(taper)) * taper
            for lead in (BEFORE, 2 * BEFORE + _AFTER)
        )
        if signal @ signal <= max(plan.min_snr**2, 1) * (noise @ noise):
            return too_noisy(plan.min_snr)
        spectra.append(_binned(signal, step, band, step * float(signal @ signal - noise @ noise)))
    path = station.name, station.distance_km, station.azimuth_deg, p_s
    frequencies, energies = np.swapaxes(spectra, 0, 1)
    return Ratio(event, *path, high, gain_known, frequencies, energies)


def _onset_s(station: Station, p_s: float, s_s: float) -> float | None:
    if s_s - p_s < _REGIONAL_LAG_S and (onset := automatic_polarity(station, p_s, s_s)):
        return onset.time_s
    picked = pick_p(station, p_s, s_s)
    return picked if picked and picked < s_s else None


def _binned(signal: Floats, step: float, band: Band, energy: float) -> Floats:
    """[(mean frequency, its part of the energy), bin]"""
    frequency = fft.rfftfreq(4 * len(signal), step)
    power = np.abs(fft.rfft(signal, 4 * len(signal))) ** 2
    bins = np.digitize(frequency, np.geomspace(band[0] / 2, 1.5 * band[1], _BINS - 1))
    sums, moments = (np.bincount(bins, values, _BINS) for values in (power, power * frequency))
    return np.array([moments / np.maximum(sums, 1e-300), energy * sums / sums.sum()])


def p_window(s_minus_p: float, band: Band, step: float) -> Floats:
    count = int((BEFORE / band[1] + min(_AFTER / band[1], s_minus_p)) / step)
    return cosine_taper(count, count // 10, count // 5)


def depth_of(event: ClusterEvent, model: Model) -> float:
    depth = 8.0 if event.origin.depth_km is None else event.origin.depth_km
    return max(depth, model.solid_top_km + 0.1)
