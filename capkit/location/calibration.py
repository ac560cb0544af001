"""Path corrections from events that are solved and well located."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from capkit.core import InputError, Point, StationFit, path_between
from capkit.forward import GLOBAL_CRUST, Earth
from capkit.io import find_results
from capkit.location.corrections import WAVES, Corrections, MeasuredPath
from capkit.location.reference import lateness_s, p_time_s, reference_earth
from capkit.output import Result
from capkit.windows import KINDS
from greens.models import Model

Solved = Result | str | Path

_GOOD_CORRELATION = 0.7


def calibrate(results: Solved | Iterable[Solved], reach_km: float = 200.0) -> Corrections:
    """Measure path corrections for `locate` from events that are already solved.

    The events' epicenters and origin times must be known independently. Solutions of grade D are
    left out, and so are waves that correlate under 0.7 or ran into the limit of their shift.

    Parameters
    ----------
    results
        One or more results of `invert`, or their files or folders. They must have been solved with
        the same model, or with none. Delays against a path's own model are converted to one model,
        which the corrections hold.
    reach_km
        How far from the nearest of these events the corrections may be used, in km.

    Returns
    -------
    Corrections
        How much later than the model's the waves arrive on each path, in s.

    Examples
    --------
    The event of ``capkit example synthetic my_event`` was recorded at eight stations.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> corrections = capkit.calibrate([result])
    >>> len(corrections.paths), corrections.model
    (8, 'socal')
    >>> file = corrections.save("corrections.json")
    """
    given = [results] if isinstance(results, Solved) else list(results)
    files = find_results(each for each in given if not isinstance(each, Result))
    solved = [*(each for each in given if isinstance(each, Result)), *map(Result.load, files)]
    named = [result for result in solved if not _is_global(result)]
    for result in named:
        if result.model.nodes != named[0].model.nodes:
            raise InputError(
                f"{result.name} and {named[0].name} were solved with different models. Use one."
            )
    places = [
        (result, (known.latitude, known.longitude))
        for result in solved
        for known in [result if result.location else result.catalog]
        if result.quality != "D" and known.latitude is not None and known.longitude is not None
    ]
    if not places:
        raise InputError(
            "None of the results can calibrate a path. They need coordinates, and "
            "quality C or better."
        )
    usable = [result for result, _ in places]
    model = named[0].model.restored() if named else _most_usual(usable)
    model = replace(model, spherical=any(result.model.spherical for result in usable))
    paths = [
        MeasuredPath(
            station=station.station,
            event=result.name,
            latitude=place[0],
            longitude=place[1],
            delays_s=_delays(result, station, place, reference_earth(model, place, not named)),
        )
        for result, place in places
        for station in result.stations
    ]
    return Corrections(
        model=model.name,
        model_nodes=model.nodes.tolist(),
        model_is_spherical=model.spherical,
        model_is_global=not named,
        reach_km=reach_km,
        paths=paths,
    )


def _is_global(result: Result) -> bool:
    return result.model.name == GLOBAL_CRUST


def _most_usual(results: list[Result]) -> Model:
    """The crust that is nearest to the others, so that the conversions are small."""
    models = [result.model.restored() for result in results]
    speeds = np.array([m.at(m.solid_top_km + np.arange(0.5, 60))[:, 2] for m in models])
    return models[int(np.abs(speeds - np.median(speeds, axis=0)).sum(axis=1).argmin())]


def _delays(
    result: Result, station: StationFit, place: Point, reference: Earth
) -> dict[str, float]:
    """From the origin time, against the reference."""
    # Depth trades off against origin time, so P is measured from the catalog's hypocenter.
    listed = None if result.location else result.catalog.depth_km
    depth = result.depth_km if listed is None else listed
    modelled = station.p_time_s if listed is None else station.catalog_p_time_s
    expected = modelled + (result.location.origin_shift_s if result.location else 0.0)
    aligned, delays = expected - station.p_time_s, {}
    for wave in WAVES:
        windows = [window for window in station.windows if window.kind == wave]
        fits = windows and max(window.correlation for window in windows) >= _GOOD_CORRELATION
        if fits and not windows[0].shift_at_limit:
            delays[wave] = windows[0].shift_s - aligned
    # Where even the Pnl waves are unclear, an automatic pick is probably a later phase.
    if station.p_onset_s is not None and (station.p_pick_s is not None or "pnl" in delays):
        delays["p"] = station.p_onset_s - expected

    usual, distance = reference.model, station.distance_km
    bands = {kind.wave: kind.band for kind in result.kinds}
    own = next((m for m in result.path_models if m.name == station.model), result.model)
    if own.nodes != usual.nodes.tolist() or own.spherical != usual.spherical:
        p_late = modelled - p_time_s(reference, usual, depth, distance)
        # The shifts were measured at the solution's depth, and count from P there.
        at_best = station.p_time_s - p_time_s(reference, usual, result.depth_km, distance)
        late = lateness_s(own.restored(), usual, distance, bands, at_best) | {"p": at_best}
        delays = {name: delay + late[name] - at_best + p_late for name, delay in delays.items()}
    if place != (result.latitude, result.longitude) and station.latitude and station.longitude:
        # The shifts were measured from the centroid, which has taken up a part of the delays.
        listed_km = path_between(place, (station.latitude, station.longitude)).distance_km
        p_s = p_time_s(reference, usual, depth, distance)
        p_s -= p_time_s(reference, usual, depth, listed_km)
        slowness = {k.name: k.slowness_s_km(usual, bands[k.wave]) for k in KINDS if k.wave in bands}
        further = {name: slow * (distance - listed_km) for name, slow in slowness.items() if slow}
        delays = {name: delay + further.get(name, p_s) for name, delay in delays.items()}
    return {name: round(delay, 3) for name, delay in delays.items()}
