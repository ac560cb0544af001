"""Whether the event is of another kind than the one that was searched for."""

import math

from scipy import special

from capkit.assess.posterior import VOLUME_LATITUDE_DEG
from capkit.core import Remark, Significance
from capkit.search import Evidence, Profile, rough_search
from capkit.source import lune_coordinates
from greens.support import Floats

_CLVD_LONGITUDE_DEG = 20.0
_FORCE_DURATIONS_S = (5.0, 15.0, 45.0)


def type_probabilities(sources: Floats) -> dict[str, float]:
    """The shares of samples in each part of the lune."""
    longitude, latitude = lune_coordinates(sources)
    steady, skewed = abs(latitude) < VOLUME_LATITUDE_DEG, abs(longitude) > _CLVD_LONGITUDE_DEG
    parts = {
        "double_couple": steady & ~skewed,
        "clvd": steady & skewed,
        "explosion": ~steady & (latitude > 0),
        "collapse": ~steady & (latitude < 0),
    }
    return {name: round(float(part.mean()), 3) for name, part in parts.items()}


def extra_terms(profile: Profile) -> list[Significance]:
    """An F test of each term against the source without it, which counts independent data only."""
    tests, wider, freedom = [], profile, profile.evidence.freedom
    steps = {"full": ("iso", "deviatoric"), "deviatoric": ("clvd", "dc")}
    while wider.evidence.kind in steps:
        term, kind = steps[wider.evidence.kind]
        narrower = rough_search(profile.evidence.tuned(source=kind), list(profile.solutions))
        ratio = max(narrower.unexplained() / wider.unexplained() - 1, 0.0) * freedom
        p_value = float(special.fdtrc(1, freedom, ratio))
        tests.append(Significance(term=term, p_value=p_value, significant=False))
        wider = narrower
    return tests


def shallow_tensor(evidence: Evidence) -> Profile:
    """The best full tensor just under the surface."""
    return rough_search(evidence.seeking("full"), [round(evidence.earth.floor_km + 1, 3)])


def surface_force(evidence: Evidence) -> Profile:
    """The best force at the surface, of a few durations."""
    force, floor = evidence.seeking("force"), [evidence.earth.floor_km]
    trials = (rough_search(force.shaped(source_duration_s=s), floor) for s in _FORCE_DURATIONS_S)
    return min(trials, key=Profile.unexplained)


def other_source_type(profile: Profile) -> Remark | None:
    """A warning, if an explosion, a collapse or a force explains the records better."""
    evidence = profile.evidence
    if evidence.kind == "force":
        return None
    rivals = {("a force at the surface", "force"): surface_force(evidence)}
    if evidence.kind != "full":
        shallow = shallow_tensor(evidence)
        latitude = float(lune_coordinates(shallow.best.source)[1])
        if abs(latitude) > VOLUME_LATITUDE_DEG:
            rivals["a shallow explosion" if latitude > 0 else "a collapse", "full"] = shallow
    (what, source), rival = min(rivals.items(), key=lambda item: item[1].unexplained())
    ours, theirs = profile.unexplained(), rival.unexplained()
    if evidence.freedom * math.log(ours / theirs) < 2:  # Akaike's price of one more unknown
        return None
    text = (
        f"The records fit {what} better ({100 * (1 - theirs):.0f}% against "
        f"{100 * (1 - ours):.0f}%), so this may be no earthquake. Try --source {source}."
    )
    return Remark("other_source_type", text, source=source)
