"""The P and S windows that a target event and its EGF share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capkit.core import Record, Remark, Remarks, select_stations
from capkit.search import radiation_row
from capkit.signal import bandpass, cosine_taper, noise_rms
from capkit.source import ray_direction
from cluster.directivity.onsets import find_onsets, is_vertical
from cluster.directivity.scales import Scales
from cluster.reasons import TOO_NEAR, low_rate, too_noisy
from cluster.records import Channels, clipping
from cluster.settings import DirectivitySettings
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Floats

_AVERAGE_RADIATION = {"P": 0.52, "S": 0.63}  # rms over the sphere


@dataclass(frozen=True, eq=False)
class Window:
    """One phase at one station: the vertical for P, the horizontals for S."""

    station: str
    phase: str
    channels: str
    distance_km: float
    azimuth_deg: float
    takeoff_deg: float
    speed_km_s: float  # at the source
    target: Floats  # [channel, time]
    egf: Floats  # [channel, time and margins]
    taper: Floats
    #: log of the target's radiation over the EGF's, and how far to trust it.
    radiation: float
    radiation_error: float

    @property
    def slowness(self) -> Floats:
        return ray_direction(self.takeoff_deg, self.azimuth_deg) / self.speed_km_s


def shared_windows(
    pair: Sequence[Channels],
    model: Model,
    scales: Scales,
    settings: DirectivitySettings,
    said: Remarks,
) -> list[Window]:
    target, egf = pair
    names, recorded = [], sorted({*target.sites, *egf.sites})
    for name in select_stations(recorded, settings.use, settings.exclude, said):
        if set(target.records.get(name, ())) & set(egf.records.get(name, ())):
            names.append(name)
        else:
            said.drop(name, "no channel recorded both events", code="one_event")
    if not names:
        return []
    depths = [max(e.event.origin.depth_km or 8.0, model.solid_top_km + 0.1) for e in pair]
    distances = [[each.sites[name].distance_km for name in names] for each in pair]
    arrivals = np.array([first_arrivals(model, *at) for at in zip(depths, distances, strict=True)])
    onsets = find_onsets(pair, names, arrivals[:, :2, 0], scales)
    speeds, windows = model.at(depths[0])[0, 1:3], []
    for i, name in enumerate(names):
        for p, phase in enumerate("PS"):
            length = scales.length_s(phase)
            if phase == "P":
                length = min(length, float(np.diff(onsets[0, :, i])[0]) - 0.1 * scales.pace)
            if phase not in settings.phases:
                continue
            site, takeoff = target.sites[name], arrivals[0, 2 + p, 0, i]
            radiation = _radiation(pair, phase, takeoff, site.azimuth_deg)
            if length < scales.shortest_s:
                said.drop(name, TOO_NEAR, phase)
            elif radiation is None:
                reason = "near a node, where the two events radiate differently"
                said.drop(name, reason, phase, "nodal")
            elif cut := _best_sensor(
                pair, name, phase, onsets[..., i], length, scales, settings, said
            ):
                where = site.distance_km, site.azimuth_deg, takeoff, speeds[p]
                windows.append(Window(name, phase, cut[0], *where, *cut[1:], *radiation))
    return windows


def _radiation(
    pair: Sequence[Channels], phase: str, takeoff_deg: float, azimuth_deg: float
) -> tuple[float, float] | None:
    """The correction in ΔM0 of eq. 2.11 and its error; None where no factor can stand for it."""
    first, second = (each.event.mechanism for each in pair)
    if first is None:
        return 0.0, 0.5
    waves = ["P"] if phase == "P" else ["SV", "SH"]
    rows = np.array([radiation_row(wave, takeoff_deg, azimuth_deg, "dc") for wave in waves])
    own, other = (rows @ m.tensor() / _AVERAGE_RADIATION[phase] for m in (first, second or first))
    sizes = np.linalg.norm([own, other], axis=1)
    if own @ other < 0.5 * sizes.prod():
        return None
    # Scattering fills the nodes, to about a quarter of the average.
    filled = np.hypot(sizes, 0.25)
    error = float(np.hypot(0.1, (0.15 if second else 0.3) / filled.min()))
    return float(np.log(filled[0] / filled[1])), error


def _best_sensor(
    pair: Sequence[Channels],
    name: str,
    phase: str,
    onsets: Floats,
    length_s: float,
    scales: Scales,
    settings: DirectivitySettings,
    said: Remarks,
) -> tuple[str, Floats, Floats, Floats] | None:
    """Of the unclipped sensors, the one that hears the EGF best."""
    records = [each.records[name] for each in pair]
    calm_s = max(4.0, 3 * scales.duration_s)
    clipped = [
        {c: found for c, r in own.items() if (found := clipping(r, calm_s))} for own in records
    ]
    codes = sorted(c for c in set(records[0]) & set(records[1]) if is_vertical(c) == (phase == "P"))
    # A record that was cut short shortens the window, as long as enough of it is left.
    arrive = onsets[:, "PS".index(phase)]
    held = [min(own[c].end_s - at for own, at in zip(records, arrive, strict=True)) for c in codes]
    length_s = min([length_s, *(time for time in held if time >= scales.shortest_s)])
    lead, dt = scales.lead_s, scales.dt
    count = int((lead + length_s) / dt)
    sensors: dict[str, list[tuple[str, float, Floats, Floats]]] = {}
    for code in codes:
        # A sensor's three axes share their electronics, but a clipped S leaves P whole.
        ends = arrive + length_s
        if faults := [
            reason
            if other == code
            else Remark("clipped", f"clipped: {other} of the same sensor is")
            for own, end in zip(clipped, ends, strict=True)
            for other, (time, reason) in sorted(own.items(), key=lambda item: item[0] != code)
            if other[:-1] == code[:-1] and time < end
        ]:
            said.drop(name, faults[0], f"{code} {phase}")
            continue
        cuts = [
            _cut(own[code], times, phase, lead + extra * dt, count + 2 * extra, length_s, scales)
            for own, times, extra in zip(records, onsets, (0, scales.margin), strict=True)
        ]
        if fault := next((cut for cut in cuts if isinstance(cut, Remark)), None):
            said.drop(name, fault, f"{code} {phase}")
            continue
        (target, loud), (egf, clear) = (cut for cut in cuts if isinstance(cut, tuple))
        if min(loud, clear) < settings.min_snr:
            said.drop(name, too_noisy(settings.min_snr), f"{code} {phase}")
        else:
            sensors.setdefault(code[:-1], []).append((code, min(loud, clear), target, egf))
    if not sensors:
        return None
    used, _, targets, egfs = zip(
        *max(sensors.values(), key=lambda own: sum(c[1] for c in own)), strict=True
    )
    scale = np.abs(egfs).max()
    taper = cosine_taper(count, int(0.5 * lead / dt), count // 4)
    return ", ".join(used), np.array(targets) / scale, np.array(egfs) / scale, taper


def _cut(
    record: Record,
    onsets: Floats,
    phase: str,
    lead_s: float,
    count: int,
    length_s: float,
    scales: Scales,
) -> tuple[Floats, float] | Remark:
    """Filtered velocity and its ratio to the noise, or why there is none."""
    (low, high), dt, onset = scales.band, scales.dt, onsets["PS".index(phase)]
    if record.dt > 0.4 / high:
        return low_rate(high)
    # Noise is taken before P. In a record that starts later, P's coda stands for it.
    loud = next((time for time in (onsets[0], onset) if time - record.start_s >= 2 / high), None)
    if loud is None:
        return Remark("not_covered", "the record starts, or a gap ends, too late to show the onset")
    if record.end_s - onset < length_s:
        return Remark("not_covered", "a gap, or the record's end, cuts the window")
    first, arrival, end, last = (
        max(int((time - record.start_s) / record.dt), 0)
        for time in (loud - 5 / low - 2, loud, onset + length_s, onset - lead_s + count * dt + 1)
    )
    raw = record.data[first:last] - record.data[first : max(arrival, first + 1)].mean()
    spare = max(first + len(raw) - end, 0)  # the taper stays out of the window
    raw = raw * cosine_taper(len(raw), (arrival - first) // 3, min(round(0.5 / record.dt), spare))
    filtered = bandpass(raw, record.dt, scales.band, 1 - record.derivative)
    start = record.start_s + first * record.dt
    before = loud - start - min(0.5 * scales.pace, (loud - start) / 3)  # an onset may be early
    quiet_s = min(before, 2 / low)
    noise = filtered.cut(before - quiet_s, dt, int(quiet_s / dt))
    power = np.mean(filtered.cut(onset - start, dt, int(length_s / dt)) ** 2)
    ratio = np.sqrt(power / (noise_rms(noise) ** 2 + 1e-12 * power + 1e-300))
    return filtered.cut(onset - lead_s - start, dt, count), float(ratio)
