"""Whether the event is of another kind than the one that was searched for."""

import math
from dataclasses import replace

import numpy as np

from capkit.core import Remark, Remarks
from capkit.forward import greens_sources
from capkit.search import DepthSearch
from capkit.source import lune_coordinates
from greens.support import Floats, Integers

#: On the lune, earthquakes keep within this latitude; explosions and collapses lie beyond it.
VOLUME_LATITUDE_DEG = 30.0
_CLVD_LONGITUDE_DEG = 20.0
_FORCE_DURATIONS_S = (5.0, 15.0, 45.0)
_BETTER = 1.0  # in log likelihood


def volume_types(sources: Floats) -> Integers:
    """0 for sources that lose volume, 1 for those that keep it, and 2 for those that gain it."""
    return np.digitize(lune_coordinates(sources)[1], [-VOLUME_LATITUDE_DEG, VOLUME_LATITUDE_DEG])


def type_probabilities(sources: Floats) -> dict[str, float]:
    """The shares of samples in each part of the lune."""
    longitude, latitude = lune_coordinates(sources)
    collapse, steady, explosion = np.bincount(volume_types(sources), minlength=3) / len(sources)
    clvd = np.mean((abs(latitude) < VOLUME_LATITUDE_DEG) & (abs(longitude) > _CLVD_LONGITUDE_DEG))
    shares = {
        "double_couple": steady - clvd,
        "clvd": clvd,
        "explosion": explosion,
        "collapse": collapse,
    }
    return {name: round(float(share), 3) for name, share in shares.items()}


def shallow_tensor(search: DepthSearch) -> DepthSearch:
    """The best full tensor just under the surface."""
    problem = search.problem.seeking("full", greens=None).tuned(grid_step_deg=30.0)
    if search.settings.greens:  # a library may lack the explosion, or this depth
        sources = greens_sources(problem.earth, problem.segments, problem.settings, Remarks())
        problem = replace(problem, synthesizer=replace(problem.synthesizer, sources=sources))
    shallow = search.with_problem(problem)
    shallow.scan_depths([round(search.earth.floor_km + 1, 3)])
    return shallow


def surface_force(search: DepthSearch) -> DepthSearch:
    """The best force at the surface, of a few durations."""
    problem = search.problem.seeking("force", greens=None, accuracy=0.05).tuned(grid_step_deg=12.0)
    earth = problem.earth
    sources = greens_sources(earth, problem.segments, problem.settings, Remarks())
    problem = replace(problem, synthesizer=replace(problem.synthesizer, sources=sources))
    trials = [search.with_problem(problem.lasting(duration)) for duration in _FORCE_DURATIONS_S]
    for trial in trials:
        trial.scan_depths([earth.floor_km])
    return min(trials, key=DepthSearch.unexplained)


def other_source_type(search: DepthSearch) -> Remark | None:
    """A warning, if an explosion, a collapse or a force explains the records better."""
    if search.kind == "force" or search.settings.mechanism:
        return None
    rivals = {("a force at the surface", "force"): surface_force(search)}
    if search.kind != "full":
        shallow = shallow_tensor(search)
        latitude = float(lune_coordinates(shallow.best.source)[1])
        if abs(latitude) > VOLUME_LATITUDE_DEG:
            rivals["a shallow explosion" if latitude > 0 else "a collapse", "full"] = shallow
    (what, source), rival = min(rivals.items(), key=lambda item: item[1].unexplained())
    ours, theirs = search.unexplained(), rival.unexplained()
    if 0.5 * search.freedom * math.log(ours / theirs) < _BETTER:
        return None
    text = (
        f"The records fit {what} better ({100 * (1 - theirs):.0f}% against "
        f"{100 * (1 - ours):.0f}%), so this may be no earthquake. Try --source {source}."
    )
    return Remark("other_source_type", text, source=source)
