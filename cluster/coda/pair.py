"""What the commands on one pair of events share: reading it, and the record of its channels."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import InputError, Remarks, rounded
from capkit.io import Table
from capkit.signal import slide
from cluster.coda.bands import point_limit_hz
from cluster.coda.correlation import correlate_codas
from cluster.coda.estimates import Survey, median
from cluster.coda.settings import CodaSettings
from cluster.coda.study import Study
from cluster.coda.theory import speeds_km_s
from cluster.findings import ChannelCoda, PairFindings
from cluster.records import Channels, read_channels, read_events


class PairResult(PairFindings):
    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the codas, their correlations, and what follows from them."""
        from cluster.plots import plot_pair

        return [plot_pair(self, Path(folder) / f"{self.STEM}.{file_format}")]


def survey_pair(
    first: Any,
    second: Any,
    events: Table | None,
    stations: Any,
    settings: CodaSettings,
    unstretch: bool = True,
) -> tuple[Study, dict[str, Any], Remarks]:
    """The measurements, the fields of a `PairResult`, and the remarks that complete them.

    With `unstretch`, a large velocity change is taken out of the second event's records first.
    """
    listed = None if events is None else read_events(events)
    pair = [
        read_channels(
            data, listed, stations, placeless=True, sensors=settings.use, exclude=settings.exclude
        )
        for data in (first, second)
    ]
    pair = _named(pair, [first, second])
    origins = [each.event.origin for each in pair]
    if origins[0].time == origins[1].time and (
        listed or (isinstance(first, str) and first == second)
    ):
        raise InputError("Both records are of the same event. Give two events, and list both.")
    said = pair[0].remarks + pair[1].remarks
    study = Study.of(pair, settings, said, unstretch)
    survey, removed = study.main, study.removed
    said += doubts(survey, [each.event.size for each in pair])
    if study.not_diffuse[0]:
        # What looks like a change of speed in ringing is none.
        said.warnings = [each for each in said.warnings if each.code != "dvv_over_limit"]
        least = float(f"{study.joint.separation_m[0, 1]:.3g}")
        said.warn(
            "not_diffuse",
            f"The times of P and S put the events at least {least:g} m apart, far more than their "
            "codas imply. So the coda is not diffuse: it is probably ringing under the stations, "
            "which is alike at any distance. Trust no estimate that rests on its correlation.",
            "",
            least_m=least,
        )
    if any(timing.station not in pair[0].sites for timing in survey.timings):
        said.note(
            "s_guessed", "Where --events or --stations are lacking, the largest wave counts as S."
        )
    found, channels, best = survey.channels, [], (-1.0, [[0.0]])
    for c in np.flatnonzero(np.isfinite(found.correlation[0])):
        timing, coda = survey.timings[c], survey.codas[c]
        peaks = correlate_codas(coda, settings.max_dvv_percent / 100).peaks[0]
        used, half = np.flatnonzero(np.isfinite(peaks)), 0.5 * coda.width * coda.dt
        channels.append(
            ChannelCoda(
                station=timing.station,
                channel=timing.code,
                start_s=round(coda.times_s[used[0]] - half, 3),
                end_s=round(coda.times_s[used[-1]] + half, 3),
                n_windows=len(used),
                frequency_hz=round(np.sqrt(coda.mean_square_omega) / (2 * np.pi), 2),
                correlation=round(float(found.correlation[0, c]), 4),
                separation_m=round(float(np.sqrt(found.square_m2[0, c].clip(0))), 2),
                dvv_percent=round(100 * ((1 + removed) * (1 + float(found.dvv[0, c])) - 1), 4),
                window_times_s=rounded(coda.times_s[used]),
                window_peaks=rounded(peaks[used]),
            )
        )
        if len(used) > best[0]:
            both = coda.windows[:, used[0] : used[-1] + 1].reshape(2, -1)
            best = len(used), _aligned(both, coda.lags)
            channels.insert(0, channels.pop())
    if max(max(own.correlation, *own.window_peaks) for own in channels) > 1.005:
        said.note(
            "correlation_over_one",
            "Correlations are corrected for noise, so by chance they can exceed 1.",
        )
    signs = study.wide.channels.sign
    for timing in (study.wide.timings[c] for c in np.flatnonzero(signs[0] < 0)):
        text = f"{timing.station} {timing.code} changed sign between the events"
        said.warn("sign_changed", f"{text}; it was turned back.", timing.station)
    if median(signs)[0] < 0:
        said.warn(
            "opposite_slip",
            "Most channels changed sign, so the two events may have slipped opposite ways.",
        )
    fields = {
        "first": origins[0].name,
        "second": origins[1].name,
        "correlation": round(float(median(found.correlation)[0]), 4),
        "n_stations": int(study.n_stations[0]),
        "frequency_hz": round(survey.frequency_hz, 2),
        "wavelength_m": float(f"{survey.wavelength_m:.4g}"),
        "band": survey.band,
        "stations": channels,
        "settings": settings.model_dump(mode="json")
        | dict(zip(("vp", "vs"), speeds_km_s(settings), strict=True)),
        "example": best[1],
    }
    return study, fields, said


def _named(pair: list[Channels], given: list[Any]) -> list[Channels]:
    """An event that has no name takes that of its file or folder, or else its place in the pair."""
    paths = [_path_of(data) for data in given]
    names = [path.name if path else "" for path in paths]
    if names[0] == names[1]:
        names = [f"{path.parent.name}/{path.name}" if path else "" for path in paths]
    named = []
    for n, each in enumerate(pair):
        name = each.event.name or (names[0] != names[1]) * names[n] or f"event {n + 1}"
        event = replace(each.event, origin=replace(each.event.origin, name=name))
        named.append(replace(each, event=event))
    return named


def _path_of(data: Any) -> Path | None:
    """The file or folder that holds all of these records, if they are not in memory."""
    places = data if isinstance(data, list | tuple) else [data]
    if not all(isinstance(place, str | Path) for place in places):
        return None
    path = Path(os.path.commonpath([Path(place).resolve() for place in places]))
    return path if path.exists() else path.parent  # of a pattern such as *.SAC


def doubts(survey: Survey, magnitudes: list[float | None]) -> Remarks:
    said, settings = Remarks(), survey.settings
    if settings.vp is None and settings.vs is None:
        said.warn(
            "vs_assumed",
            f"Vs at the source was taken as {speeds_km_s(settings)[1]:g} km/s, and distances are "
            "proportional to it. Give --vs.",
        )
    if settings.band is None and all(size is None for size in magnitudes):
        said.warn(
            "magnitude_assumed",
            "The events have no magnitudes, so the bands were chosen for magnitude 2. A larger "
            "event's own extent then passes for distance. Give the magnitudes in the table of "
            "events (--events) or in the SAC header mag, or give --band.",
        )
    timed = zip(survey.timings, survey.codas, strict=True)
    if deaf := [timing.station for timing, coda in timed if not coda.noise_shares.all()]:
        said.warn(
            "noise_unknown",
            f"{', '.join(dict.fromkeys(deaf))}: too little comes before P to measure the noise, "
            "which then passes for distance. Give records that start earlier.",
        )
    largest = max((size for size in magnitudes if size is not None), default=0.0)
    if survey.frequency_hz > point_limit_hz(largest):
        said.warn(
            "no_point_source",
            f"An event of magnitude {largest:.1f} is no point at {survey.frequency_hz:.1f} Hz; its "
            "own extent decorrelates the coda. Lower --band.",
        )
    return said


def _aligned(codas: Any, reach: int) -> list[list[float]]:
    products = slide(np.pad(codas[1], reach), codas[0])
    lag = int(np.abs(products).argmax())
    second = np.sign(products[lag]) * np.pad(codas[1], reach)[lag : lag + codas.shape[1]]
    return rounded([each[::2] / np.abs(each).max() for each in (codas[0], second)], 3)
