"""From samples to 90% intervals, tests of the non-double-couple parts, and a grade."""

import math
from typing import Literal

import numpy as np
from scipy import special

from capkit.core import Interval, Significance, Uncertainty, wrap_deg
from capkit.search import DepthSearch, Samples
from capkit.source import (
    UNKNOWNS,
    angles_from_vectors,
    best_double_couple,
    fault_vectors,
    kagan_angle,
    principal_axes,
    source_shares,
)
from greens.support import Floats

# What resampling cannot see: the bias of a wrong velocity model, common to all stations. These
# are 90% half-widths for speeds some 4% off (figures/interval_coverage.py), added in quadrature.
_MODEL_DEPTH_KM, _MODEL_DEPTH_SHARE = 0.4, 0.05
_MODEL_MW = 0.065
_MODEL_ANGLE_DEG = {"bootstrap": 0.8, "chi-square": 5.0}  # few stations average nothing out
_MODEL_SHARE_PERCENT = 10.0
_TO_99_PERCENT = 2.576 / 1.645


def angle_between(first: Floats, second: Floats, force: bool) -> Floats:
    """The Kagan angle of tensors, or the plain angle between forces."""
    if force:
        return np.degrees(np.arccos(np.clip((first * second).sum(axis=-1), -1, 1)))
    return kagan_angle(first, second)


def summarize(
    search: DepthSearch,
    samples: Samples,
    method: Literal["bootstrap", "chi-square"],
    n_stations: int,
    n_models: int,
) -> Uncertainty:
    best, force = search.best, search.kind == "force"
    stretch = 1.0
    if method == "bootstrap":  # resampling n stations understates the spread, as for a mean
        student = special.stdtrit(n_stations - 1, 0.95) / special.ndtri(0.95)
        stretch = float(student) * math.sqrt((n_stations + 1) / (n_stations - 1))
    # An ensemble of models shows the bias itself; a little is kept for the lattice of depths.
    allowance = 1.0 if n_models < 5 else 0.4

    def interval(value: float, deviations: Floats, model_error: float) -> Interval:
        low, high = stretch * np.percentile(deviations, [5, 95])
        floor = allowance * model_error
        return value - math.hypot(min(low, 0), floor), value + math.hypot(max(high, 0), floor)

    depth = search.depth_km
    depth_error = _MODEL_DEPTH_KM + _MODEL_DEPTH_SHARE * min(depth, 60)
    shallow, deep = interval(depth, samples.depths_km - depth, depth_error)
    size = best.size * search.synthesizer.unit
    low, high = interval(math.log10(size), np.log10(samples.sizes / best.size), 1.5 * _MODEL_MW)
    radius = stretch * np.percentile(angle_between(samples.sources, best.source, force), 90)
    fields: dict[str, Interval] = {}
    if force:
        fields["force_n"] = 10**low, 10**high
    else:
        fields["mw"] = 2 / 3 * (low - 9.1), 2 / 3 * (high - 9.1)
        plane = best_double_couple(best.source)
        deviations = _plane_deviations(samples.sources, best.source)
        for name, value, deviation in zip(plane._fields, plane, deviations.T, strict=True):
            fields[name] = interval(value, deviation, _MODEL_ANGLE_DEG[method])
    if search.kind in ("deviatoric", "full"):
        shares = source_shares(best.source)
        spread = source_shares(samples.sources) - shares
        for i, name in enumerate(("iso_percent", "clvd_percent")):
            if i or search.kind == "full":
                low, high = interval(shares[i], spread[:, i], _MODEL_SHARE_PERCENT)
                fields[name] = max(low, -100), min(high, 100)
    return Uncertainty(
        method=method,
        n_models=n_models,
        depth_km=(max(shallow, search.earth.model.solid_top_km), deep),
        angle_deg=min(
            math.hypot(radius, 1.5 * allowance * _MODEL_ANGLE_DEG[method]), 180 if force else 120
        ),
        **fields,
    )


def judge_extra_terms(search: DepthSearch, uncertainty: Uncertainty | None) -> list[Significance]:
    """An F test of each term against the source without it.

    Errors of the model are not noise, and can pass an F test. So a term counts only if, at the
    same 1% level, its interval also keeps clear of zero.
    """
    tests, wider = [], search
    steps = {"full": ("iso", "deviatoric"), "deviatoric": ("clvd", "dc")}
    while wider.kind in steps:
        term, kind = steps[wider.kind]
        narrower = search.restricted("dc" if kind == "dc" else "deviatoric")
        freedom = max(sum(search.balance.freedom) - UNKNOWNS[wider.kind] - 1, 1.0)
        ratio = max(narrower.best.objective / wider.best.objective - 1, 0.0) * freedom
        p_value = float(special.fdtrc(1, freedom, ratio))
        share = abs(source_shares(search.best.source)[("iso", "clvd").index(term)])
        interval = getattr(uncertainty, f"{term}_percent", None)
        margin = (
            share - min(map(abs, interval)) * (interval[0] * interval[1] > 0)
            if interval
            else _MODEL_SHARE_PERCENT
        )
        significant = bool(p_value < 0.01 and share > _TO_99_PERCENT * margin)
        tests.append(Significance(term=term, p_value=p_value, significant=significant))
        wider = narrower
    return tests


def grade(
    variance_reduction: float, n_stations: int, gap_deg: float, angle_deg: float | None
) -> str:
    """A (publish), B (sound), C (look at the fits first) or D (do not use)."""
    demands = (("A", 70, 5, 180, 15), ("B", 55, 4, 300, 30), ("C", 35, 2, 360, 50))
    for letter, fit, stations, gap, angle in demands:
        steady = letter != "A" if angle_deg is None else angle_deg <= angle
        if variance_reduction >= fit and n_stations >= stations and gap_deg <= gap and steady:
            return letter
    return "D"


def _plane_deviations(sources: Floats, best: Floats) -> Floats:
    """[sample, (strike, dip, rake)] about the reported plane, letting the dip pass 90°."""
    plane = best_double_couple(best)
    reference = np.concatenate(fault_vectors(*plane))
    pressure, _, tension = np.moveaxis(principal_axes(sources), -1, 0)
    a, b = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    pairs = np.stack([sign * np.hstack(pair) for pair in ((a, b), (b, a)) for sign in (1, -1)])
    nearest = pairs[(pairs @ reference).argmax(axis=0), np.arange(len(sources))]
    angles = angles_from_vectors(nearest[:, :3], nearest[:, 3:], overturned=True)
    return wrap_deg(angles - plane)
