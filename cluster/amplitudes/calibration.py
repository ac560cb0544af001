"""Amplitude amplification factors from events with known sources: Tan (2006), section 2.3."""

import math
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.core import (
    InputError,
    Listed,
    ModelUsed,
    NoSolutionError,
    Remark,
    Remarks,
    counted,
    suggesting,
)
from capkit.forward import MOMENT_UNIT
from capkit.io import Table, with_table_warnings
from capkit.signal import correlate, peak
from capkit.source import moment_from_magnitude
from cluster.amplitudes.neighbours import borrow
from cluster.amplitudes.sensors import fit_responses
from cluster.findings import Factor, FactorFindings
from cluster.p_waves import (
    HALF_LAGS,
    LEAD,
    SAMPLES_A_PERIOD,
    Passband,
    PWaves,
    choose_band,
    farthest_km,
    read_p_waves,
    sample_of,
    with_synthetics,
)
from cluster.reasons import other_gain
from cluster.records import ClusterEvent, centre_of, find_records, read_events
from cluster.settings import CalibrationSettings
from cluster.terms import event_and_station_terms
from greens.models import Model, load_model

# Under this share of the usual amplitude, 5° of error in the mechanism changes a factor by half.
_NODAL = 0.45
_MIN_SNR = 3.0
_LARGE_OFFSET = 0.3  # log10; more than an error of 0.2 in Mw
_NEAR_NODE, _NOISY, _OPPOSITE = "near a P node", "noisy", "of the opposite sign"
_MOST_OPPOSED = 0.25  # of the clear P waves; a mechanism at random contradicts half


class Factors(FactorFindings):
    """The amplification factors and delays of a cluster's stations, as `calibrate` returns them.

    They hold for one model and one band, and for events near the calibrating ones.

    Attributes
    ----------
    factors
        One for each `station` and `component`. Each has the `factor` on the synthetic's amplitude,
        the `spread` of its log10, the `delay_s` in s, and the `n_events` behind it.
    latitude, longitude, radius_km
        The centre of the calibrating events in degrees, and how far they lie from it in km.
    model, band, motion
        The Earth model, the corner frequencies in Hz, and "displacement" or "velocity".
    max_distance_km
        The greatest distance at which stations were read, in km.
    event_offsets
        Each calibrating event's own amplitude against the others', as log10. It was taken out.
    gain_known
        It is False if the records were counts. The factors then hold each sensor's gain.
    moments_known
        It is False if the calibrating events had no Mw. Only ratios of moments can then be
        measured.
    refined
        Whether small events have refined the factors.
    warnings, notes, dropped
        The doubts, the choices that were made, and the traces that got no factor.
    """

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the factors on a map."""
        from cluster.plots import plot_factors

        return [plot_factors(self, Path(folder) / f"factors.{file_format}")]


@suggesting
@with_table_warnings
def calibrate(
    catalog: Table, data: str | Path, model: Model | str | Path, *,
    stations: Any = None, units: str | None = None, workers: int | None = None,
    band: Listed | None = None, min_correlation: float | None = None,
    min_events: int | None = None, max_spread: float = 0.2,
    crossover_km: tuple[float, float] = (130.0, 170.0), max_distance_km: float | None = None,
    source_duration_s: float | None = None, source_error_deg: float = 15.0,
) -> Factors:  # fmt: skip
    """Measure how much each station amplifies and delays the P wave, from a cluster's large events.

    An amplification factor is the size of the recorded P wave over that of the synthetic (Tan 2006,
    eq. 2.1). Each station gets a factor and a delay on Z and on R, which `invert` then uses for the
    small events. The records may be counts, since a factor absorbs a sensor's gain.

    Parameters
    ----------
    catalog
        The large events and their solutions, as a file or a DataFrame. It needs the columns time,
        latitude, longitude, depth_km, strike, dip and rake. Absolute moments also need mw.
    data
        The records: a folder with a folder or file for each event id, an SDS archive, or any files
        that cover the origin times.
    model
        The Earth model, as a name, a file or a `greens.Model`.
    stations, units
        The stations' metadata and the units of the samples, as for `capkit.read_event_data`.
    workers
        How many local processes read the records. By default there is one for each core.
    band
        The lower and upper corner frequencies, in Hz. By default it is the lowest band, from 0.5-2
        Hz up, in which most stations have a clear P wave.
    min_correlation
        The least correlation with its synthetic at which a P wave counts. By default it is 0.9, or
        0.8 in a band that reaches above 4 Hz.
    min_events
        The fewest events behind a factor. By default it is half of them, but at most three.
    max_spread
        A factor is dropped if the standard deviation of its log10 over the events reaches this.
    crossover_km
        Stations between these two distances, in km, are dropped, because Pg and Pn interfere there.
    max_distance_km
        The greatest distance of a station, in km. By default it is 250 km, or less in a high band.
    source_duration_s
        How long each event's moment rate lasts, in s. By default it follows the magnitude.
    source_error_deg
        The angle that holds 90% of the errors of the catalog's mechanisms, in degrees.

    Returns
    -------
    Factors
        A factor and a delay in s for each station and component, with the model and the band.

    Examples
    --------
    ``capkit example bigbear`` writes a synthetic cluster, with solutions for its eight large
    events.

    >>> import cluster
    >>> factors = cluster.calibrate(
    ...     "bigbear/solutions.csv", "bigbear/records", "socal_smooth",
    ...     stations="bigbear/stations.csv", units="nm/s",
    ... )
    >>> factors.band
    (0.5, 2.0)
    >>> print(factors.to_frame()["correlation"].median() > 0.9)
    True
    """
    chosen, model, said = CalibrationSettings.among(locals()), load_model(model), Remarks()
    events = _calibrating(read_events(catalog), chosen.min_events or 1)
    sources = find_records(events, data, stations=stations, units=units)
    hertz = chosen.band or choose_band(sample_of(sources), model, chosen.max_distance_km or 250)
    if not chosen.band:
        text = "{:g}-{:g} Hz is the lowest band in which most stations have a clear P wave."
        said.note("band_chosen", text.format(*hertz))
    reach_km = chosen.max_distance_km or farthest_km(hertz)
    passband, dt = Passband.of(hertz), 1 / (SAMPLES_A_PERIOD * hertz[1])
    read = _usable(events, read_p_waves(sources, model, passband, reach_km, workers), said)
    events = [waves.event for waves in read]
    # Every station is near a node of some events.
    fewest = chosen.min_events or min(3, math.ceil(len(read) / 2))
    synthesize = partial(with_synthetics, read, model, passband, chosen.source_duration_s)
    is_raw = any(waves.may_point_down or not waves.gain_known for waves in read)
    responses = fit_responses(synthesize) if is_raw else {}
    # At short periods the ground under each sensor shapes the pulse as no 1-D model does.
    usual = 0.8 if passband.is_local else 0.9
    least = usual if chosen.min_correlation is None else chosen.min_correlation
    measured = pd.concat([_measure(w, least) for w in synthesize(responses)], ignore_index=True)
    _check_polarities(measured, usual - 0.1, said)  # a sign shows before the fit is good
    offsets = _remove_event_terms(measured, dt)
    factors = [
        factor
        for _, own in measured.groupby(["station", "component"])
        if (factor := _average(own, chosen, fewest, said))
    ]
    if passband.is_local:  # the stations of a regional network lie on unrelated ground
        factors += _borrowed(measured, factors, chosen, fewest, LEAD * dt, said)
    traces = set(measured["station"] + measured["component"])
    for waves in read:
        said.warnings += waves.remarks.warnings
        said.dropped += [
            drop for drop in waves.remarks.dropped if not {drop.station + c for c in "ZR"} <= traces
        ]
    said += Remarks()  # without repeats
    if not factors:
        causes = [w for w in said.warnings if w.code == "mechanism_contradicted"] or said.dropped
        reasons = "".join(f"\n  {cause}" for cause in causes[:20])
        raise NoSolutionError(f"No station could be calibrated. Check the solutions.{reasons}")
    centre = centre_of(events)
    radius = max(float(np.hypot(*event.position_km(centre)[:2])) for event in events)
    found = Factors(
        latitude=centre[0],
        longitude=centre[1],
        radius_km=round(radius, 2),
        band=hertz,
        motion=passband.motion,
        max_distance_km=reach_km,
        factors=sorted(factors, key=lambda factor: factor.azimuth_deg),
        event_offsets=offsets,
        gain_known=read[0].gain_known,
        moments_known=events[0].mw is not None,
        usual_moment_nm=moment_from_magnitude(float(np.median([e.size or 0.0 for e in events]))),
        responses=responses,
        sources={event.name: event.mechanism for event in events if event.mechanism},
        source_error_deg=chosen.source_error_deg,
        notes=said.notes,
        dropped=said.dropped,
        warnings=[],
        model=ModelUsed.of(model),
    )
    _doubt(found, events[0].origin.depth_km or 0.0, said)
    return found.model_copy(update={"warnings": said.warnings + caveats(found)})


def caveats(factors: FactorFindings) -> list[Remark]:
    """What holds for every solution that these factors give."""
    said = Remarks()
    if not factors.moments_known:
        text = "The calibrating events have no Mw, so only ratios of moments are given."
        said.warn("no_moments", text)
    elif not factors.gain_known:
        text = "The gain is unknown, so moments are only relative to the calibrating events' Mw."
        said.warn("relative_moments", text)
    if factors.responses:
        said.warn(
            "sign_from_calibration",
            "The sensors' phase and direction were fitted to the calibrating mechanisms. If their "
            "slip is reversed, so is every solution's.",
        )
    if len(factors.event_offsets) == 1:
        said.warn("one_event", "Factors from one event include its own errors, and have no spread.")
    return said.warnings


def _calibrating(events: list[ClusterEvent], fewest: int) -> list[ClusterEvent]:
    """Those with a mechanism; and with an Mw, if any has one."""
    solved = [event for event in events if event.mechanism]
    solved = [event for event in solved if event.mw is not None] or solved
    if len(solved) < fewest:
        raise InputError(
            f"The catalog has {len(solved)} events with strike, dip, rake and mw, and a factor "
            f"needs {fewest}. Add solutions" + (", or lower --min-events." if solved else ".")
        )
    return solved


def _usable(events: list[ClusterEvent], found: list[PWaves | str], said: Remarks) -> list[PWaves]:
    """Counts and ground motion cannot share a factor, so the rarer kind is left out."""
    known = [waves.gain_known for waves in found if isinstance(waves, PWaves)]
    usual, read = 2 * sum(known) >= len(known), []
    for event, waves in zip(events, found, strict=True):
        if isinstance(waves, PWaves) and waves.gain_known == usual:
            read.append(waves)
        else:
            cause = waves if isinstance(waves, str) else other_gain(usual)
            said.warn("event_left_out", f"{event.name}: {cause}", event.name)
    return read


def _measure(waves: PWaves, min_correlation: float) -> pd.DataFrame:
    """Eq. 2.1 for each trace, and what speaks against using it."""
    assert waves.event.mechanism
    # Without an Mw any size serves, since each event's offset is taken out.
    size = moment_from_magnitude(waves.event.size or 0.0) / MOMENT_UNIT
    synthetics = waves.synthetics(waves.event.mechanism.tensor())[:, HALF_LAGS:-HALF_LAGS]
    correlations = correlate(waves.records, synthetics, waves.tapers)
    correlations *= waves.onset_clarity() > 0.6  # a later arrival may resemble P by chance
    position, best = peak(correlations)
    windows = waves.windows(position.round().astype(int) - waves.reach)
    energy, synthetic = (((x * waves.tapers) ** 2).sum(axis=1) for x in (windows, synthetics))
    faults = {
        _NEAR_NODE: synthetic < _NODAL**2 * waves.usual_energy,
        _NOISY: energy < _MIN_SNR**2 * waves.noise_energy,
        _OPPOSITE: -correlations.min(axis=1) > np.maximum(best + 0.05, min(min_correlation, 0.9)),
        f"correlation under {min_correlation:g}": best < min_correlation,
    }
    return pd.DataFrame(
        {
            "event": waves.event.name,
            "station": waves.stations,
            "component": waves.components,
            "distance_km": waves.distances_km,
            "azimuth_deg": waves.azimuths_deg,
            "log_factor": 0.5 * np.log10((energy + 1e-300) / (size**2 * synthetic + 1e-300)),
            "log_level": np.log10(waves.levels),
            "delay_s": (position - waves.reach) * waves.dt,
            "correlation": best,
            "reversed_correlation": -correlations.min(axis=1),
            "fault": np.select(list(faults.values()), list(faults), ""),
        }
    )


def _check_polarities(measured: pd.DataFrame, min_correlation: float, said: Remarks) -> None:
    """An event whose records contradict its mechanism calibrates no station."""
    upright, turned = measured["correlation"], measured["reversed_correlation"]
    decided = (np.maximum(upright, turned) > min_correlation) & ((upright - turned).abs() > 0.05)
    clear = decided & ~measured["fault"].isin([_NEAR_NODE, _NOISY])
    for name, opposed in (turned > upright)[clear].groupby(measured["event"]):
        if opposed.sum() > 2 and (share := opposed.mean()) > _MOST_OPPOSED:
            text = f"{name}: {share:.0%} of its clear P waves contradict its mechanism."
            said.warn("mechanism_contradicted", f"{text} It was left out.", str(name))
            own = (measured["event"] == name) & (measured["fault"] == "")
            measured.loc[own, "fault"] = "a mechanism that the polarities contradict"


def _remove_event_terms(measured: pd.DataFrame, dt: float) -> dict[str, float]:
    """An error of an event's moment or duration scales all its factors, and one of its origin
    time moves all its delays. Both are taken out, about the usual event. Returns the offsets."""
    offsets = {}
    for column in ("delay_s", "log_factor"):
        good = measured[measured["fault"] == ""]
        if good.empty:
            return {}
        traces = measured["station"] + " " + measured["component"]
        by_event, by_trace = event_and_station_terms(
            good[column], good["event"], traces[good.index]
        )
        usual = by_event.median()
        measured[column] -= measured["event"].map(by_event - usual)
        offsets = {str(name): round(term - usual, 3) for name, term in by_event.items()}
        if column == "delay_s":  # as when a whole cycle was skipped
            strays = (measured[column] - usual - traces.map(by_trace)).abs() > 2 * HALF_LAGS * dt
            measured.loc[strays & (measured["fault"] == ""), "fault"] = "an inconsistent delay"
    return offsets


def _average(
    own: pd.DataFrame, settings: CalibrationSettings, fewest: int, said: Remarks
) -> Factor | None:
    """Eqs. 2.2 and 2.3, or the reason why this trace gets no factor."""
    good, first = own[own["fault"] == ""], own.iloc[0]
    distance = float(own["distance_km"].median())
    spread = float(good["log_factor"].std()) if len(good) > 1 else None
    near, far = settings.crossover_km
    if near < distance < far:
        code, reason = "crossover", f"at {near:g}-{far:g} km, where Pg and Pn interfere"
    elif len(good) < fewest:
        faults = own.loc[own["fault"] != "", "fault"].value_counts()
        code, reason = (
            "few_events",
            f"under {fewest} usable events" if len(good) else "no usable event",
        )
        reason += f" (mostly {faults.index[0]})" if len(faults) else ""
    elif spread is not None and spread >= settings.max_spread:
        code, reason = "unstable", f"unstable: log10 of the factor spreads by {spread:.2f}"
    else:
        return Factor(
            station=first["station"],
            component=first["component"],
            distance_km=round(distance, 2),
            azimuth_deg=round(first["azimuth_deg"], 1),
            factor=float(f"{10 ** good['log_factor'].mean():.4g}"),
            spread=spread and round(spread, 3),
            delay_s=round(good["delay_s"].median(), 4),
            correlation=round(good["correlation"].mean(), 3),
            n_events=len(good),
            events=good["event"].tolist(),
        )
    said.drop(first["station"], reason, first["component"], code)
    return None


def _borrowed(
    measured: pd.DataFrame, factors: list[Factor], settings: CalibrationSettings,
    fewest: int, max_delay_error_s: float, said: Remarks,
) -> list[Factor]:  # fmt: skip
    """For traces against which nothing speaks but that their P waves were too weak."""
    found, (near, far) = [], settings.crossover_km
    levels = measured["log_level"] - measured.groupby("event")["log_level"].transform("median")
    for component, own in measured.assign(log_level=levels).groupby("component"):
        traces = own.groupby("station")[["distance_km", "azimuth_deg", "log_level"]].first()
        weak = own["fault"].isin(["", _NEAR_NODE, _NOISY]).groupby(own["station"]).all()
        weak &= (own["fault"] == "").groupby(own["station"]).sum() < fewest
        wanted = traces.index[weak & ~traces["distance_km"].between(near, far)].tolist()
        known = [factor for factor in factors if factor.component == component]
        found += borrow(known, traces, wanted, settings.max_spread, max_delay_error_s)
    if found:
        served = {(factor.station, factor.component) for factor in found}
        said.dropped = [drop for drop in said.dropped if (drop.station, drop.part) not in served]
        text = (
            f"For {counted(len(found), 'nodal or noisy trace')}, the factor is predicted from the "
            "others'. Such traces give amplitudes but no polarities."
        )
        said.note("factors_borrowed", text, stations=sorted({name for name, _ in served}))
    return found


def _doubt(found: Factors, depth_km: float, said: Remarks) -> None:
    for name, offset in found.event_offsets.items():
        if found.moments_known and abs(offset) > _LARGE_OFFSET:
            text = f"{name} is {10**offset:.2g} times as strong as the other events imply."
            said.warn("event_offset", f"{text} Check its Mw.", name)
    usual = float(np.median([factor.factor for factor in found.factors]))
    if found.gain_known and found.moments_known and not 0.1 < usual < 10:
        said.warn("odd_factors", f"The usual factor is {usual:.2g}, far from 1. Check the units.")
    if found.radius_km > 2 * found.shared_reach_km(depth_km):
        text = f"The events lie up to {found.radius_km:.3g} km apart, so they share no paths."
        said.warn("events_apart", text)
    if len(found.event_offsets) > 1 and (lone := sum(f.n_events == 1 for f in found.factors)):
        said.warn("one_event", f"{lone} factors rest on one event, and include its own errors.")
    if (count := len({factor.station for factor in found.factors if factor.n_events})) < 10:
        text = f"Only {count} stations are calibrated; a mechanism needs 10 to 15."
        said.warn("few_stations", text)
