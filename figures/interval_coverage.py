"""How often the 90% intervals hold the truth, in synthetic trials with a wrong model and noise.

Each trial has its own true crust, 4% off the one that inverts it, and each path departs from that
by a further 2%.
"""

import sys
from datetime import UTC, datetime

import numpy as np
from harness import QUICK, publish

import capkit
import greens
from capkit.source import best_double_couple, moment_from_magnitude, random_sources
from capkit.testing import ring_of_stations, synthetic_records
from greens.models import perturbed

# The allowance for model error in capkit/assess/uncertainty.py was set with --seed=1.
SEED = next((int(word[7:]) for word in sys.argv if word.startswith("--seed=")), 2)


def plane_is_held(result, truth):
    """For the truth's nodal plane nearest to the reported one."""
    spread, options = result.uncertainty, []
    for plane in (truth, truth.auxiliary()):
        for angles in (plane, (plane.strike + 180, 180 - plane.dip, -plane.rake)):
            options.append((np.subtract(angles, result.mechanism) + 180) % 360 - 180)
    nearest = min(options, key=np.linalg.norm) + result.mechanism
    return [
        low <= angle <= high
        for angle, (low, high) in zip(
            nearest, (spread.strike, spread.dip, spread.rake), strict=True
        )
    ]


def trial(rng, counts):
    model = greens.load_model(rng.choice(["socal", "cus", "generic"]))
    depth, mw = rng.uniform(4, 25), rng.uniform(3.9, 5.2)
    origin = capkit.Origin(datetime(2020, 1, 1, tzinfo=UTC), 35.0, 20.0, depth, mw)
    tensor = random_sources("dc", 1, rng)[0]
    crust, stations = (
        perturbed(model, rng),
        ring_of_stations((35, 20), rng.integers(*counts), (50, 250), rng),
    )
    records = synthetic_records(
        origin,
        tensor * moment_from_magnitude(mw),
        stations,
        lambda _: perturbed(crust, rng, 0.02),
        rng,
        dt=0.5,
    )
    listed = capkit.Origin(
        origin.time, 35.0, 20.0, max(depth + rng.normal(0, 3), 1), mw + rng.normal(0, 0.2)
    )
    result = capkit.invert(capkit.read_event_data(records, event=listed), model)
    spread, angle = result.uncertainty, capkit.kagan_angle(result.mechanism, tensor)
    held = [
        spread.depth_km[0] <= depth <= spread.depth_km[1],
        spread.mw[0] <= mw <= spread.mw[1],
        angle <= spread.angle_deg,
    ]
    return *held, *plane_is_held(result, best_double_couple(tensor)), angle, spread.angle_deg


rows = []
for label, counts, trials in (
    ("5 to 12, bootstrap", (5, 13), 200),
    ("2 or 3, χ² surface", (2, 4), 100),
):
    rng = np.random.default_rng(SEED)
    outcomes = np.array([trial(rng, counts) for _ in range(2 if QUICK else trials)])
    rows.append(
        (
            label,
            len(outcomes),
            *(f"{100 * share:.0f}%" for share in outcomes[:, :6].mean(axis=0)),
            *(f"{a:.1f}°" for a in np.median(outcomes[:, 6:], axis=0)),
        )
    )
publish(
    "coverage",
    (
        "Stations",
        "Trials",
        "Depth",
        "Mw",
        "Kagan radius",
        "Strike",
        "Dip",
        "Rake",
        "Median error",
        "Median radius",
    ),
    rows,
)
