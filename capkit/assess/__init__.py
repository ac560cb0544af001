"""How far a solution can be trusted: its uncertainty, its faulty stations and its grade."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.assess.diagnosis import FEWEST_TO_JUDGE, Suspect, find_suspects
    from capkit.assess.doubts import graded
    from capkit.assess.grading import (
        GRADES,
        RIGHT_DEG,
        RIGHT_MW,
        centre_of,
        chance_of_being_right,
        grade,
        second_solution,
    )
    from capkit.assess.landscape import lune_map, mechanism_map
    from capkit.assess.posterior import Drawn, draw_sources, moment_factor, plausible_depths
    from capkit.assess.skips import settle_shifts
    from capkit.assess.source_type import shallow_tensor, volume_types
    from capkit.assess.uncertainty import (
        angle_between,
        judge_extra_terms,
        plane_deviations,
        summarize,
        with_allowance,
    )
else:
    __getattr__, __dir__ = offer(__name__)
