"""What several test modules share."""

import os
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

DATA = Path(__file__).parent / "data"
ROOT = Path(__file__).parent.parent


def reference_data(*parts):
    """A path in the folder of recordings, which is not part of the repository."""
    folder = Path(os.environ.get("CAPKIT_REFERENCE_DATA", ROOT.parent / "shared" / "data"))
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
