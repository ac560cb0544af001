"""Small synthetic records of neighbouring events, for the examples in the docstrings."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream

#: The keywords with which to measure these records.
EXAMPLE = {"source": "acoustic-2d", "vp": 3.5, "coda_s": (3, 17)}


def example_event(
    day: int, place_m: Sequence[float] = (0, 0), turn_deg: float = 0, dvv_percent: float = 0
) -> Any:
    """An ObsPy Stream of a double couple among scatterers, `day` days into 2020."""
    rng, turn = np.random.default_rng(1), np.radians(2 * turn_deg)
    scatterers, stations = rng.uniform(-18e3, 18e3, (70, 2)), rng.uniform(-7e3, 7e3, (6, 2))
    speed, pattern = 35 * (100 + dvv_percent), np.array([[0, np.sin(turn), np.cos(turn)]])
    places = np.array([place_m], float)
    (traces,) = simulate_foldy(scatterers, places, stations, speed, (0.8, 10), 0.02, 1050, pattern)
    return as_stream(traces, 0.02, day, np.random.default_rng(day), noise=0.01)
