"""Synthetic earthquakes of magnitude 2 at 500 Hz, made by shrinking those of magnitude 4 at 40 Hz.

If all lengths and times are divided by one factor, and speeds and Q are kept, the waves still obey
the same equations. Errors of timing do not shrink, and are left as they were.
"""

import numpy as np

from capkit.core import destination, path_between
from greens.models import Model, load_model

FACTOR = 12.5


def shrink_stations(centre, stations):
    return {name: _nearer(centre, place) for name, place in stations.items()}


def shrink_model(name):
    nodes = load_model(name).nodes.copy()
    nodes[:, 0] /= FACTOR
    return Model(nodes)


def shrink_catalog(centre, catalog):
    """Origin times keep their errors of some 0.2 s, which is longer than the ruptures last."""
    places = [_nearer(centre, place) for place in catalog[["latitude", "longitude"]].to_numpy()]
    small = catalog.assign(
        depth_km=catalog["depth_km"] / FACTOR,
        mw=catalog["mw"] - 2 * np.log10(FACTOR),
    )
    small[["latitude", "longitude"]] = places
    return small.drop(columns="magnitude", errors="ignore")


def shrink_records(stream, origin_time):
    """They start 1.1 s before P, and end 1.8 s after S."""
    small = stream.copy()
    for trace in small:
        trace.stats.starttime = origin_time + (trace.stats.starttime - origin_time) / FACTOR
        trace.stats.delta /= FACTOR
    return small


def _nearer(centre, place):
    distance, azimuth, _ = path_between(centre, tuple(place))
    return destination(centre, azimuth, distance / FACTOR)
