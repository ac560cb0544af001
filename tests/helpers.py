"""What several test modules share."""

import json
import os
import zipfile
from datetime import UTC, datetime
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from scipy.ndimage import gaussian_filter1d

import capkit
from capkit import Mechanism, Origin
from capkit.cli import main
from capkit.source import moment_from_magnitude
from capkit.testing import ring_of_stations, synthetic_records
from greens import load_model
from greens.models import perturbed

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent


def reference_data(*parts):
    """A path in the folder of recordings, which is not part of the repository."""
    folder = Path(
        os.environ.get("CAPKIT_REFERENCE_DATA", ROOT.parent / "shared" / "data")
    ).resolve()
    path = folder.joinpath(*parts)
    if not path.exists():
        pytest.skip(f"{'/'.join(parts)} is absent: set CAPKIT_REFERENCE_DATA to the recordings")
    return path


def relative_error(found, expected, axis=None):
    return np.sqrt(((found - expected) ** 2).sum(axis=axis) / (expected**2).sum(axis=axis))


def gaussian(traces, sigma_s, dt):
    return gaussian_filter1d(traces, sigma_s / dt, truncate=6)


def tensor_matrix(ned):
    nn, ne, nd, ee, ed, dd = ned
    return np.array([[nn, ne, nd], [ne, ee, ed], [nd, ed, dd]])


def run(*words, status=0):
    """Run a command in this process. With --json, returns what it printed, parsed."""
    outcome = CliRunner().invoke(main, [str(word) for word in words], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    assert "Traceback" not in outcome.output
    return json.loads(outcome.stdout) if "--json" in words and outcome.stdout else outcome.output


MECHANISM = Mechanism(130, 70, 35)
ORIGIN = Origin(datetime(2020, 1, 1, tzinfo=UTC), 34.3, -116.9, 11.0, 4.6, "test")


def synthetic_event(
    count=6, source=None, origin=ORIGIN, seed=1, wrongness=0.02, distances=(70, 190), **options
):
    """Noisy records from crusts that differ from `socal`, which is what tests invert with."""
    rng = np.random.default_rng(seed)
    source = MECHANISM.tensor(moment_from_magnitude(origin.magnitude)) if source is None else source
    stations = ring_of_stations((origin.latitude, origin.longitude), count, distances, rng)
    options = {"noise": 0.003} | options
    return synthetic_records(
        origin,
        source,
        stations,
        lambda _: perturbed(load_model("socal"), rng, wrongness),
        rng,
        **options,
    )


@cache
def _usual_records():
    return synthetic_event()


def usual_records():
    """A copy of one synthetic event, for tests to spoil."""
    return _usual_records().copy()


@cache
def usual_result():
    return capkit.invert(capkit.read_event_data(usual_records()), "socal")


def known_miss(holds, reason):
    """A bound that the method should meet. While it does not, the test is an expected failure."""
    if not holds:
        pytest.xfail(reason)


def reasons(dropped, station):
    return " | ".join(f"{drop.part} {drop.reason}" for drop in dropped if drop.station == station)


def assert_keeps_released_columns(path):
    """A table that was just written, against those of its name in every release."""
    for archive in map(zipfile.ZipFile, (ROOT / "tests/release/stored").glob("*.zip")):
        (name,) = [name for name in archive.namelist() if Path(name).name == Path(path).name]
        titles = set(archive.read(name).decode().partition("\n")[0].split(","))
        assert titles <= set(Path(path).read_text().partition("\n")[0].split(","))
