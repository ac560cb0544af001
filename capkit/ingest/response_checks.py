"""Every check of a response for sense: its units, its poles and zeros, its signs and its gains."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from capkit.core import METRES, Remark, Units, units_named
from capkit.ingest.channels import UnusableChannelError
from capkit.ingest.transfer import ANALOGUE, evaluate, shape
from capkit.io import Response, Stage
from greens.support import Complexes, Floats

_TOLERANCE = 1.2
_FAR_HZ = 5.0  # roots above this hardly shape the bands that are fitted
_USUAL_GAINS = (1e2, 1e13)  # counts per m/s at 1 Hz, from old accelerographs to boreholes
_GRAVITY = 9.80665
_ELECTRICAL = ("COUNT", "DIGITAL", "DU", "V")


class Checked(NamedTuple):
    """Counts per m/s at some frequencies, and what was repaired or is in doubt."""

    frequency_hz: Floats
    values: Complexes
    sign: int  # -1 if the counts are opposite to the ground's motion
    doubts: tuple[Remark, ...]


@lru_cache(maxsize=256)
def checked(response: Response, dt: float) -> Checked:
    """Raises UnusableChannelError if the response has no single reading."""
    if not response.stages:
        raise UnusableChannelError("its metadata hold no response stages", "no_response")
    # Responses are smooth, and evaluating long FIR stages at every frequency is slow.
    probes, doubts = np.geomspace(min(0.0015, 0.01 / dt), 0.46 / dt, 300), list[Remark]()
    with np.errstate(all="ignore"):
        response, metres, derivative = _in_one_unit(response, doubts)
        stages = tuple(_with_sound_roots(stage, doubts) for stage in response.stages)
        response, sign = _upright(response._replace(stages=stages), doubts)
        values = _believable(response, probes, dt, doubts)
    values = sign * values * (2j * np.pi * probes) ** (derivative - 1) / metres
    gain = np.interp(1.0, probes, np.abs(values))
    if not _USUAL_GAINS[0] < gain < _USUAL_GAINS[1]:
        text = f"it gives {gain:.2g} counts per m/s, unlike any instrument; check its units"
        doubts.append(Remark("response_gain_unusual", text))
    return Checked(probes, values, sign, tuple(dict.fromkeys(doubts)))


def doubt_of_shape(found: Checked, channel: str) -> Remark | None:
    """A broadband seismometer is flat to velocity. A zero too few or too many turns every phase."""
    if channel[:2] not in ("BH", "HH") or found.frequency_hz[-1] < 2:
        return None
    low, high = np.interp([0.3, 0.9], found.frequency_hz, np.abs(found.values))
    slope = np.log(high / low) / np.log(3)
    if abs(abs(slope) - 1) > 0.1:
        return None
    return Remark(
        "response_not_flat",
        f"it is flat to {'acceleration' if slope > 0 else 'displacement'}, unlike most sensors, "
        "and was followed; check its input units and its zeros (SAC's pole-zero files "
        "are for displacement, and ISOLA's for velocity)",
    )


def _ground(text: str) -> tuple[float, int] | None:
    """A unit's size in metres, and its derivative."""
    if text.strip().upper() == "G":
        return _GRAVITY, 2
    units: Units | None = units_named(text.split(" - ")[0])
    return units and (METRES[units.length], units.derivative)


def _in_one_unit(response: Response, doubts: list[Remark]) -> tuple[Response, float, int]:
    """With the sensitivity in the units of the first stage; and those units."""
    first, stated = response.stages[0], response.sensitivity
    named = [
        u for u in (first.input_units, response.input_units) if u.upper() not in ("", "UNKNOWN")
    ]
    unit, overall = _ground(named[0]) if named else None, _ground(response.input_units)
    if unit is None:
        outputs = _ground(first.output_units) or _ground(response.output_units)
        if not (outputs and named and named[0].upper().startswith(_ELECTRICAL)):
            what = named[0][:40] if named else "unstated units"
            raise UnusableChannelError(f"it records {what}, not ground motion", "not_ground_motion")
        if abs(stated or first.gain or 0) / outputs[0] < _USUAL_GAINS[0]:
            raise UnusableChannelError(
                "its response has its input and output units swapped, and perhaps its gains "
                "inverted; state it in counts per unit of ground motion",
                "response_units_swapped",
            )
        text = "its input and output units are swapped, and were read the other way round"
        doubts.append(Remark("response_units_swapped", text))
        return response, *outputs
    if not stated or overall in (None, unit) or overall is None:
        return response, *unit
    omega = 2 * np.pi * (response.sensitivity_hz or 1.0)
    converted = stated * unit[0] / overall[0] * omega ** (overall[1] - unit[1])
    of_stages = abs(evaluate(response, np.array([omega / 2 / np.pi]))[0])
    if _agree(of_stages, abs(stated)) and not _agree(stated, converted):
        # The same number under two labels. Only nanometres are far enough off to tell which.
        usual = [
            u for u in (unit, overall) if _USUAL_GAINS[0] < abs(stated) / u[0] < _USUAL_GAINS[1]
        ]
        both = f"{first.input_units} in its first stage, but {response.input_units} overall"
        if len(usual) != 1 and unit[1] == overall[1]:
            text = f"its response's input units are {both}; correct one of them"
            raise UnusableChannelError(text, "response_units_differ")
        unit = usual[0] if len(usual) == 1 else unit
        taken = response.input_units if unit == overall else first.input_units
        doubts.append(
            Remark("response_units_differ", f"its input units are {both}; {taken} was used")
        )
        return response, *unit
    return response._replace(sensitivity=converted), *unit


def _agree(one: float, other: float, tolerance: float = _TOLERANCE) -> bool:
    return bool(other and 1 / tolerance < one / other < tolerance)


def _with_sound_roots(stage: Stage, doubts: list[Remark]) -> Stage:
    if stage.kind not in ANALOGUE:
        return stage
    if stage.a0_hz and not _is_normalised(stage, _TOLERANCE):
        other = stage._replace(kind="hertz" if stage.kind == "radians" else "radians")
        if _is_normalised(other, 1.01) and abs(stage.a0) != 1:
            text = (
                f"its A0 shows that its poles and zeros are in {other.kind}, and they were so read"
            )
            doubts.append(Remark("response_root_units", text))
            stage = other
    poles = tuple(complex(-abs(pole.real), pole.imag) for pole in stage.poles)
    if poles != stage.poles:
        text = "it has unstable poles, with positive real parts, which were made negative"
        doubts.append(Remark("response_unstable", text))
    far = _FAR_HZ * (1 if stage.kind == "hertz" else 2 * np.pi)
    zeros, poles = _paired(stage.zeros, "zero", far, doubts), _paired(poles, "pole", far, doubts)
    if (zeros, poles) == (stage.zeros, stage.poles):
        return stage
    # A0 belongs to the roots as they were; with no frequency for it, the gain sets the scale.
    return stage._replace(zeros=zeros, poles=poles, a0_hz=None)


def _is_normalised(stage: Stage, tolerance: float) -> bool:
    return _agree(abs(stage.a0 * shape(stage, np.array([stage.a0_hz]))[0]), 1.0, tolerance)


def _paired(
    roots: tuple[complex, ...], noun: str, far: float, doubts: list[Remark]
) -> tuple[complex, ...]:
    """A real instrument's complex roots come in conjugate pairs."""
    mended, waiting = list(roots), [i for i, r in enumerate(roots) if abs(r.imag) > 0.02 * abs(r)]
    while waiting:
        root = roots[waiting.pop()]
        partners, twins = (
            [i for i in waiting if abs(roots[i] - wanted) < 0.05 * abs(root)]
            for wanted in (root.conjugate(), root)
        )
        if partners:
            waiting.remove(partners[0])
            continue
        lone = f"an unpaired complex {noun} ({root:.4g})"
        if twins:
            waiting.remove(twins[0])
            mended[twins[0]] = root.conjugate()
        elif abs(root) > far:
            mended.append(root.conjugate())
        else:
            text = f"its response has {lone} that shapes the band; add or correct its conjugate"
            raise UnusableChannelError(text, "response_unpaired")
        doubts.append(Remark("response_unpaired", f"it has {lone}, which was given its conjugate"))
    return tuple(mended)


def _upright(response: Response, doubts: list[Remark]) -> tuple[Response, int]:
    """The response with a positive passband, and the polarity that its signs state."""
    stages, by_a0, by_gains = [], 1, 1
    for stage in response.stages:
        # A real zero in the right half-plane turns the passband over, and a negative A0 undoes it.
        turns = sum(z.real > 0 and abs(z.imag) <= 0.02 * abs(z) for z in stage.zeros)
        a0 = abs(stage.a0) * (-1) ** (turns * (stage.kind in ANALOGUE))
        by_a0 *= -1 if a0 * stage.a0 < 0 else 1
        by_gains *= -1 if (stage.gain or 1) < 0 else 1
        stages.append(stage._replace(a0=a0, gain=stage.gain and abs(stage.gain)))
    of_stages = by_a0 * by_gains
    stated = int(np.sign(response.sensitivity or by_gains))
    sign = stated
    if stated == of_stages:
        if sign < 0:
            text = "its sensitivity and its stages are negative, so it was taken as reversed"
            doubts.append(Remark("response_reversed", text))
    elif stated > 0 and by_a0 < 0:
        text = (
            "its normalisation factor A0 turns it negative while its gains are positive, so that "
            "sign was ignored; if the sensor is reversed, make the sensitivity negative"
        )
        doubts.append(Remark("response_negative_a0", text))
    else:
        sign, which = -1, "sensitivity" if stated < 0 else "gain or CONSTANT"
        text = (
            f"its {which} is negative and nothing else in it is, so its polarity is in doubt, "
            "and it was taken as reversed"
        )
        doubts.append(Remark("response_sign_conflict", text))
    sensitivity = response.sensitivity and abs(response.sensitivity)
    return response._replace(stages=tuple(stages), sensitivity=sensitivity), sign


def _believable(response: Response, probes: Floats, dt: float, doubts: list[Remark]) -> Complexes:
    """The full response, unless it contradicts its own poles, zeros and sensitivity."""
    full, plain = evaluate(response, probes), _from_poles(response, probes, dt)
    if not all(map(_is_stable, response.stages)):
        fault = "a digital stage is unstable"
    elif not (np.isfinite(full).all() and full.any()):
        fault = "its stages cannot all be evaluated"
    elif plain is None:
        return full
    else:
        passband = (probes >= min(0.01, 0.01 / dt)) & (probes <= min(2.0, 0.1 / dt))
        ratio = np.abs(full / plain)[passband]
        worst = np.argmax(np.abs(np.log(ratio + 1e-300)))
        if _agree(ratio[worst], 1.0):
            return full
        fault = (
            f"its stages give {ratio[worst]:.2g} of the stated sensitivity at "
            f"{probes[passband][worst]:.2g} Hz"
        )
    if plain is None:
        raise UnusableChannelError(f"its response is unusable: {fault}", "unusable_response")
    text = f"{fault}, so only its poles, zeros and stated sensitivity were used"
    doubts.append(Remark("response_repaired", text))
    return plain


def _is_stable(stage: Stage) -> bool:
    poles = stage.poles if stage.kind == "z" else np.roots(np.nan_to_num(stage.denominator))
    return bool((np.abs(poles) < 1.001).all())


def _from_poles(response: Response, probes: Floats, dt: float) -> Complexes | None:
    """From the stages that have poles, analogue or digital, scaled to the stated sensitivity."""
    stages = response.stages
    if not response.sensitivity or not any(stage.kind in ANALOGUE for stage in stages):
        return None
    # Files often leave the sensitivity's frequency 0, where a seismometer has none.
    frequency = np.append(probes, response.sensitivity_hz or stages[0].gain_hz or 0.0)
    values = np.ones(len(frequency), dtype=complex)
    for stage in stages:
        if stage.kind in ANALOGUE:
            values *= shape(stage, frequency) * np.copysign(1.0, stage.a0)
        elif (stage.poles or len(stage.denominator) > 1) and _is_stable(stage):
            values *= shape(stage._replace(rate_hz=stage.rate_hz or 1 / dt), frequency)
    values = response.sensitivity * values[:-1] / np.abs(values[-1])
    return values if np.isfinite(values).all() and values.any() else None
