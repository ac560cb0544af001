"""Delays, differential times and amplitudes of the multiples of S, against one model."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import METRES, Listed, Names, Remark, Remarks, rounded, suggesting
from capkit.io import with_table_warnings
from capkit.signal import peak
from greens.models import Model
from greens.support import Floats
from upper_mantle.core import (
    Component,
    Differential,
    FitFindings,
    MantleSettings,
    Measurement,
    Traces,
)
from upper_mantle.measurement.doubts import check_section, window_doubts
from upper_mantle.measurement.prediction import Predictor
from upper_mantle.measurement.section import Events, Section, nothing_left, read_section
from upper_mantle.measurement.windows import Windows
from upper_mantle.models import LEGS, Earth, EarthLike, earth_notes, load_earth, members

log = logging.getLogger(__name__)

PLAUSIBLE_MISLOCATION_KM = 100.0
_DIFFERENTIALS = {"S": "S-SS", "SSS": "SSS-SS", "S4": "S4-SS"}


class SectionFit(FitFindings):
    """How one model fits one event's records, as `measure` returns it.

    Attributes
    ----------
    event, time, depth_km, model
        The event's name, its centroid time in UTC and its depth in km, and the model's name.
    measurements
        One for each window, with its `station`, `phase`, `correlation` and `amplitude_ratio`. Its
        `delay_s` is positive if the record is later than the synthetic. Use those that are
        `reliable`.
    differential_times
        For pairs of phases at a station, `residual_s` is the time between them in the record less
        that in the synthetic, in s.
    distance_correction_km
        What was added to every station's distance, in km.
    best_correction_km
        The correction that would best explain the differential times if the model were right, in
        km.
    traces
        The records and synthetics that the figures show.
    settings
        The band, the component and the other settings that were used.
    warnings, notes, dropped
        The doubts, the choices that were made, and the data that were left out.
    """

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the section, and the differential times."""
        from upper_mantle.plots import plot_residuals, plot_section  # slow to import

        return [
            plot_section([self], Path(folder) / f"section.{file_format}"),
            plot_residuals([self], Path(folder) / f"residuals.{file_format}"),
        ]


@suggesting
@with_table_warnings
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
    band: Listed = (0.01, 0.05),
    component: Component = "T",
    stack_km: float = 10.0,
    min_snr: float = 2.0,
    max_shift_s: float = 25.0,
    use: Names | None = None,
    exclude: Names = (),
) -> SectionFit:
    """Measure how much later than a model's synthetics each multi-bounce S wave arrives.

    Parameters
    ----------
    data
        One event's records at 25° to 110°, as for `capkit.read_event_data`.
    model
        The Earth model, as for `load_earth`.
    event
        The centroid and its mechanism, as a `Source` or as anything that `read_sources` reads. If
        you give a `mechanism`, any origin serves.
    stations, units
        The stations' metadata and the units of the samples, as for `capkit.read_event_data`.
    mechanism, mw
        The strike, dip and rake in degrees, and the moment magnitude, for an origin without them.
    crust
        A model whose crust replaces that of `model`.
    distance_correction_km
        A length to add to every station's distance, in km, to correct a mislocation.
    fit_distance
        Whether to find that correction, by moving the event until the differential times fit best.
    band
        The lower and upper corner frequencies, in Hz.
    component
        The component to measure: "T", "Z" or "R".
    stack_km
        Each record is averaged with the similar ones within this distance of it, in km.
    min_snr
        Windows under this ratio of signal to noise are dropped.
    max_shift_s
        The largest delay that is searched for, in s.
    use, exclude
        The only stations to use, and stations to leave out.

    Returns
    -------
    SectionFit
        Each window's delay in s, correlation and amplitude ratio, and the differential times in s.

    Examples
    --------
    The records of ``capkit example pacific`` come from a mantle that is close to PAC06, so SS is on
    time.

    >>> import upper_mantle
    >>> fit = upper_mantle.measure("pacific/9533473", "pac06", event="pacific/events.csv")
    >>> ss = fit.to_frame().query("phase == 'SS'")
    >>> print(abs(ss["delay_s"].median()) < 1, ss["correlation"].median() > 0.95)
    True True
    """
    settings = MantleSettings.among(locals())
    earth = load_earth(model, crust)
    section = read_section(data, settings, event, stations, units, mechanism, mw)
    if distance_correction_km is not None:
        section = section.moved(distance_correction_km)
    fit = fit_section(section, earth)
    for _ in range(2 * fit_distance):
        if fit.best_correction_km is None:
            text = "No station has two reliable phases, so the distance was not fitted."
            fit.warnings.append(Remark("distance_not_fitted", text))
            break
        fit = fit_section(section.moved(np.clip(fit.best_correction_km, -500, 500)), earth)
    if fit_distance and abs(fit.distance_correction_km) > PLAUSIBLE_MISLOCATION_KM:
        text = "No catalog errs by that much: the correction hides a fault of the model."
        fit.warnings.append(Remark("correction_implausible", text))
    return fit


def fit_section(section: Section, earth: Earth) -> SectionFit:
    log.info("Computing synthetics")
    settings, source = section.settings, section.source
    model = earth.seen_on(settings.component)
    windows = Windows.of(section, model)
    remarks = section.remarks + windows.remarks + Remarks(earth_notes(earth))
    if not windows.kept:
        raise nothing_left("No phase is usable", remarks)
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
    doubts = window_doubts(windows, curves, ratios)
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
    check_section(measurements, section, remarks)
    if joint := dict.fromkeys(w.phase for w in windows.kept if len(members(w.phase)) > 1):
        remarks.note(
            "joint_windows",
            f"Phases that arrive together are measured once, as {', '.join(joint)}. Such a delay "
            "belongs to no one of them, and gives no differential time.",
        )
    if mixed := dict.fromkeys(w.phase for w in windows.kept if w.mixed and w.phase in LEGS):
        remarks.note(
            "guided_waves",
            f"Guided waves share windows of {' and '.join(mixed)}, and may govern those delays; "
            "see the column with_guided_waves.",
        )
    return SectionFit(
        event=source.origin.name,
        time=source.origin.time,
        depth_km=source.depth_km,
        model=earth.name,
        settings=settings,
        distance_correction_km=source.distance_correction_km,
        best_correction_km=_best_correction_km(windows, delays, reliable),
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
    remarks.warn(
        "units_inferred",
        f"The files state no units; their size suggests {length}/s. Only the amplitude ratios "
        "depend on that. Give --units to be sure.",
    )
    return METRES[length]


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


def _best_correction_km(windows: Windows, delays_s: Floats, reliable: np.ndarray) -> float | None:
    """A change of distance delays each phase by its slowness (Tan 2006, 4.3.3).

    The median over pairs of a station's phases is free of its static and of the origin time.
    """
    single = np.array([len(members(window.phase)) == 1 for window in windows.kept])
    used = np.flatnonzero(reliable & single & ~windows.guided)
    slowness = np.array([windows.kept[i].rays.slowness_s_km[0] for i in used])
    spread = slowness[:, None] - slowness
    pairs = (windows.stations[used, None] == windows.stations[used]) & (spread > 0.02)
    if not pairs.any():
        return None
    slopes = (delays_s[used, None] - delays_s[used])[pairs] / spread[pairs]
    further = float(np.quantile(slopes, 0.5, weights=spread[pairs], method="inverted_cdf"))
    return round(windows.section.source.distance_correction_km + further, 1)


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
