"""The directivity of one event, from its records and those of a small neighbour."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from capkit.core import InputError, Listed, Names, NoSolutionError, Remarks, rounded, suggesting
from capkit.io import Table, with_table_warnings
from capkit.source import Mechanism
from cluster.directivity.candidates import describe_candidate
from cluster.directivity.choice import choose_egf, events_in
from cluster.directivity.scales import Scales
from cluster.directivity.source_time import synthetic
from cluster.directivity.timing import Timing, choose_source
from cluster.directivity.verdict import judge
from cluster.directivity.windows import shared_windows
from cluster.findings import Candidate, DirectivityFindings, WindowTime
from cluster.reasons import poor_fit
from cluster.records import Channels, read_channels, read_events
from cluster.settings import DirectivitySettings
from greens.models import Model, load_model
from greens.support import Floats

log = logging.getLogger(__name__)


class Directivity(DirectivityFindings):
    """What `measure_directivity` found about a rupture.

    Attributes
    ----------
    target, egf
        The names of the large event, and of the small one that served as its Green's function.
    resolved, plane_resolved
        Whether the records show the rupture's direction, and whether they show its plane too.
    verdict, doubts
        The finding as a sentence, and the codes of the tests that it failed.
    rupture_azimuth_deg
        The direction of the rupture, in degrees from north. It is None unless `resolved`.
    rupture
        The likeliest rupture with directivity, which is no finding unless `resolved`. It has a
        `kind`, a `plane`, and `azimuth_deg`, `plunge_deg`, `length_km` and `speed_km_s`.
    uncertainty
        The 90% intervals of that rupture.
    models
        The best rupture of each kind on each plane.
    rise_time_s, duration_s
        The rise time, and the whole duration at the median station, in s.
    moment_ratio
        The target's moment over the EGF's.
    stations, windows
        The `rupture_time_s` and the `correlation` at each station, and in each window.
    candidates
        The small events that were ranked as EGF, if there were several.
    band
        The corner frequencies that were used, in Hz.
    warnings, notes, dropped
        The doubts, the choices that were made, and the data that were left out.
    """

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the rupture times, and the fits behind them."""
        from cluster.plots import plot_directivity, plot_egf_fits

        return [
            plot_directivity(self, Path(folder) / f"directivity.{file_format}"),
            plot_egf_fits(self, Path(folder) / f"egf_fits.{file_format}"),
        ]


@suggesting
@with_table_warnings
def measure_directivity(
    target: Any, egf: Any, *,
    events: Table | None = None, stations: Any = None, picks: str | Path | None = None,
    model: Model | str | Path = "generic", band: Listed = None, phases: str = "PS",
    mechanism: Listed = None, egf_mechanism: Listed = None, min_correlation: float = 0.7,
    min_snr: float = 3.0, use: Names | None = None, exclude: Names = (), bootstrap: int = 200,
    seed: int = 0,
) -> Directivity:  # fmt: skip
    """Find the plane, direction, length and speed of a rupture, or say that they are not resolved.

    A small event at the same place serves as an empirical Green's function (EGF). Against it, the
    rupture looks briefer from the stations that it ran towards.

    Parameters
    ----------
    target
        The records of the large event, as a path or an ObsPy Stream. They may be counts.
    egf
        The records of the small event, likewise. If they hold several of the `events`, those are
        ranked and the best is taken.
    events
        The origins, and any mechanisms, as a file or a DataFrame. By default the origins come from
        the SAC headers.
    stations, picks
        The stations' metadata and a file of arrival times, as for `capkit.read_event_data`.
    model
        The Earth model that gives take-off angles, as a name, a file or a `greens.Model`.
    band
        The lower and upper corner frequencies, in Hz. By default they follow the target's
        magnitude.
    phases
        Whether to use "P" waves, "S" waves or both ("PS").
    mechanism, egf_mechanism
        The strike, dip and rake of the target and of the EGF, in degrees, in place of those in
        `events`. If the target has none, its rupture is taken to run horizontally.
    min_correlation
        The least correlation at which a fitted window counts.
    min_snr
        The least ratio of signal to noise that a window must have in both events.
    use, exclude
        The only stations to use, and stations to leave out.
    bootstrap
        How many random draws of the stations give the uncertainty.
    seed
        The seed of those draws.

    Returns
    -------
    Directivity
        The verdict, and the best rupture with its direction in degrees, its length in km and its
        speed in km/s. Use that rupture only if it is `resolved`.

    Examples
    --------
    The largest event of ``capkit example bigbear`` ruptures towards 138°.

    >>> import cluster
    >>> found = cluster.measure_directivity(
    ...     "bigbear/records/big01.mseed", "bigbear/records/ev67.mseed", model="socal_smooth",
    ...     events="bigbear/catalog.csv", stations="bigbear/stations.csv",
    ...     mechanism=(318, 85, -172),
    ... )
    >>> found.resolved, abs(found.rupture_azimuth_deg - 138) < 10
    (True, True)
    """
    chosen, model = DirectivitySettings.among(locals()), load_model(model)
    listed = None if events is None else read_events(events)
    log.info("Reading records")
    read = partial(
        read_channels, stations=stations, picks=picks, sensors=chosen.use, exclude=chosen.exclude
    )
    large = _with_mechanism(read(target, listed), chosen.mechanism)
    scales, ranked = Scales.of(large, chosen.band), list[Candidate]()
    if others := events_in(egf, large.event, listed):
        small, ranked = choose_egf(large, others, read, model, scales, chosen)
    else:
        small = read(egf, listed)
    if small.event.origin.time == large.event.origin.time:
        raise InputError("The target and the EGF are the same event. Give a smaller one as EGF.")
    small = _with_mechanism(small, chosen.egf_mechanism)
    return _analyse((large, small), model, scales, chosen).model_copy(update={"candidates": ranked})


def _with_mechanism(channels: Channels, angles: Sequence[float] | None) -> Channels:
    if angles is None:
        return channels
    return replace(channels, event=replace(channels.event, mechanism=Mechanism(*angles)))


def _analyse(
    pair: tuple[Channels, Channels], model: Model, scales: Scales, settings: DirectivitySettings
) -> Directivity:
    large, small = pair
    said = large.remarks + small.remarks
    timing = _time_source(pair, model, scales, settings, said)
    scales, fits, used = timing.scales, timing.fits, timing.used
    for window, is_poor, is_long in zip(timing.windows, timing.poor, timing.long, strict=True):
        if is_poor:
            said.drop(window.station, poor_fit(settings.min_correlation), window.phase)
        elif is_long:
            said.drop(window.station, "longer than any source tried", window.phase, "too_long")

    def retime(other: Scales) -> Timing | None:
        windows = shared_windows(pair, model, other, settings, Remarks())
        if not windows:
            return None
        return Timing.of(windows, other, fits.shapes.subevents, settings.min_correlation)

    depth = max(large.event.origin.depth_km or 8.0, model.solid_top_km)
    vs = float(model.at(depth)[0, 2])
    verdict = judge(timing, retime, large.event.mechanism, vs, settings)
    rows = _rows(timing, verdict.predicted_s)
    counted = used if used.any() else ~used
    typical = float(np.median(timing.times[0][counted]))
    rise, share = fits.shapes.forms[timing.form]
    by_merit = sorted(rows, key=lambda r: (r.used, min(r.correlation, 0.8), r.phase == "P"))
    by_station = {row.station: row for row in by_merit}
    subevents = fits.shapes.subevents
    ratio = float(np.exp(np.median(timing.at_best(fits.log_amplitude)[counted])))
    said += _remarks(pair, ratio, timing)
    found = verdict.rupture if verdict.resolved else None
    return Directivity(
        target=large.event.name,
        egf=small.event.name,
        resolved=verdict.resolved,
        plane_resolved=verdict.plane_resolved,
        verdict=verdict.text,
        rupture_azimuth_deg=found.azimuth_deg if found else None,
        rupture=verdict.rupture,
        uncertainty=verdict.spread,
        models=list(verdict.models),
        source="two subevents" if subevents else "boxcars",
        rise_time_s=round(rise, 4),
        first_subevent_share=share if subevents else None,
        duration_s=round(rise + typical, 4),
        moment_ratio=float(f"{ratio:.3g}"),
        deconvolution_agreement=timing.agreement,
        repeats=list(verdict.repeats),
        doubts=list(verdict.doubts),
        stations=sorted(by_station.values(), key=lambda row: row.azimuth_deg),
        windows=rows,
        **vars(said + Remarks(warnings=list(verdict.warnings))),
        band=scales.band,
        dt=scales.dt,
        vs_km_s=vs,
        settings=settings.model_dump(mode="json") | {"model": model.name},
    )


def _time_source(
    pair: tuple[Channels, Channels],
    model: Model,
    scales: Scales,
    settings: DirectivitySettings,
    said: Remarks,
) -> Timing:
    windows = shared_windows(pair, model, scales, settings, said)
    if not windows:
        reasons = "".join(f"\n  {drop}" for drop in said.dropped[:30])
        raise NoSolutionError(f"The two events share no usable window.{reasons}")
    log.info("Fitting source time functions")
    return choose_source(windows, scales, settings.min_correlation)


def _rows(timing: Timing, predicted_s: Floats | None) -> list[WindowTime]:
    """In order of azimuth. `predicted_s` is for the windows that were used."""
    rows, predicted = [], iter(() if predicted_s is None else predicted_s)
    (times, errors), used = timing.times, timing.used
    correlations = timing.at_best(timing.fits.correlation)
    for i, window in enumerate(timing.windows):
        expected = next(predicted, None) if used[i] else None
        loudest = int((window.target**2).sum(axis=1).argmax())
        fitted = synthetic(window, timing.fits, i, timing.form, timing.scales)
        rows.append(
            WindowTime(
                station=window.station,
                phase=window.phase,
                channels=window.channels,
                distance_km=round(window.distance_km, 2),
                azimuth_deg=round(window.azimuth_deg, 1),
                takeoff_deg=round(window.takeoff_deg, 1),
                rupture_time_s=round(times[i], 4),
                rupture_time_error_s=round(errors[i], 4),
                correlation=round(float(correlations[i]), 3),
                deconvolved_s=round(timing.widths_s[i], 4),
                used=used[i],
                predicted_s=expected and round(float(expected), 4),
                target=rounded(window.target[loudest] * window.taper, 3),
                synthetic=rounded(fitted[loudest], 3),
                deconvolved=rounded(timing.deconvolved[i], 3),
            )
        )
    return sorted(rows, key=lambda row: (row.azimuth_deg, row.phase))


def _remarks(pair: tuple[Channels, Channels], moment_ratio: float, timing: Timing) -> Remarks:
    said, (large, small) = Remarks(), (each.event for each in pair)
    candidate = describe_candidate(large, small)
    if large.mechanism is None:
        text = "With no --mechanism the rupture is taken to run level, on no known plane."
        said.note("no_mechanism", text)
    elif small.mechanism is None:
        text = "The EGF's mechanism is unknown, and was taken to be the target's."
        said.note("no_egf_mechanism", text)
    if large.size is None:
        text = "The target has no magnitude, so the band is that of magnitude 4.5."
        said.note("no_magnitude", text)
    if moment_ratio < 10:
        said.warn(
            "egf_too_large",
            f"The target is only {moment_ratio:.2g} times the EGF, whose own duration then "
            "shortens the rupture times. Is the order TARGET EGF?",
        )
    if candidate.distance_km > 3:
        text = f"The events lie {candidate.distance_km:.1f} km apart, so their paths differ."
        said.warn("events_apart", text)
    if (candidate.kagan_deg or 0) > 35:
        said.warn("mechanisms_differ", f"The mechanisms differ by {candidate.kagan_deg}°.")
    if np.median(timing.times[0]) * timing.scales.band[1] < 0.5:
        said.warn(
            "source_too_brief",
            "The rupture lasts under half of the band's shortest period, so its times rest on "
            "amplitudes more than on waveforms. Raise --band if the records allow.",
        )
    if timing.long.mean() > 0.2:
        text = "Many windows need a longer source than was tried. Check the target's magnitude."
        said.warn("source_too_long", text)
    return said
