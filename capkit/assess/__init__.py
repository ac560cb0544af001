"""How far a solution can be trusted: its uncertainty, its faulty stations and its grade."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.assess.diagnosis import find_suspects
    from capkit.assess.doubts import graded
    from capkit.assess.landscape import lune_map, mechanism_map
    from capkit.assess.uncertainty import angle_between, grade, judge_extra_terms, summarize
else:
    __getattr__, __dir__ = offer(__name__)
