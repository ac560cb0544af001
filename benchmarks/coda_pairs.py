"""All pairs of 200 events at 10 stations, beside a loop over ObsPy's `correlate`.

The records come from Foldy's multiple scattering. Both sides get the same filtered windows and
lags. capkit's time also includes finding, filtering and cutting the codas, correlating
them again in three narrower bands, and the joint fit.
"""

import time

import numpy as np
from harness import QUICK, best_time, publish
from obspy.signal.cross_correlation import correlate, xcorr_max

from capkit.core import Remarks
from cluster import coda
from cluster.coda.estimates import Survey
from cluster.coda.pairs import pair_table
from cluster.coda.settings import CodaSettings
from cluster.coda.simulators.foldy import simulate_foldy
from cluster.coda.simulators.media import as_stream
from cluster.records import read_channels

rng, count = np.random.default_rng(0), 20 if QUICK else 200
places, stations = rng.normal(0, 70, (count, 2)), rng.uniform(-8e3, 8e3, (10, 2))
traces = simulate_foldy(
    rng.uniform(-20e3, 20e3, (250, 2)), places, stations, 3500, (1, 8), 0.02, 1100
)
events = [
    read_channels(as_stream(own, 0.02, day, rng, 0.03), None, placeless=True)
    for day, own in enumerate(traces)
]
for number, each in enumerate(events):
    vars(each.event.origin)["name"] = str(number)
settings = CodaSettings(source="acoustic-2d", vp=3.5, coda_s=(3, 18), band=(1, 5))
ours = best_time(lambda: pair_table(events, settings, False, Remarks()), 2)

codas, start = Survey.of(events, settings, (1, 5), Remarks()).codas, time.perf_counter()
for own in codas:
    windows = own.windows
    for a, b in zip(*np.triu_indices(count, 1), strict=True):
        for one, other in zip(windows[a], windows[b], strict=True):
            xcorr_max(correlate(one, other, own.lags, method="direct"))
theirs = time.perf_counter() - start

table, start = pair_table(events, settings, False, Remarks()), time.perf_counter()
found = coda.relocate(table).table.sort_values("event_id", key=lambda ids: ids.astype(int))
placing, shape = time.perf_counter() - start, found[["x_m", "y_m", "z_m"]].to_numpy()
left, _, right = np.linalg.svd(
    shape.T @ (centred := np.pad(places - places.mean(axis=0), ((0, 0), (0, 1))))
)
miss = np.median(np.linalg.norm(shape @ left @ right - centred, axis=1))
publish(
    "coda_pairs",
    (
        "Pairs",
        "capkit",
        "Loop over ObsPy",
        "Ratio",
        "Relocation",
        "Median miss in a cluster of ±70 m",
    ),
    [
        (
            f"{len(table):,}",
            f"{ours:.1f} s",
            f"{theirs:.0f} s",
            f"{theirs / ours:.0f}",
            f"{placing:.1f} s",
            f"{miss:.0f} m",
        )
    ],
)
