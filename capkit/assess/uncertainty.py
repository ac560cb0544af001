"""From samples to 90% intervals, and tests of the non-double-couple parts."""

from typing import Any

import numpy as np
from scipy import special

from capkit.assess.source_type import VOLUME_LATITUDE_DEG, type_probabilities
from capkit.core import Interval, Significance, Uncertainty, wrap_deg
from capkit.search import DepthSearch, Samples, neighbours
from capkit.source import (
    angles_from_vectors,
    best_double_couple,
    fault_vectors,
    kagan_angle,
    lune_coordinates,
    magnitude_from_moment,
    principal_axes,
    source_shares,
    to_matrix,
)
from greens.support import Floats

# 90% half-widths that stand for the error of the model where no ensemble measures it.
_MODEL_DEPTH_KM, _MODEL_DEPTH_SHARE, _MODEL_MW, _MODEL_ANGLE_DEG = 1.0, 0.1, 0.07, 4.0


def angle_between(sources: Floats, best: Floats, force: bool) -> Floats:
    """The Kagan angle of tensors, or the plain angle between forces.

    Where `best` is mostly a change of volume its axes mean little. There it is half the angle
    between the tensors, which for double couples is about the Kagan angle.
    """
    if force:
        return np.degrees(np.arccos(np.clip(sources @ best, -1, 1)))
    if abs(lune_coordinates(best)[1]) < VOLUME_LATITUDE_DEG:
        return kagan_angle(sources, best)
    cosines = 0.5 * (to_matrix(sources) * to_matrix(best)).sum(axis=(-2, -1))
    return 0.5 * np.degrees(np.arccos(cosines.clip(-1, 1)))


def with_allowance(samples: Samples, search: DepthSearch, rng: np.random.Generator) -> Samples:
    """Samples from one Earth, scattered by what a usual error of the model does."""
    depth, size, *_ = errors = rng.standard_normal((3, len(samples.sizes))) / 1.645
    floor, sources = search.earth.floor_km, samples.sources
    depth *= (_MODEL_DEPTH_KM + _MODEL_DEPTH_SHARE * min(search.depth_km, 60)) * (
        len(search.solutions) > 1
    )
    if not search.settings.mechanism:
        near = neighbours(sources, search.kind, _MODEL_ANGLE_DEG, 1)
        sources = near[np.arange(len(near)), rng.integers(near.shape[1], size=errors.shape[1])]
    depths = floor + np.abs(samples.depths_km + depth - floor)
    return Samples(depths, sources, samples.sizes * 10 ** (1.5 * _MODEL_MW * size))


def summarize(search: DepthSearch, size: float, samples: Samples, n_models: int) -> Uncertainty:
    """Central intervals of the samples, stretched to hold the answer if it lies outside."""
    best, force = search.best.source, search.kind == "force"

    def interval(value: float, values: Floats) -> Interval:
        low, high = np.percentile(values, [5, 95])
        return float(min(low, value)), float(max(high, value))

    unit, angles = search.synthesizer.unit, angle_between(samples.sources, best, force)
    low, high = interval(size * unit, samples.sizes * unit)
    fields: dict[str, Any] = {}
    if force:
        fields["force_n"] = low, high
    else:
        fields["mw"] = magnitude_from_moment(low), magnitude_from_moment(high)
        plane, deviations = best_double_couple(best), plane_deviations(samples.sources, best)
        for name, value, deviation in zip(plane._fields, plane, deviations.T, strict=True):
            fields[name] = interval(value, value + deviation)
    if search.kind in ("deviatoric", "full"):
        shares, drawn = source_shares(best), source_shares(samples.sources)
        fields["clvd_percent"] = interval(shares[1], drawn[:, 1])
    if search.kind == "full":
        fields["iso_percent"] = interval(shares[0], drawn[:, 0])
        fields["source_types"] = type_probabilities(samples.sources)
    return Uncertainty(
        method="bootstrap",
        n_models=n_models,
        depth_km=interval(search.depth_km, samples.depths_km),
        angle_deg=float(np.percentile(angles, 90)),
        **fields,
    )


def judge_extra_terms(search: DepthSearch, uncertainty: Uncertainty | None) -> list[Significance]:
    """An F test of each term against the source without it.

    Errors of the model are not noise. So the test counts only independent data, and a term must
    also keep its interval clear of zero.
    """
    tests, wider = [], search
    steps = {"full": ("iso", "deviatoric"), "deviatoric": ("clvd", "dc")}
    while wider.kind in steps:
        term, kind = steps[wider.kind]
        narrower = search.restricted("dc" if kind == "dc" else "deviatoric")
        ratio = max(narrower.unexplained() / wider.unexplained() - 1, 0.0) * search.freedom
        p_value = float(special.fdtrc(1, search.freedom, ratio))
        low, high = getattr(uncertainty, f"{term}_percent", None) or (1, 1)
        tests.append(
            Significance(term=term, p_value=p_value, significant=p_value < 0.01 and low * high > 0)
        )
        wider = narrower
    return tests


def plane_deviations(sources: Floats, best: Floats) -> Floats:
    """[sample, (strike, dip, rake)] about the reported plane, letting the dip pass 90°."""
    plane = best_double_couple(best)
    reference = np.concatenate(fault_vectors(*plane))
    pressure, _, tension = np.moveaxis(principal_axes(sources), -1, 0)
    a, b = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    pairs = np.stack([sign * np.hstack(pair) for pair in ((a, b), (b, a)) for sign in (1, -1)])
    nearest = pairs[(pairs @ reference).argmax(axis=0), np.arange(len(sources))]
    angles = angles_from_vectors(nearest[:, :3], nearest[:, 3:], overturned=True)
    return wrap_deg(angles - plane)
