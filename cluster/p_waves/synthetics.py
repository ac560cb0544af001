"""The fundamental synthetics beside each P wave."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from capkit.core import Band
from capkit.forward import Layered, Synthesizer
from capkit.signal import STOP_RATIO
from capkit.source import source_duration_s
from cluster.findings import SensorResponse
from cluster.p_waves.waves import (
    HALF_LAGS,
    LEAD,
    WINDOW,
    Passband,
    PWaves,
    buried_km,
    depth_step_km,
)
from greens.library import Library, cached_library
from greens.models import Model
from greens.solver import first_arrivals
from greens.support import Complexes, Floats


def with_synthetics(
    events: Sequence[PWaves], model: Model, passband: Passband, source_duration: float | None,
    responses: Mapping[str, SensorResponse],
) -> list[PWaves]:  # fmt: skip
    """As sensors with these `responses`, by component, would record them."""
    depths = [waves.depth_km for waves in events]
    return list(map(synthesis(events, depths, model, passband, source_duration, responses), events))


def synthesis(
    events: Sequence[PWaves], depths_km: Iterable[float], model: Model, passband: Passband,
    source_duration: float | None, responses: Mapping[str, SensorResponse],
) -> Callable[[PWaves], PWaves]:  # fmt: skip
    """What gives one of these events its synthetics, at any of these depths."""
    band = passband.band
    reach = max(waves.distances_km.max() for waves in events)
    depths = sorted({_node_km(depth, model, band) for depth in depths_km})
    end_s = first_arrivals(model, depths, reach).p_time_s.max() + 3 * WINDOW * events[0].dt
    library = cached_library(model, STOP_RATIO * band[1], reach, end_s, surface_waves=False)
    library.extend(depths)
    return partial(
        _synthesize,
        library=library,
        passband=passband,
        duration=source_duration,
        responses=responses,
    )


def _node_km(depth_km: float, model: Model, band: Band) -> float:
    step = depth_step_km(band)
    return round(buried_km(step * round(depth_km / step), model, band), 3)


def _synthesize(
    waves: PWaves, library: Library, passband: Passband, duration: float | None,
    responses: Mapping[str, SensorResponse],
) -> PWaves:  # fmt: skip
    band, motion = passband
    if duration is None:  # an event of unknown size is taken to be brief for the band
        size = waves.event.size
        duration = 0.2 / band[1] if size is None else source_duration_s(size)

    def sensors(frequency: Floats) -> Complexes:
        z, r = (responses.get(c, SensorResponse()).at(frequency, band) for c in "ZR")
        return np.where(waves.components[:, None, None] == "Z", z, r)

    source = Layered(library)
    sources = dict.fromkeys(waves.stations.tolist(), source)
    synthesizer = Synthesizer(sources, "dc", {"p": band}, motion, duration, distortion=sensors)
    distances, column = np.unique(waves.distances_km, return_inverse=True)
    functions = library.greens(_node_km(waves.depth_km, library.model, band), distances)
    rows = np.array([source.terms("dc", component, 0.0)[0] for component in waves.components])
    first_s = functions.arrivals.p_time_s - functions.start_s - (LEAD + HALF_LAGS) * waves.dt
    end = int((first_s.max() + 3 * WINDOW * waves.dt) / functions.dt)  # the rest comes too late
    early = replace(functions, data=functions.data[0, column[:, None], rows, :end])
    terms = synthesizer.filtered(early, "p").cut(
        first_s[0, column], waves.dt, WINDOW + 2 * HALF_LAGS
    )
    return replace(
        waves,
        terms=terms,
        projections=source.terms("dc", "Z", waves.azimuths_deg)[1],
        takeoffs_deg=functions.arrivals.p_takeoff_deg[0, column],
    )
