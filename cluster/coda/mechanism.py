"""The change of mechanism between two events: Robinson, Snieder and Sambridge (2007)."""

import math
from typing import Any

import numpy as np

from capkit.core import Listed, Names, suggesting
from capkit.io import Table, with_table_warnings
from cluster.coda.joint import joint_estimate
from cluster.coda.pair import PairResult, survey_pair
from cluster.coda.settings import CodaSettings
from cluster.findings import BandFit, MechanismChangeFindings


class MechanismChange(MechanismChangeFindings, PairResult):
    """Angles are between the tensors as vectors: one to two times their Kagan angle."""


@suggesting
@with_table_warnings
def measure_mechanism_change(
    first: Any, second: Any, *, events: Table | None = None, stations: Any = None,
    band: Listed = (1.0, 5.0), vp: float | None = None, vs: float | None = None, source: str = "dc",
    mechanism: Listed = None, moment_tensor: Listed = None, force: Listed = None,
    coefficients: str = "derived", coda_s: Listed = None, window_s: float | None = None,
    min_snr: float = 2.5, max_dvv_percent: float = 1.0, use: Names | None = None,
    exclude: Names = (),
) -> MechanismChange:  # fmt: skip
    """The coda's correlation is M1:M2/|M1||M2| for any two deviatoric tensors at one place."""
    chosen = CodaSettings.among(locals())
    survey, shared, said = survey_pair(first, second, events, stations, chosen)
    found, joint = survey.channels, joint_estimate(survey)
    (correlation,), (error,) = survey.combined(found.correlation, found.correlation_error)
    error = math.hypot(error, 0.1 * (1 - correlation))
    low, angle, high = np.degrees(
        np.arccos((correlation + np.array([1.645, 0, -1.645]) * error).clip(-1, 1))
    ).round(1)
    is_bound, known = bool(survey.distances().is_bound[0]), bool(np.isfinite(joint.angle_deg[0, 0]))
    (turn, *turns) = joint.angle_deg[0].tolist()
    (apart, *aparts) = joint.separation_m[0].round(1).tolist()
    if is_bound:
        said.warn(
            "codas_unlike",
            "The codas are unlike: the angle is a lower bound, or the events lie far apart.",
        )
    elif not known:
        said.warn(
            "few_bands", "Too few bands stand above the noise to tell distance from mechanism."
        )
    else:
        said.note(
            "other_decorrelation",
            "Whatever decorrelates all frequencies alike counts as mechanism, a changed site too.",
        )
    rows = np.column_stack(
        [joint.frequencies_hz, joint.correlations[0], joint.errors[0], joint.predicted[0]]
    )
    return MechanismChange(
        **shared,
        **vars(said),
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
