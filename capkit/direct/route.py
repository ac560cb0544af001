"""When direct waves take over from the regional windows."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from capkit.core import (
    FEWEST_NEAR,
    LOCAL_KM,
    EventData,
    InputError,
    NoSolutionError,
    Settings,
)
from capkit.forward import ModelChoice
from capkit.output import Result

#: Below the first magnitude the regional windows hold no signal; below the second they may not;
#: above the third they serve at any distance.
_TOO_SMALL, _MAYBE_TOO_SMALL, _LARGE_ENOUGH = 2.0, 2.5, 3.0
_TOO_NEAR_KM = 10.0
_UNFITTED_MW_ERROR = 0.12  # 1σ, from amplitudes alone


def choose_route(
    event: EventData, models: ModelChoice, settings: Settings, regional: Callable[[], Result]
) -> Result:
    """The result of the direct waves where they serve better, and else that of `regional`."""
    if reason := reason_for_direct(event, settings):
        if event.gain_refusal:
            return _without_gain(event, models, settings, reason)
        try:
            direct = _by_direct_waves(event, models, settings, reason)
        except NoSolutionError:
            with suppress(NoSolutionError):
                if (result := regional()).quality < "D" or (result.mw or 0) >= _TOO_SMALL:
                    return result
            raise
        # A large moment means that the catalog's magnitude misled.
        return direct if (direct.mw or 0) < _LARGE_ENOUGH else regional()
    if not _is_open(event, settings) or (event.origin.magnitude or 0) >= _MAYBE_TOO_SMALL:
        return regional()
    try:
        result = regional()
    except NoSolutionError:
        with suppress(NoSolutionError):
            return _by_direct_waves(event, models, settings, "no regional window is usable")
        raise
    if result.quality == "D" and (result.mw or 0) < _LARGE_ENOUGH:
        with suppress(NoSolutionError):
            # Their long periods still measure the moment better than short ones, which Q dims.
            size = result.mw or 0.0, _UNFITTED_MW_ERROR
            why = "the regional windows gave quality D"
            direct = _by_direct_waves(event, models, settings, why, size)
            return direct if direct.quality < "D" else result
    return result


def reason_for_direct(event: EventData, settings: Settings) -> str:
    """Why the regional windows need not be tried; empty if they should be."""
    if event.gain_refusal:
        if _needs_windows(settings):
            raise InputError(event.gain_refusal)
        return "the records' gain is unknown"
    if not _is_open(event, settings):
        return ""
    magnitude = event.origin.magnitude
    if magnitude is not None and magnitude < _TOO_SMALL:
        return f"magnitude {magnitude:.1f} is too small for the regional windows"
    near = np.median([station.distance_km for station in event.stations]) < _TOO_NEAR_KM
    if near and (magnitude or 0) < _LARGE_ENOUGH:
        return "the stations are too near for the regional windows"
    return ""


def _is_open(event: EventData, settings: Settings) -> bool:
    """Whether the network is local, and the user has asked for nothing that only windows have."""
    local = sum(station.distance_km < LOCAL_KM for station in event.stations)
    return local >= FEWEST_NEAR and not _needs_windows(settings)


def _needs_windows(settings: Settings) -> bool:
    asked = settings.pnl_band, settings.surface_band, settings.greens, settings.waves
    return settings.source != "dc" or settings.source_function != "triangle" or any(asked)


def _without_gain(event: EventData, models: ModelChoice, settings: Settings, reason: str) -> Result:
    try:
        return _by_direct_waves(event, models, settings, reason)
    except NoSolutionError as error:
        raise InputError(f"{event.gain_refusal} Direct waves cannot stand in. {error}") from None


def _by_direct_waves(
    event: EventData,
    models: ModelChoice,
    settings: Settings,
    reason: str,
    size: tuple[float, float] | None = None,
) -> Result:
    from capkit.direct.steps import invert_direct  # which most events have no need of

    return invert_direct(event, models, settings, reason, size)
