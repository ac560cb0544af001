"""Amplitude amplification factors from events with known sources: Tan (2006), section 2.3."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.core import InputError, Listed, ModelUsed, NoSolutionError, Remarks, suggesting
from capkit.forward import MOMENT_UNIT
from capkit.io import Table, with_table_warnings
from capkit.signal import correlate, peak
from capkit.source import moment_from_magnitude
from cluster.findings import Factor, FactorFindings
from cluster.p_waves import HALF_LAGS, REACH, SAMPLES_A_PERIOD, PWaves, read_p_waves
from cluster.records import centre_of, find_records, read_events
from cluster.settings import CalibrationSettings
from cluster.terms import event_and_station_terms
from greens.models import Model, load_model

# Under this share of the usual amplitude, 5° of error in the mechanism changes a factor by half.
_NODAL = 0.45
_MIN_SNR = 3.0
_LARGE_OFFSET = 0.3  # log10; more than an error of 0.2 in Mw


class Factors(FactorFindings):
    """They hold for one model and band, and for events near `latitude`, `longitude`."""

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the factors on a map."""
        from cluster.plots import plot_factors

        return [plot_factors(self, Path(folder) / f"factors.{file_format}")]


@suggesting
@with_table_warnings
def calibrate(
    catalog: Table, data: str | Path, model: Model | str | Path, *,
    stations: Any = None, units: str | None = None, workers: int | None = None,
    band: Listed = (0.5, 2.0), min_correlation: float = 0.9, min_events: int = 3,
    max_spread: float = 0.2, crossover_km: tuple[float, float] = (130.0, 170.0),
    max_distance_km: float = 250.0, source_duration_s: float | None = None,
) -> Factors:  # fmt: skip
    """A factor and a delay for the Z and R of each station.

    `catalog` gives the events' long-period solutions: strike, dip, rake, mw and depth_km.
    """
    chosen, model, said = CalibrationSettings.among(locals()), load_model(model), Remarks()
    events = [e for e in read_events(catalog) if e.mechanism and e.mw is not None]
    if len(events) < chosen.min_events:
        raise InputError(
            f"The catalog has {len(events)} events with strike, dip, rake and mw, and a factor "
            f"needs {chosen.min_events}. Add solutions, or lower --min-events."
        )
    sources = find_records(events, data, stations=stations, units=units)
    found = read_p_waves(
        sources, model, chosen.band, chosen.max_distance_km, chosen.source_duration_s, workers
    )
    for event, waves in zip(events, found, strict=True):
        if isinstance(waves, str):
            said.warn("event_left_out", f"{event.name}: {waves}", event.name)
    read = [waves for waves in found if isinstance(waves, PWaves)]
    measured = pd.concat([_measure(waves, chosen) for waves in read], ignore_index=True)
    offsets = _remove_event_terms(measured, 1 / (SAMPLES_A_PERIOD * chosen.band[1]))
    factors = [
        factor
        for _, own in measured.groupby(["station", "component"])
        if (factor := _average(own, chosen, said))
    ]
    traces = set(measured["station"] + measured["component"])
    for waves in read:
        said.warnings += waves.remarks.warnings
        said.dropped += [
            drop for drop in waves.remarks.dropped if not {drop.station + c for c in "ZR"} <= traces
        ]
    said += Remarks()  # without repeats
    if not factors:
        reasons = "".join(f"\n  {drop}" for drop in said.dropped[:20])
        raise NoSolutionError(f"No station could be calibrated. Check the solutions.{reasons}")
    centre = centre_of(events)
    radius = max(float(np.hypot(*event.position_km(centre)[:2])) for event in events)
    _doubt(factors, offsets, radius, said)
    return Factors(
        latitude=centre[0],
        longitude=centre[1],
        radius_km=round(radius, 2),
        band=chosen.band,
        max_distance_km=chosen.max_distance_km,
        factors=sorted(factors, key=lambda factor: factor.azimuth_deg),
        event_offsets=offsets,
        dropped=said.dropped,
        warnings=said.warnings,
        model=ModelUsed.of(model),
    )


def _measure(waves: PWaves, settings: CalibrationSettings) -> pd.DataFrame:
    """Eq. 2.1 for each trace, and what speaks against using it."""
    assert waves.event.mechanism and waves.event.mw is not None
    size = moment_from_magnitude(waves.event.mw) / MOMENT_UNIT
    synthetics = waves.synthetics(waves.event.mechanism.tensor())[:, HALF_LAGS:-HALF_LAGS]
    correlations = correlate(waves.records, synthetics, waves.tapers)
    correlations *= waves.onset_clarity() > 0.6  # a later arrival may resemble P by chance
    position, best = peak(correlations)
    windows = waves.windows(position.round().astype(int) - REACH)
    energy, synthetic = (((x * waves.tapers) ** 2).sum(axis=1) for x in (windows, synthetics))
    faults = {
        "near a P node": synthetic < _NODAL**2 * waves.usual_energy,
        "noisy": energy < _MIN_SNR**2 * waves.noise_energy,
        "of the opposite sign": -correlations.min(axis=1) > np.maximum(best + 0.05, 0.9),
        f"correlation under {settings.min_correlation:g}": best < settings.min_correlation,
    }
    return pd.DataFrame(
        {
            "event": waves.event.name,
            "station": waves.stations,
            "component": waves.components,
            "distance_km": waves.distances_km,
            "azimuth_deg": waves.azimuths_deg,
            "log_factor": 0.5 * np.log10((energy + 1e-300) / (size**2 * synthetic + 1e-300)),
            "delay_s": (position - REACH) * waves.dt,
            "correlation": best,
            "fault": np.select(list(faults.values()), list(faults), ""),
        }
    )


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


def _average(own: pd.DataFrame, settings: CalibrationSettings, said: Remarks) -> Factor | None:
    """Eqs. 2.2 and 2.3, or the reason why this trace gets no factor."""
    good, first = own[own["fault"] == ""], own.iloc[0]
    distance = float(own["distance_km"].median())
    spread = float(good["log_factor"].std()) if len(good) > 1 else None
    near, far = settings.crossover_km
    if near < distance < far:
        code, reason = "crossover", f"at {near:g}-{far:g} km, where Pg and Pn interfere"
    elif len(good) < settings.min_events:
        faults = own.loc[own["fault"] != "", "fault"].value_counts()
        code, reason = "few_events", f"under {settings.min_events} usable events"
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
            delay_s=round(good["delay_s"].median(), 3),
            correlation=round(good["correlation"].mean(), 3),
            n_events=len(good),
        )
    said.drop(first["station"], reason, first["component"], code)
    return None


def _doubt(
    factors: list[Factor], offsets: dict[str, float], radius_km: float, said: Remarks
) -> None:
    for name, offset in offsets.items():
        if abs(offset) > _LARGE_OFFSET:
            text = f"{name} is {10**offset:.2g} times as strong as the other events imply."
            said.warn("event_offset", f"{text} Check its Mw.", name)
    usual = float(np.median([factor.factor for factor in factors]))
    if not 0.1 < usual < 10:
        said.warn("odd_factors", f"The usual factor is {usual:.2g}, far from 1. Check the units.")
    if radius_km > 20:
        text = f"The events lie up to {radius_km:.0f} km apart, so they share no paths."
        said.warn("events_apart", text)
    if any(factor.spread is None for factor in factors):
        said.warn("one_event", "Factors from one event include its own errors, and have no spread.")
    if (count := len({factor.station for factor in factors})) < 10:
        text = f"Only {count} stations are calibrated; a mechanism needs 10 to 15."
        said.warn("few_stations", text)
