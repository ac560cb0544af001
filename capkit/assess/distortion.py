"""A filter that all records share, which the synthetics lack.

It turns the phase of every wave alike. Time shifts absorb part of that, and the reversed
mechanism the rest, so the fit can look good. Only trying such filters shows it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from capkit.core import Remark
from capkit.search import DepthSearch
from greens.support import Complexes, Floats, parallel_map

_CONVINCING = 0.72  # of the misfit
_GOOD_FIT = 0.08  # the unexplained share below which nothing can be gained


def shared_distortion(search: DepthSearch) -> Remark | None:
    """What the records seem to have been through, if that makes them fit far better."""
    if search.kind == "force" or search.unexplained() < _GOOD_FIT:
        return None
    low, high = min(search.synthesizer.bands.values())

    def high_pass(corner: float) -> Callable[[Floats], Complexes]:
        return lambda f: np.asarray(
            f**2 / (f**2 - corner**2 - 1j * math.sqrt(2) * corner * f), complex
        )

    filters: dict[str, Callable[[Floats], Complexes]] = {
        "were differentiated once more than their units say. Check --units": lambda f: (
            1j * f / high
        ),
        "were integrated once more than their units say. Check --units": lambda f: (
            high / (1j * f + 1e-6)
        ),
    }
    for corner in (1.5 * low, math.sqrt(low * high), 0.8 * high):
        label = f"lack periods over about {1 / corner:.0f} s, as after a high-pass filter or with "
        filters[f"{label}a response left in. Use unfiltered records"] = high_pass(corner)
    # A depth off the lattice has no stored Green's functions.
    depth = min(search.problem.depths_km, key=lambda d: abs(d - search.depth_km))
    problem = search.problem.tuned(
        pnl_weight=search.pnl_weight, norm="l2", polarities=False, grid_step_deg=22.5
    )

    def unexplained(distortion: Callable[[Floats], Complexes]) -> float:
        synthesizer = replace(search.synthesizer, distortion=distortion)
        trial = DepthSearch(replace(problem, synthesizer=synthesizer))
        trial.scan_depths([depth])
        return trial.unexplained()

    plain = search.unexplained()
    found = dict(zip(filters, parallel_map(unexplained, filters.values()), strict=True))
    best = min(found, key=lambda label: found[label])
    if found[best] > _CONVINCING * plain:
        return None
    return Remark(
        "shared_filter",
        f"The records fit far better ({100 * (1 - found[best]):.0f}% against "
        f"{100 * (1 - plain):.0f}%) if they {best}; as it is, the mechanism may be reversed.",
    )
