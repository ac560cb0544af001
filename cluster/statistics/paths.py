"""What a record's energy ratio would be for each trial duration: from small events, or a model."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from capkit.core import Band, grouped
from capkit.signal import bandpass
from capkit.source import source_duration_s, triangle_spectrum
from cluster.p_waves import MEAN_SQUARE_WEIGHTS
from cluster.statistics.energy_ratios import BEFORE, Plan, Ratio, depth_of, p_window
from cluster.terms import event_and_station_terms
from greens.models import Model
from greens.solver import compute_greens, first_arrivals, moment_weights
from greens.support import Floats

#: A usual duration may be off by this factor, which is one of 3.4 in stress drop.
_USUAL_DOUBT = 1.5
#: A model's t* may be off by this share, and a site may add or take this many seconds.
_T_STAR_SHARE, _SITE_T_STAR_S = 0.5, 0.005
#: So many events average out their own durations.
ENOUGH_EVENTS = 3


class Paths(NamedTuple):
    """`curves` are [(best, low, high), trial]: low and high give the extreme durations."""

    curves: list[Floats | None]  # for each ratio
    references: set[str]  # the events that stand for the paths


def from_small_events(ratios: Sequence[Ratio], plan: Plan) -> Paths:
    """Sites, Q and sensors change a ratio as much as a small event's duration does. But the
    smallest events are nearly impulses, so their records hold just those."""
    sizes, raw = _sizes(ratios), not all(ratio.gain_known for ratio in ratios)

    def is_brief(ratio: Ratio) -> bool:
        # For counts no model can stand in, so it must do to be brief where most energy lies.
        low, high = ratio.high_band
        size = sizes.get(ratio.event.name, math.inf)
        return source_duration_s(size) * (min(3 * low, high) if raw else high) < 0.8

    brief = [ratio for ratio in ratios if is_brief(ratio)]
    middle = np.median(list({r.event.name: sizes[r.event.name] for r in brief}.values()) or [0])
    smallest = [ratio for ratio in brief if sizes[ratio.event.name] <= middle]
    names = {ratio.event.name for ratio in smallest}
    fewest = min(ENOUGH_EVENTS, math.ceil(len(names) / 3)) if raw else ENOUGH_EVENTS
    paths = {
        key: np.median([_curves(r, sizes[r.event.name], plan) for r in own], axis=0)
        for key, own in grouped(smallest, lambda ratio: ratio.path).items()
        if len(own) >= fewest
    }
    return Paths([paths.get(ratio.path) for ratio in ratios], names)


def _sizes(ratios: Sequence[Ratio]) -> dict[str, float]:
    """Magnitudes. One that the catalog lacks comes from the amplitudes beside the others'."""
    listed = {r.event.name: r.event.size for r in ratios if r.event.size is not None}
    if not listed:
        return {}
    rows = [(np.log10(r.energies[1].sum()) / 3, r.event.name, r.station) for r in ratios]
    table = pd.DataFrame(rows)
    terms = event_and_station_terms(table[0], table[1], table[2])[0]
    offset = np.median([size - terms[name] for name, size in listed.items()])
    return {str(name): float(term + offset) for name, term in terms.items()} | listed


def _curves(ratio: Ratio, size: float, plan: Plan) -> Floats:
    """The record with its usual source taken out, and each trial source put in."""
    usual = source_duration_s(size) * np.array([1, 1 / _USUAL_DOUBT, _USUAL_DOUBT])
    own, trial = (
        np.abs(triangle_spectrum(ratio.frequencies_hz, durations[:, None, None])) ** 2
        for durations in (usual, plan.trials_s)
    )
    energies = (trial * (ratio.energies / own.clip(0.1))[:, None]).sum(axis=-1)
    return np.log(energies[..., 0] / energies[..., 1])


def from_model(ratios: Sequence[Ratio], model: Model, plan: Plan) -> Paths:
    curves: list[Floats | None] = []
    for ratio, curve in zip(ratios, _synthetic_curves(ratios, model, plan), strict=True):
        column = model.at(np.linspace(model.solid_top_km, depth_of(ratio.event, model), 10))
        doubt_s = _T_STAR_SHARE * ratio.p_time_s * np.mean(1 / column[:, 4]) + _SITE_T_STAR_S
        losses = np.exp(2 * np.pi * doubt_s * np.multiply.outer([0, -1, 1], ratio.frequencies_hz))
        above, below = (ratio.energies * losses).sum(axis=-1).T
        curves.append(curve + (np.log(above / below) - ratio.log_ratio)[:, None])
    return Paths(curves, set())


def _synthetic_curves(ratios: Sequence[Ratio], model: Model, plan: Plan) -> list[Floats]:
    """For each record, the log ratio of its synthetic at each trial duration."""
    step_km = min(2.0, 4 / plan.band[1])  # a spectrum's shape changes slowly with place
    steps = np.round([depth_of(ratio.event, model) / step_km for ratio in ratios])
    depths, rows = np.unique(
        np.maximum(step_km * steps, model.solid_top_km + step_km / 2), return_inverse=True
    )
    nodes = [step_km * max(round(ratio.distance_km / step_km), 1) for ratio in ratios]
    distances, columns = np.unique(nodes, return_inverse=True)
    low, trials = plan.band, plan.trials_s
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
        step, lead = 0.125 / band[1], round(2 * BEFORE / low[1] / functions.dt)
        p_s, s_s = (times[d, r] for times in functions.arrivals[:2])
        taper = p_window(s_s - p_s, low, step)
        traces = np.tile(
            np.pad(1e15 * functions.data[d, r, :3], ((0, 0), (lead, 0))), (len(trials), 1, 1)
        )
        filtered = bandpass(
            traces, functions.dt, band, -1, lambda f: triangle_spectrum(f, trials[:, None, None])
        )
        first_s = p_s - BEFORE / low[1] - functions.start_s[d, r] + lead * functions.dt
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
