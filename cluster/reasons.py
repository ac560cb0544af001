"""Reasons to leave data out that several methods share, so that each has one code and wording."""

from capkit.core import Remark

NOT_CALIBRATED = Remark("not_calibrated", "not calibrated")
TOO_NEAR = Remark("too_near", "too near: S follows P too closely")


def too_far(limit_km: float) -> Remark:
    return Remark("too_far", f"beyond {limit_km:g} km")


def low_rate(frequency_hz: float) -> Remark:
    return Remark("low_rate", f"too few samples a second for {frequency_hz:g} Hz")


def too_noisy(min_snr: float) -> Remark:
    return Remark("noisy", f"noisy: signal-to-noise under {min_snr:g}")


def poor_fit(min_correlation: float) -> Remark:
    return Remark("poor_correlation", f"correlation under {min_correlation:g}")


def other_gain(usual_is_known: bool) -> Remark:
    """Of an event whose records are not of the kind that the factors are for."""
    kinds = "counts of unknown gain", "ground motion"
    own, usual = kinds if usual_is_known else kinds[::-1]
    text = f"Its records are {own}, but the factors are for {usual}. Give both the same --units."
    return Remark("other_gain", text)
