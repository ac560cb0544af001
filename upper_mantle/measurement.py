"""Delays, differential times and amplitudes of the multiples of S, against one model."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from pydantic import Field

from capkit.event import Dropped, Remarks
from capkit.io.units import METRES
from capkit.records.correlation import peak
from capkit.stored import Numbers, Part, Stored, rounded
from greens.arrays import Floats
from greens.models import Model
from upper_mantle.models import Earth, EarthLike, load_earth
from upper_mantle.prediction import Predictor
from upper_mantle.section import Events, Section, nothing_left, read_section
from upper_mantle.settings import MantleSettings
from upper_mantle.windows import GUIDED, Windows

log = logging.getLogger(__name__)

LEAST_CORRELATION = 0.7
PLAUSIBLE_MISLOCATION_KM = 100.0
_RIVAL_MARGIN = 0.05  # a second peak of the correlation this near the first may be the true one
_DIFFERENTIALS = {"S": "S-SS", "SSS": "SSS-SS", "S4": "S4-SS"}


class Measurement(Part):
    """One window. A positive delay means that the record is later than the synthetic."""

    station: str
    phase: str
    distance_deg: float
    delay_s: float
    correlation: float
    #: Less the delay of the station's SS (SSS on Z and R), where both are reliable.
    aligned_delay_s: float | None
    amplitude_ratio: float  # of the record to the synthetic
    aligned_amplitude_ratio: float | None  # likewise, over that of SS (SSS)
    snr: float
    reliable: bool
    doubt: str
    with_guided_waves: bool  # they arrive in this window too, and may govern its delay
    stacked: int
    window_s: tuple[float, float]
    ray_times_s: list[float]  # of each branch, the earliest first
    turning_depths_km: list[float]


class Differential(Part):
    station: str
    phases: str
    distance_deg: float
    ray_time_s: float  # between the early branches in the model
    residual_s: float  # the record's differential time less the synthetic's


class Traces(Part):
    station: str
    distance_deg: float
    start_s: float
    shift_s: float  # by which the synthetic is to be delayed, to align it
    gain: float  # and to be multiplied
    record: Numbers
    synthetic: Numbers


class SectionFit(Stored):
    """How one model fits one event's records."""

    FORMAT: ClassVar[str] = "capkit-mantle-fit"

    event: str
    time: datetime
    depth_km: float
    model: str
    settings: MantleSettings
    distance_correction_km: float
    #: The correction that would best explain the differential times, were the model right.
    best_correction_km: float | None
    measurements: list[Measurement]
    differential_times: list[Differential]
    dropped: list[Dropped]
    notes: list[str]
    warnings: list[str]
    traces: list[Traces] = Field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """A row a window."""
        rows = [
            each.model_dump(exclude={"window_s", "ray_times_s", "turning_depths_km"})
            | {"ray_time_s": next(iter(each.ray_times_s), None), "branches": len(each.ray_times_s)}
            for each in self.measurements
        ]
        return pd.DataFrame([{"event": self.event, "model": self.model} | row for row in rows])


def measure(
    data: Any,
    model: EarthLike = "pac06",
    *,
    event: Events = None,
    stations: Any = None,
    units: str | None = None,
    mechanism: Sequence[float] | None = None,
    mw: float | None = None,
    crust: Model | str | Path | None = None,
    distance_correction_km: float | None = None,
    fit_distance: bool = False,
    **settings: Any,
) -> SectionFit:
    """Compare one event's records with a model's synthetics, phase by phase.

    `event` is a file of CMTs or a `Source`; with `mechanism`, any origin serves. `fit_distance`
    moves the event along the paths until the differential times fit best.
    """
    earth = load_earth(model, crust)
    section = read_section(
        data, MantleSettings.checked(**settings), event, stations, units, mechanism, mw
    )
    if distance_correction_km is not None:
        section = section.moved(distance_correction_km)
    fit = fit_section(section, earth)
    for _ in range(2 * fit_distance):
        if fit.best_correction_km is None:
            fit.warnings.append(
                "No station has two reliable phases, so the distance was not fitted."
            )
            break
        fit = fit_section(section.moved(np.clip(fit.best_correction_km, -500, 500)), earth)
    if fit_distance and abs(fit.distance_correction_km) > PLAUSIBLE_MISLOCATION_KM:
        fit.warnings.append(
            "No catalog errs by that much: the correction hides a fault of the model."
        )
    return fit


def fit_section(section: Section, earth: Earth) -> SectionFit:
    log.info("Computing synthetics")
    settings, source = section.settings, section.source
    model = earth.seen_on(settings.component)
    windows = Windows.of(section, model)
    remarks = (
        section.remarks + windows.remarks + Remarks([f"{earth.name}: {n}." for n in earth.notes])
    )
    if not windows.kept:
        raise nothing_left("No phase stands above the noise", remarks)
    synthetics = Predictor([section], model).traces(model)[0]
    curves = windows.correlations(synthetics)
    positions, heights = peak(curves)
    delays = windows.delays_s(positions)
    sizes = [
        np.linalg.norm(x * windows.tapers, axis=1)
        for x in (windows.records, windows.cut(synthetics, delays))
    ]
    ratios = sizes[0] / np.maximum(sizes[1], 1e-30)
    ratios *= (scale := _scale(section, ratios, remarks))
    doubts = _doubts(windows, curves, ratios)
    reliable, anchors = doubts == "", windows.anchors()
    aligned = reliable & (anchors >= 0) & reliable[anchors]
    measurements = [
        Measurement(
            station=section.names[window.station],
            phase=window.phase,
            distance_deg=round(section.distances_deg[window.station], 3),
            delay_s=round(delays[i], 2),
            correlation=round(min(heights[i], 1), 3),
            aligned_delay_s=round(delays[i] - delays[anchors[i]], 2) if aligned[i] else None,
            amplitude_ratio=rounded(ratios[i], 3),
            aligned_amplitude_ratio=rounded(ratios[i] / ratios[anchors[i]], 3)
            if aligned[i]
            else None,
            snr=round(window.snr, 1),
            reliable=reliable[i],
            doubt=doubts[i],
            with_guided_waves=window.mixed,
            stacked=int(np.count_nonzero(section.stack[window.station])),
            window_s=(round(window.start_s, 1), round(window.end_s, 1)),
            ray_times_s=window.rays.times_s.round(2).tolist(),
            turning_depths_km=window.rays.turning_km.round().tolist(),
        )
        for i, window in enumerate(windows.kept)
    ]
    remarks.warnings += _warnings(measurements, section)
    if mixed := dict.fromkeys(window.phase for window in windows.kept if window.mixed):
        remarks.notes.append(
            f"Guided waves share windows of {' and '.join(mixed)}, and may govern those delays; "
            "see the column with_guided_waves."
        )
    mislocation = _mislocation_km(windows, delays, reliable)
    return SectionFit(
        event=source.origin.name,
        time=source.origin.time,
        depth_km=source.depth_km,
        model=earth.name,
        settings=settings,
        distance_correction_km=source.distance_correction_km,
        best_correction_km=None
        if mislocation is None
        else round(source.distance_correction_km + mislocation, 1),
        measurements=measurements,
        differential_times=_differentials(measurements),
        dropped=remarks.dropped,
        notes=remarks.notes,
        warnings=remarks.warnings,
        traces=_traces(replace(section, data=scale * section.data), synthetics, measurements),
    )


def _scale(section: Section, ratios: Floats, remarks: Remarks) -> float:
    """Metres for each unit of the samples, where the files do not say."""
    if section.units is not None:
        return 1.0
    length = min(METRES, key=lambda name: abs(np.log(METRES[name] * np.median(ratios))))
    remarks.warnings.append(
        f"The files state no units; their size suggests {length}/s. Only the amplitude ratios "
        "depend on that. Give --units to be sure."
    )
    return METRES[length]


def _doubts(windows: Windows, curves: Floats, ratios: Floats) -> np.ndarray:
    """For each window, why its delay is not to be trusted; or nothing."""
    best, top = curves.argmax(axis=1), curves.max(axis=1)
    padded = np.pad(curves, ((0, 0), (1, 1)), constant_values=-1)
    crests = (curves >= padded[:, :-2]) & (curves > padded[:, 2:])
    # A reversed sensor fits a shift of half a period nearly as well, so all its phases decide.
    gain = np.bincount(windows.stations, -peak(curves)[1] + peak(-curves)[1]) / np.bincount(
        windows.stations
    ).clip(1)
    loose = top < 0.85
    faults = {
        "the station's polarity seems reversed": gain[windows.stations] > _RIVAL_MARGIN,
        "the delay is at its limit (--max-shift)": (best == 0) | (best == curves.shape[1] - 1),
        f"correlation under {LEAST_CORRELATION}": top < LEAST_CORRELATION,
        "too near the noise for so loose a fit": loose
        & (np.array([w.snr for w in windows.kept]) < 3),
        "so loose a fit may be a cycle off": loose
        & (np.abs(windows.lags_s[best]) > windows.section.settings.period_s / 2),
        "a delay one cycle away fits as well": (
            crests & (curves > top[:, None] - _RIVAL_MARGIN)
        ).sum(axis=1)
        > 1,
        "its size is far off: a node, or a wrong gain": np.abs(np.log(ratios / np.median(ratios)))
        > np.log(4),
    }
    return np.select(list(faults.values()), list(faults), "")


def _warnings(measurements: list[Measurement], section: Section) -> list[str]:
    said = []
    if (doubtful := sum(not each.reliable for each in measurements)) > len(measurements) / 2:
        said.append(
            f"{doubtful} of {len(measurements)} delays are doubtful. Check the source, the units "
            "(velocity or displacement) and the model."
        )
    if not 1 / 3 < (ratio := float(np.median([each.amplitude_ratio for each in measurements]))) < 3:
        said.append(
            f"The records are {ratio:.2g} times the synthetics. Check the units and the moment."
        )
    if section.source.half_duration_s > 0.5 * section.settings.period_s:
        said.append("The source lasts longer than these periods, so it is no point. Lower --band.")
    return said


def _differentials(measurements: list[Measurement]) -> list[Differential]:
    sound = {(each.station, each.phase): each for each in measurements if each.reliable}
    return [
        Differential(
            station=station,
            phases=_DIFFERENTIALS[phase],
            distance_deg=each.distance_deg,
            ray_time_s=round(each.ray_times_s[0] - base.ray_times_s[0], 2),
            residual_s=round(each.delay_s - base.delay_s, 2),
        )
        for (station, phase), each in sound.items()
        if phase in _DIFFERENTIALS and (base := sound.get((station, "SS")))
    ]


def _mislocation_km(windows: Windows, delays_s: Floats, reliable: np.ndarray) -> float | None:
    """A change of distance delays each phase by its slowness (Tan 2006, 4.3.3).

    The median over pairs of a station's phases is free of its static and of the origin time.
    """
    used = np.flatnonzero(reliable & (windows.phases != GUIDED))
    slowness = np.array([windows.kept[i].rays.slowness_s_km[0] for i in used])
    spread = slowness[:, None] - slowness
    pairs = (windows.stations[used, None] == windows.stations[used]) & (spread > 0.02)
    if not pairs.any():
        return None
    slopes = (delays_s[used, None] - delays_s[used])[pairs] / spread[pairs]
    return float(np.quantile(slopes, 0.5, weights=spread[pairs], method="inverted_cdf"))


def _traces(section: Section, synthetics: Floats, measurements: list[Measurement]) -> list[Traces]:
    settings, found = section.settings, []
    for i, name in enumerate(section.names):
        if own := [each for each in measurements if each.station == name]:
            anchor = min(own, key=lambda each: (not each.reliable, each.phase != settings.anchor))
            first = max(int((own[0].window_s[0] - 100) / settings.dt), 0)
            kept = slice(first, int(section.spans_s[i, 1] / settings.dt))
            found.append(
                Traces(
                    station=name,
                    distance_deg=anchor.distance_deg,
                    start_s=first * settings.dt,
                    shift_s=anchor.delay_s * anchor.reliable,
                    gain=np.median([each.amplitude_ratio for each in own]),
                    record=rounded(section.data[i, kept], 4),
                    synthetic=rounded(synthetics[i, kept], 4),
                )
            )
    return found
