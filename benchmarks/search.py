"""The search kernel beside MTUQ's (if it is installed) and the machine's matrix product.

The job: 8 stations, 5 windows each, 0.2 s, shifts of ±2 s and ±5 s, double couples. capkit gets
a tensor's negative almost free, and MTUQ does not, so the two count as one mechanism.
"""

import resource
from datetime import UTC, datetime

import numpy as np
from harness import best_time, publish
from threadpoolctl import threadpool_limits

import capkit
import greens
from capkit.core import Settings
from capkit.forward import Earth
from capkit.inversion import prepare
from capkit.search import Space, scan, search
from capkit.source import source_grid
from capkit.testing import ring_of_stations, synthetic_records
from greens.support import single_threaded, thread_count

rng, model = np.random.default_rng(0), greens.load_model("socal")
origin = capkit.Origin(datetime(2020, 1, 1, tzinfo=UTC), 34, -117, 10, 4.6)
records = synthetic_records(
    origin,
    capkit.Mechanism(130, 70, 35).tensor(1e16),
    ring_of_stations((34, -117), 8, (140, 300), rng),
    model,
    rng,
    noise=0.002,
)
# These upper corners make the step 0.2 s in every window.
settings = Settings(
    pnl_band=(0.05, 0.3),
    surface_band=(0.02, 0.2),
    pnl_shift_s=2,
    surface_shift_s=5,
    pnl_weight=2,
    min_snr=0,
    grid_step_deg=1.05,
)
evidence = prepare(capkit.read_event_data(records), Earth(model), settings).evidence
assert {(s.dt, s.half_lags) for s in evidence.segments} == {(0.2, 10), (0.2, 25)} and len(
    evidence.segments
) == 24
evidence.tabulate([10.0])

count = Space.of(settings).grid("dc").shape[1]
all_cores = count / best_time(lambda: search(evidence, [10.0], Space.of(settings)), 3)
memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
grid = source_grid("dc", 3.0)
with single_threaded():
    one_core = grid.shape[1] / best_time(
        lambda: scan(evidence.tables(10.0), grid, evidence.balance.slots, np.array([[4.0, 1]])), 3
    )
matrix = rng.random((2000, 2000), dtype=np.float32)
with threadpool_limits(1):
    product = 2 * 2000**3 / best_time(lambda: matrix @ matrix, 3)
# A pair M and -M costs, for each lag, two operations a term and three to tag and compare.
operations = sum(
    (2 * s.half_lags + 1) * (2 * (2 if s.kind.name == "love" else 3) + 2) for s in evidence.segments
)
rows = [
    ("capkit, one core", f"{one_core / 1e6:.1f} million mechanisms/s"),
    (
        f"capkit, {thread_count()} cores, {count / 1e6:.1f} million mechanisms",
        f"{all_cores / 1e6:.1f} million/s, in {memory:.0f} MB",
    ),
    (
        "Operations in the lag loop, one core",
        f"{one_core * operations / 1e9:.0f} G/s; float32 matrix product {product / 1e9:.0f} "
        "GFLOP/s",
    ),
]


def mtuq_rate(count=20_000):
    """Its kernel on random tables of the job's shape, once for Pnl and once for surface waves."""
    from mtuq.misfit.waveform.ext_numba import misfit_L2

    sources, seconds = rng.standard_normal((count, 6)), 0.0
    for groups, half in (([[1, 1]], 10), ([[1, 1, 0], [0, 0, 1]], 25)):
        shape = (8, len(groups[0]))
        tables = (
            np.ones(shape),
            rng.random((*shape, 6, 2 * half + 1)),
            rng.random((*shape, 2 * half + 1, 6, 6)),
        )
        rest = np.array(groups, dtype=float), np.ones(shape), 0, 0.2, half, half, 0, 0, 0, 0
        seconds += best_time(lambda tables=tables, rest=rest: misfit_L2(*tables, sources, *rest), 3)
    return count / seconds


try:
    theirs = mtuq_rate()
    rows.append(
        (
            "MTUQ, one core",
            f"{theirs / 1e6:.2f} million/s; capkit is {one_core / theirs:.0f} times as fast",
        )
    )
except ImportError:
    rows.append(("MTUQ", "not installed"))

grid_of_thesis = {"depths_km": [1, *range(5, 41, 5)], "radius_km": 55.6, "step_km": 5.56}
for label, picked in (("automatic picks", False), ("given picks", True)):
    for trace in records if picked else []:
        trace.stats.sac.a = greens.first_arrivals(model, 10, trace.stats.sac.dist).p_time_s[0, 0]
    event = capkit.read_event_data(records.select(station="S0[13]"))
    seconds = best_time(lambda event=event: capkit.locate(event, model, **grid_of_thesis), 3)
    rows.append(
        (
            f"`locate`: 10°, 9 depths, 21 × 21 epicenters, 21 weights, two stations, {label}",
            f"{seconds:.1f} s",
        )
    )
publish("search", ("What", "Measured"), rows)
