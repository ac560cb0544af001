"""From counts to ground velocity, with a check that the response can be believed."""

import re
import warnings
from typing import Any

import numpy as np
from scipy import fft

from capkit.ingest.channels import UnusableChannelError
from greens.support import Complexes, Floats

LOWEST_HZ = (0.002, 0.004)  # the deconvolution opens between these frequencies
_GROUND_UNITS = {"M": 1.0, "CM": 1e-2, "MM": 1e-3, "UM": 1e-6, "NM": 1e-9}
_DERIVATIVES = {"": 0, "S": 1, "S2": 2, "S/S": 2}
_TOLERANCE = 1.2


def remove_response(counts: Floats, dt: float, response: Any) -> tuple[Floats, str | None]:
    """Velocity in m/s of a detrended trace, and what was repaired, if anything."""
    n_fft = fft.next_fast_len(len(counts) + max(len(counts), round(500 / dt)), real=True)
    frequency = fft.rfftfreq(n_fft, dt)[1:]
    # Responses are smooth, and evaluating long FIR stages at every frequency is slow.
    probes = np.geomspace(frequency[0], frequency[-1], 400)
    values, repair = _believable_response(response, probes, dt)
    logarithm = np.log(np.maximum(np.abs(values), 1e-300)) + 1j * np.unwrap(np.angle(values))
    passband = np.interp(frequency, [*LOWEST_HZ, 0.35 / dt, 0.45 / dt], [0, 1, 1, 0])
    spectrum = fft.rfft(counts, n_fft)
    spectrum[0] = 0
    used = np.where(passband > 0, np.interp(np.log(frequency), np.log(probes), logarithm), 0)
    spectrum[1:] *= np.sin(0.5 * np.pi * passband) ** 2 * np.exp(-used)
    return fft.irfft(spectrum, n_fft)[: len(counts)], repair


def _believable_response(response: Any, probes: Floats, dt: float) -> tuple[Complexes, str | None]:
    """The full response, unless it contradicts its own analogue stages and sensitivity."""
    if response is None or not response.response_stages:
        raise UnusableChannelError("its metadata hold no response stages", "no_response")
    analogue = _analogue_response(response, probes)
    full = _evaluate(response, probes)
    if analogue is None:
        if full is None:
            raise UnusableChannelError("its response cannot be evaluated", "unusable_response")
        return full, None
    if full is None:
        fault = "its digital stages cannot be evaluated"
    else:
        passband = (probes >= min(0.01, 0.01 / dt)) & (probes <= min(2.0, 0.1 / dt))
        ratio = np.abs(full / analogue)[passband]
        worst = np.argmax(np.abs(np.log(ratio + 1e-300)))
        if 1 / _TOLERANCE < ratio[worst] < _TOLERANCE:
            return full, None
        fault = (
            f"its stages give {ratio[worst]:.2g} of the stated sensitivity at "
            f"{probes[passband][worst]:.2g} Hz"
        )
    return analogue, f"{fault}, so only its poles, zeros and stated sensitivity were used"


def _analogue_response(response: Any, probes: Floats) -> Complexes | None:
    """Counts per m/s from the Laplace stages alone, scaled to the stated sensitivity."""
    units = (response.response_stages[0].input_units or "").upper().replace("SEC", "S")
    length, _, per = units.partition("/")
    derivative = _DERIVATIVES.get(re.sub(r"[\s*^()]", "", per))
    if length not in _GROUND_UNITS or derivative is None:  # strain is M/M
        raise UnusableChannelError(
            f"it records {units or 'unstated units'}, not ground motion", "not_ground_motion"
        )
    stated = response.instrument_sensitivity
    stages = [
        stage
        for stage in response.response_stages
        if getattr(stage, "pz_transfer_function_type", "").startswith("LAPLACE")
    ]
    if not stages or stated is None or not stated.value or not stated.frequency:
        return None
    frequency = np.append(probes, stated.frequency)
    shape = np.ones(len(frequency), dtype=complex)
    for stage in stages:
        per_cycle = 1 if "HERTZ" in stage.pz_transfer_function_type else 2 * np.pi
        s = 1j * frequency[:, None] * per_cycle
        shape *= np.prod(s - np.array(stage.zeros, dtype=complex), axis=1)
        shape /= np.prod(s - np.array(stage.poles, dtype=complex), axis=1)
        shape *= np.sign(stage.normalization_factor or 1)
    gains = [stage.stage_gain or 1 for stage in response.response_stages]
    sign = -1 if stated.value < 0 or np.prod(gains) < 0 else 1
    scale = sign * abs(stated.value) / _GROUND_UNITS[length] / abs(shape[-1])
    return scale * shape[:-1] * (2j * np.pi * probes) ** (derivative - 1)


def _evaluate(response: Any, probes: Floats) -> Complexes | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            values = response.get_evalresp_response_for_frequencies(
                probes, output="VEL", hide_sensitivity_mismatch_warning=True
            )
    except Exception:  # evalresp's failures come as many unrelated types
        return None
    return values if np.isfinite(values).all() and values.any() else None
