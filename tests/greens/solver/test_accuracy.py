"""The accuracy setting means what it says: the error against a much finer run stays under it."""

import numpy as np
import pytest
from helpers import relative_error

import greens

TENSOR = [1.0, -0.7, 0.5, -0.2, 0.9, 0.4]


def error_against_finer_run(model, depth, distances, accuracy=0.01, **options):
    source = TENSOR[:3] if options.get("source") == "force" else TENSOR
    found = greens.compute_greens(model, depth, distances, accuracy=accuracy, **options)
    # The finer run also has a longer period, so its damping and its k grid differ entirely.
    n_samples, dt = found.data.shape[-1], found.dt
    start = found.start_s.min()
    options |= {"start_s": start, "duration_s": 1.5 * (np.ptp(found.start_s) + n_samples * dt)}
    finer = greens.compute_greens(model, depth, distances, accuracy=accuracy / 20, **options)
    first = np.rint((found.start_s[0] - start) / dt).astype(int)
    return max(
        relative_error(ours, theirs[:, i : i + n_samples])
        for ours, theirs, i in zip(
            found.seismograms(source, 37)[0], finer.seismograms(source, 37)[0], first, strict=True
        )
    )


def random_case(seed):
    rng = np.random.default_rng(seed)

    def log_uniform(low, high, size=None):
        return np.exp(rng.uniform(np.log(low), np.log(high), size))

    n = rng.integers(1, 9)
    vs = np.sort(rng.uniform(0.8, 4.7, n))
    if rng.random() < 0.4:
        rng.shuffle(vs[:-1])
    vp, q = vs * rng.uniform(1.55, 2.2, n), log_uniform(20, 2000, n)
    layers = np.column_stack([log_uniform(0.3, 20, n), vp, vs, 1.5 + 0.2 * vp, 2 * q, q])
    floor = 0.0
    if rng.random() < 0.2:
        floor = round(log_uniform(0.1, 5), 3)
        layers = np.vstack([[floor, 1.5, 0, 1.03, 1e4, 0], layers])
    farthest = log_uniform(3, 500)
    depth = floor + log_uniform(0.1, 60)
    duration = np.hypot(farthest, depth) / vs.mean() * log_uniform(0.5, 4)
    options = {
        "dt": duration / rng.integers(100, 400),
        "duration_s": duration,
        "receiver_depth_km": floor + (log_uniform(0.1, 30) if rng.random() < 0.25 else 0),
        "source": "force" if rng.random() < 0.2 else "moment",
    }
    distances = farthest * np.append(rng.random(2) ** 2, 1)
    return greens.Model.from_layers(layers), depth, distances, options


@pytest.mark.parametrize("accuracy", [0.05, 0.01, 0.002])
@pytest.mark.parametrize("seed", range(25))
def test_random_models(seed, accuracy):
    model, depth, distances, options = random_case(seed)
    assert error_against_finer_run(model, depth, distances, accuracy, **options) < accuracy


def many_layers():
    rng = np.random.default_rng(0)
    vs = np.linspace(2.5, 4.5, 200) * rng.uniform(0.93, 1.07, 200)
    ones = np.ones(200)
    return np.column_stack([0.2 * ones, 1.75 * vs, vs, 2.7 * ones, 600 * ones, 300 * ones])


SLOW_CHANNEL = [
    [8, 6.2, 3.6, 2.7, 900, 400],
    [6, 4.5, 2.4, 2.5, 900, 400],
    [0, 8, 4.5, 3.3, 900, 400],
]
LOSSY = [[3, 3.5, 1.8, 2.2, 20, 20], [0, 6.2, 3.6, 2.8, 20, 20]]
RAMP = [[0, 3, 1.6, 2.1, 100, 50], [4, 5.8, 3.3, 2.6, 600, 300], [30, 7, 3.9, 3, 900, 400]]
REGIONAL = {"dt": 0.25, "duration_s": 80}
HARD_CASES = {
    "100 m deep": ("gil7", 0.1, [0.05, 2, 100], REGIONAL),
    "on the surface": ("socal", 0, [1, 100], REGIONAL),
    "zero distance": ("socal", 0.1, [0, 50], REGIONAL),
    "receiver at the source's depth": ("socal", 7, [0.5, 90], REGIONAL | {"receiver_depth_km": 7}),
    "200 layers": (greens.Model.from_layers(many_layers()), 12, [20, 120], REGIONAL),
    "low-velocity zone": (greens.Model.from_layers(SLOW_CHANNEL), 10, [20, 120], REGIONAL),
    "Q of 20": (greens.Model.from_layers(LOSSY), 5, [10, 150], REGIONAL),
    "20 Hz at 100 km": ("socal", 8, [100], {"dt": 0.01875, "duration_s": 25}),
    "P wave alone": ("socal", 3, [400], {"dt": 0.25, "duration_s": 25}),
    "gradient": (greens.Model(RAMP), 6, [15, 100], REGIONAL),
    "1,500 km flattened": (
        greens.load_model("cus").flattened(), 15, [1500], {"dt": 2.0, "duration_s": 500},
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", HARD_CASES)
def test_hard_cases(name):
    model, depth, distances, options = HARD_CASES[name]
    assert error_against_finer_run(model, depth, distances, **options) < 0.01


@pytest.mark.parametrize(
    ("depths", "distances", "dt", "need"),
    [(np.arange(1, 300), np.arange(1, 3000), 0.1, "GB"), (8, np.arange(900, 1000), 0.001, "need")],
)
def test_an_oversize_request_is_refused_with_an_estimate(depths, distances, dt, need):
    with pytest.raises(greens.InputError, match=need):
        greens.compute_greens("socal", depths, distances, dt=dt, duration_s=400)
