"""Weights by the spectrum of each window's errors (after Vackář et al. 2017)."""

from dataclasses import replace

import numpy as np

from capkit.core import Band, grouped
from capkit.inversion.problem import Problem
from capkit.search import Profile, fit_waveforms
from capkit.signal import band_response, octave_nodes, octave_powers, octave_shares
from capkit.windows import kinds_by_wave, refiltered, rounded_band

WIDER = {False: 2.5, True: 2.0}
PRIOR = 2.0
TILT = 1.0
POWER = 0.0
SIGNAL = 0.0
OWN = 1.0
TOP = 1.0


def with_spectral_weights(problem: Problem, pilot: Profile) -> Problem:
    evidence, settings = problem.evidence, problem.evidence.settings
    fit = evidence.fit(pilot.depth_km, pilot.best.source)
    bands: dict[str, Band] = {}
    reach = max(s.band[1] for s in evidence.segments)
    for wave in grouped(evidence.segments, lambda s: s.wave):
        kind, (low, high) = kinds_by_wave()[wave][0], evidence.synthesizer.bands[wave]
        if not kind.given_band(settings):
            bands[wave] = rounded_band(max(low / (1 if settings.steep_low_cut else WIDER[kind.is_body]), 0.005), min(high * TOP, reach))
    if not bands or not settings.weigh_windows:
        return problem
    held = [replace(s, half_lags=0, delay_s=s.delay_s + lag * s.dt) for s, lag in zip(evidence.segments, fit.lags)]
    wide = replace(evidence.shaped(bands=evidence.synthesizer.bands | bands), segments=refiltered(held, bands, {}, settings))
    shapes = fit_waveforms(wide.segments, wide.bases(pilot.depth_km), pilot.best.source, wide.weights).shapes
    gains = {}
    for wave, band in bands.items():
        keys, errors, counts, signals = [], [], [], []
        f = np.linspace(0, 2 * band[1], 400)
        widths = octave_shares(f, band) @ np.abs(band_response(f, band, bool(settings.steep_low_cut))) ** 2 * f[1]
        for s, shape in zip(wide.segments, shapes):
            if s.wave == wave:
                seconds = s.dt * (s.taper @ s.taper)
                keys += [s.key(c) for c in s.components]
                errors += list(octave_powers((s.data - fit.size * shape) * s.scales[:, None], s.dt, band) / (widths * seconds))
                signals += list(octave_powers((fit.size * shape) * s.scales[:, None], s.dt, band) / (widths * seconds))
                counts += [np.maximum(2 * widths * seconds, 1)] * len(s.components)
        errors, counts = np.array(errors), np.array(counts)
        errors = errors + SIGNAL * np.mean(signals, axis=0)
        usual = np.exp(np.log(errors).mean(axis=0)) * 1.5
        own = (PRIOR * usual + OWN * errors) / (PRIOR + OWN)
        nodes = octave_nodes(band)
        logs = -0.5 * np.log(own / usual) - 0.5 * POWER * np.log(usual * nodes**TILT)
        logs -= np.median(logs, axis=0).max()
        gains |= dict(zip(keys, logs))
    segments = refiltered(evidence.segments, bands, gains, settings)
    return replace(problem, evidence=replace(wide, segments=segments))
