"""From a posterior and coded remarks to the intervals, the second solution, chance and grade."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from capkit.assess.posterior import Answer, Posterior
from capkit.assess.reasons import grade, withheld
from capkit.assess.source_type import type_probabilities
from capkit.core import (
    Alternative,
    Findings,
    Interval,
    Remark,
    Remarks,
    Uncertainty,
    Withheld,
    counted,
    rounded,
    wrap_deg,
)
from capkit.source import (
    Mechanism,
    angles_from_vectors,
    best_double_couple,
    fault_vectors,
    magnitude_from_moment,
    principal_axes,
    scalar_moment,
    source_shares,
)
from greens.support import Floats

Found = TypeVar("Found", bound=Findings)

_PERCENTILES = 5, 95
_CLEARLY_LESS = 0.5  # of the probability near the solution that the records prefer
_SIGNIFICANT = 0.01


class Verdict(NamedTuple):
    probability: float
    quality: str
    angle_deg: float  # that holds 90%
    withheld: list[Withheld]


def verdict(posterior: Posterior, answer: Answer, warnings: Iterable[Remark]) -> Verdict:
    reasons = withheld(warnings)
    chance = posterior.mass_near(answer) * (1 - posterior.reversed_chance)
    chance = round(chance * min((reason.factor for reason in reasons), default=1.0), 3)
    radius = np.percentile(posterior.angles_deg(answer.source), np.ptp(_PERCENTILES))
    return Verdict(chance, grade(chance), float(radius), reasons)


def judged(result: Found, posterior: Posterior, free: Posterior | None = None) -> Found:
    """The result with its verdict. Where the user fixed or limited anything, `free` is the
    posterior without that."""
    answer, said = answer_of(result), Remarks(list(result.notes), list(result.warnings))
    if free:
        said.warnings += _disagreement(result, answer, free)
    found, count = verdict(posterior, answer, said.warnings), result.settings["bootstrap"]
    spread = _uncertainty(result, answer, posterior, found.angle_deg)
    if found.quality in "CD":
        advice = "look at the fits first" if found.quality == "C" else "do not use it as it is"
        facts = f"{counted(len(result.stations), 'station')}, gap {result.azimuthal_gap_deg:.0f}°"
        facts += f", uncertain by {found.angle_deg:.0f}°" * (not result.settings["mechanism"])
        said.warn("low_quality", f"The solution has quality {found.quality} ({facts}): {advice}.")
    if second := posterior.second_mode(answer):
        odds = round(100 * second[1])
        text = f"{_in_words(result, second[0])} also fits, with odds of {odds} to {100 - odds}."
        said.warn("rival_mechanism", f"A second solution, {text} Add stations or first motions.")
    # Errors of the model are not noise, so a term must also keep its interval clear of zero.
    tests = [
        test.model_copy(
            update={
                "significant": bool(
                    test.p_value < _SIGNIFICANT
                    and np.prod(getattr(spread, f"{test.term}_percent")) > 0
                )
            }
        )
        for test in result.significance
    ]
    kept = np.random.default_rng(result.settings["seed"]).permutation(len(posterior.sizes))
    elements = (posterior.sizes[:, None] * posterior.sources)[:, : len(result.source_ned)]
    update = {
        "quality": found.quality,
        "probability": found.probability,
        "withheld": found.withheld,
        "uncertainty": spread if count or result.direct else None,
        "alternative": second and _alternative(result, *second),
        "significance": tests,
        "warnings": said.warnings,
        "samples": [
            [round(float(posterior.depths_km[i]), 2), *rounded(elements[i], 3)]
            for i in np.resize(kept, count)
        ],
    }
    return result.model_copy(update=update)


def answer_of(result: Findings) -> Answer:
    source = np.pad(result.source_ned, (0, 6 - len(result.source_ned)))
    size = float(np.linalg.norm(source) if result.force_ned else scalar_moment(source))
    return Answer(result.depth_km, source / size, size)


def _disagreement(result: Findings, answer: Answer, free: Posterior) -> list[Remark]:
    preferred = free.mode()
    near = [
        np.mean(free.distances(each.depth_km, each.source) <= 1) for each in (answer, preferred)
    ]
    if near[0] >= _CLEARLY_LESS * near[1]:
        return []
    text = (
        f"The records clearly prefer {_in_words(result, preferred)} to what you fixed. Check the "
        "mechanism, ranges or depths that you gave, or leave them out."
    )
    values = _alternative(result, preferred, 0).model_dump(exclude={"probability", "source_ned"})
    # A fixed mechanism is already graded by the free posterior.
    chance = 1.0 if result.settings["mechanism"] else round(float(near[0] / near[1]), 3)
    return [Remark("records_disagree", text, chance=chance, **values)]


def _in_words(result: Findings, answer: Answer) -> str:
    what = "a force in another direction" if result.force_ned else best_double_couple(answer.source)
    return f"{what} at {answer.depth_km:.0f} km"


def _alternative(result: Findings, other: Answer, probability: float) -> Alternative:
    plane = [None] * 3 if result.force_ned else rounded(best_double_couple(other.source), 4)
    return Alternative(
        **dict(zip(Mechanism._fields, plane, strict=True)),
        mw=None if result.mw is None else round(magnitude_from_moment(other.size), 2),
        depth_km=round(other.depth_km, 1),
        source_ned=rounded(other.size * other.source[: len(result.source_ned)]),
        probability=round(probability, 2),
    )


def _uncertainty(
    result: Findings, answer: Answer, posterior: Posterior, radius: float
) -> Uncertainty:
    """Central intervals of the samples, stretched to hold the answer if it lies outside."""

    def interval(value: float, values: Floats) -> Interval:
        low, high = np.percentile(values, _PERCENTILES)
        return float(min(low, value)), float(max(high, value))

    sizes, fields = interval(answer.size, posterior.sizes), dict[str, Any]()
    if plane := result.mechanism:
        fields["mw"] = None if result.mw is None else tuple(map(magnitude_from_moment, sizes))
        deviations = _plane_deviations(posterior.sources, plane)
        for name, value, deviation in zip(plane._fields, plane, deviations.T, strict=True):
            fields[name] = interval(value, value + deviation)
    else:
        fields["force_n"] = sizes
    if posterior.kind in ("deviatoric", "full"):
        shares, drawn = source_shares(answer.source), source_shares(posterior.sources)
        fields["clvd_percent"] = interval(shares[1], drawn[:, 1])
    if posterior.kind == "full":
        fields["iso_percent"] = interval(shares[0], drawn[:, 0])
        fields["source_types"] = type_probabilities(posterior.sources)
    depths = interval(answer.depth_km, posterior.depths_km)
    return Uncertainty(
        method="bootstrap", n_models=posterior.n_models, depth_km=depths, angle_deg=radius, **fields
    )


def _plane_deviations(sources: Floats, plane: Mechanism) -> Floats:
    """[sample, (strike, dip, rake)] about the reported plane, letting the dip pass 90°."""
    reference = np.concatenate(fault_vectors(*plane))
    pressure, _, tension = np.moveaxis(principal_axes(sources), -1, 0)
    a, b = (tension + pressure) / np.sqrt(2), (tension - pressure) / np.sqrt(2)
    pairs = np.stack([sign * np.hstack(pair) for pair in ((a, b), (b, a)) for sign in (1, -1)])
    nearest = pairs[(pairs @ reference).argmax(axis=0), np.arange(len(sources))]
    angles = angles_from_vectors(nearest[:, :3], nearest[:, 3:], overturned=True)
    return wrap_deg(angles - plane)
