"""How far a solution can be trusted: its uncertainty, its faulty stations and its grade."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.assess.bagging import EARTH_EVIDENCE, normals
    from capkit.assess.centroid import ONSET, Delay, Position, p_slownesses, position, window_delays
    from capkit.assess.diagnosis import FEWEST_TO_JUDGE, Suspicion, suspicions
    from capkit.assess.judging import Verdict, answer_of, judged, verdict
    from capkit.assess.landscape import lune_map, mechanism_map
    from capkit.assess.misgivings import about_the_intervals, doubts
    from capkit.assess.model_error import (
        DEPTH_EVIDENCE,
        Member,
        chance_of_fitting,
        plausible_depths,
        posterior_of,
    )
    from capkit.assess.posterior import (
        RIGHT_DEG,
        WORTH_TELLING,
        Answer,
        Posterior,
        angle_between,
        distance,
    )
    from capkit.assess.reasons import GRADES, grade
    from capkit.assess.source_type import extra_terms, other_source_type, shallow_tensor
else:
    __getattr__, __dir__ = offer(__name__)
