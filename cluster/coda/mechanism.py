"""The change of mechanism between two events: Robinson, Snieder and Sambridge (2007)."""

import math
from typing import Any

import numpy as np

from capkit.core import Interval, Part
from capkit.io import Table
from cluster.coda.joint import joint_estimate
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings


class BandFit(Part):
    frequency_hz: float
    correlation: float
    error: float
    predicted: float


class MechanismChange(PairResult):
    """Angles are between the tensors as vectors: one to two times their Kagan angle."""

    FORMAT = "capkit-coda-mechanism"
    STEM = "mechanism"

    #: If the events share one place: ⟨r⟩ = R - 1, the exact angle, and that of eq. 34.
    mean_r: float
    angle_deg: float
    angle_90_deg: Interval
    taylor_angle_deg: float
    is_lower_bound: bool
    #: If they need not. None where the codas are too unlike, or too few bands stand clear.
    joint_angle_deg: float | None
    joint_angle_90_deg: Interval | None
    joint_separation_m: float | None
    joint_separation_90_m: Interval | None
    bands: list[BandFit]

    def __str__(self) -> str:
        low, high = self.angle_90_deg
        text = (
            f"If at one place: <r> {self.mean_r:.3f}, tensors {'over ' * self.is_lower_bound}"
            f"{self.angle_deg:.0f}° apart (90%: {low:.0f}° to {high:.0f}°)"
        )
        if self.joint_angle_90_deg and self.joint_separation_90_m:
            (low, high), (near, far) = self.joint_angle_90_deg, self.joint_separation_90_m
            text += (
                f"\nJointly: {self.joint_angle_deg:.0f}° (90%: {low:.0f}° to {high:.0f}°) and "
                f"{self.joint_separation_m:g} m (90%: {near:g} to {far:g})"
            )
        return text


def measure_mechanism_change(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None, **settings: Any
) -> MechanismChange:
    """The coda's correlation is M1:M2/|M1||M2| for any two deviatoric tensors at one place."""
    survey, shared = survey_pair(first, second, events, stations, CodaSettings.checked(**settings))
    found, joint = survey.channels, joint_estimate(survey)
    (correlation,), (error,) = survey.combined(found.correlation, found.correlation_error)
    error = math.hypot(error, 0.1 * (1 - correlation))
    low, angle, high = np.degrees(
        np.arccos((correlation + np.array([1.645, 0, -1.645]) * error).clip(-1, 1))
    ).round(1)
    is_bound, known = bool(survey.distances().is_bound[0]), bool(np.isfinite(joint.angle_deg[0, 0]))
    (turn, *turns), (apart, *aparts) = (
        joint.angle_deg[0].tolist(),
        joint.separation_m[0].round(1).tolist(),
    )
    if is_bound:
        shared["warnings"].append(
            "The codas are unlike: the angle is a lower bound, or the events lie far apart."
        )
    elif not known:
        shared["warnings"].append(
            "Too few bands stand above the noise to tell distance from mechanism."
        )
    else:
        shared["notes"].append(
            "Whatever decorrelates all frequencies alike counts as mechanism, a changed site too."
        )
    rows = np.column_stack(
        [joint.frequencies_hz, joint.correlations[0], joint.errors[0], joint.predicted[0]]
    )
    return MechanismChange(
        **shared,
        mean_r=round(min(float(correlation) - 1, 0), 4),
        angle_deg=low if is_bound else angle,
        angle_90_deg=(low, 180.0 if is_bound else high),
        taylor_angle_deg=round(math.degrees(math.sqrt(2 * max(1 - correlation, 0))), 1),
        is_lower_bound=is_bound,
        joint_angle_deg=turn if known else None,
        joint_angle_90_deg=(turns[0], turns[1]) if known else None,
        joint_separation_m=apart if known else None,
        joint_separation_90_m=(aparts[0], aparts[1]) if known else None,
        bands=[
            BandFit(**dict(zip(BandFit.model_fields, row.round(4), strict=True)))
            for row in rows
            if np.isfinite(row).all()
        ],
    )
