"""What an event that has no usable P wave is told."""

import numpy as np

from capkit.core import EventData, Origin, Record, Remarks, Station
from cluster.p_waves.waves import Passband, cut_event
from cluster.records import ClusterEvent
from data_samples.bigbear import START
from greens.models import load_model


def test_the_reason_that_costs_most_stations_comes_first():
    origin, said, stations = Origin(START, 40.0, 10.0, 5.0), Remarks(), []
    record = Record(data=np.ones(3000), dt=0.02, start_s=-10.0)
    for i, km in enumerate([500, 20, 25, 30]):
        stations.append(Station(f"SY.S{i}", None, None, km, 0.0, 180.0, {"Z": record}))
        said.drop(f"SY.S{i}", "no stated orientation", "DH1, DH2", "unoriented")
    data = EventData(origin, tuple(stations), None, said)
    why = cut_event(ClusterEvent(origin), data, load_model("generic"), Passband.of((10, 45)), 100)
    assert why == (
        "No station has a usable P wave; SY.S1 and 2 more: too few samples a second for 45 Hz; "
        "SY.S0: beyond 100 km"
    )
