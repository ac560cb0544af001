"""Path corrections from events that are solved and well located."""

from collections.abc import Iterable
from pathlib import Path

from capkit.core import InputError
from capkit.io import find_results
from capkit.location.corrections import WAVES, Corrections, MeasuredPath
from capkit.output import Result

Solved = Result | str | Path

_GOOD_CORRELATION = 0.7


def calibrate(results: Solved | Iterable[Solved], reach_km: float = 200.0) -> Corrections:
    """Path corrections from events whose epicenters and origin times are known independently.

    `results`, or their files or folders, come from `invert`, with one model. Solutions of
    quality D, and waves that correlate under 0.7 or ran into their shift's limit are
    left out.
    """
    given = [results] if isinstance(results, Solved) else list(results)
    files = find_results(each for each in given if not isinstance(each, Result))
    solved = [*(each for each in given if isinstance(each, Result)), *map(Result.load, files)]
    paths = []
    for result in solved:
        if result.model.nodes != solved[0].model.nodes:
            raise InputError(
                f"{result.name} and {solved[0].name} were solved with different models. Use one."
            )
        if result.quality == "D" or result.latitude is None:
            continue
        origin_shift = result.location.origin_shift_s if result.location else 0.0
        for station in result.stations:
            # Depth trades off against origin time, so P is measured from the catalog's hypocenter.
            expected = origin_shift + (
                station.p_time_s if result.location else station.catalog_p_time_s
            )
            aligned, delays = expected - station.p_time_s, {}
            for wave in WAVES:
                windows = [window for window in station.windows if window.kind == wave]
                fits = (
                    windows and max(window.correlation for window in windows) >= _GOOD_CORRELATION
                )
                if fits and not windows[0].shift_at_limit:
                    delays[wave] = windows[0].shift_s - aligned
            # Where even the Pnl waves are unclear, an automatic pick is probably a later phase.
            if station.p_onset_s is not None and (station.p_pick_s is not None or "pnl" in delays):
                delays["p"] = station.p_onset_s - expected
            paths.append(
                MeasuredPath(
                    station=station.station,
                    event=result.name,
                    latitude=result.latitude,
                    longitude=result.longitude,
                    delays_s={name: round(delay, 3) for name, delay in delays.items()},
                )
            )
    if not paths:
        raise InputError(
            "None of the results can calibrate a path. They need coordinates, and "
            "quality C or better."
        )
    return Corrections(
        model=solved[0].model.name,
        model_nodes=solved[0].model.nodes,
        reach_km=reach_km,
        paths=paths,
    )
