"""Where each station's Green's functions come from. Nothing downstream knows which it is."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Remarks, Settings, Station, grouped
from capkit.forward.earth import Earth
from capkit.forward.sites import Site, sites_of, tell_sites
from capkit.forward.teleseismic import teleseismic_sources
from capkit.forward.three_d import holds_three_d, three_d_sources
from capkit.signal import STOP_RATIO
from capkit.source import SourceType
from capkit.windows import Segment
from greens.library import ForeignLibrary, Library, cached_library, open_library
from greens.models import Model
from greens.solver import (
    Arrivals,
    Greens,
    SourceKind,
    first_arrivals,
    force_weights,
    moment_weights,
)
from greens.support import Floats

# The functions behind each component, in the order of greens.solver.components.
_MOMENT_ROWS = {"Z": [0, 1, 2, 3], "R": [4, 5, 6, 7], "T": [8, 9]}
#: For other Earths and kinds of source, which differ from each other by far more.
ROUGH_ACCURACY = 0.05
_SPARE_PERIODS = 3.5  # so that the functions also serve somewhat longer periods
_MOST_HELD = 100  # stations; the functions of more are taken from the library each time
_FORCE_ROWS = {"Z": [0, 1], "R": [2, 3], "T": [4]}


class GreensSource(Protocol):
    """Stations that share one are asked for together."""

    @property
    def fixed_depths_km(self) -> tuple[float, ...] | None:
        """The only depths that it has; None if it can compute any."""

    def functions(
        self, stations: Sequence[Station], depths_km: Sequence[float], keep: bool = True
    ) -> Greens:
        """[depth, station, function, time]. `keep` says whether they are worth storing."""

    def terms(
        self, kind: SourceType, component: str, azimuth_deg: ArrayLike
    ) -> tuple[list[int], Floats]:
        """The functions behind a component, and their weights [..., function, element]."""


@dataclass(frozen=True, eq=False)
class Layered:
    """The functions of one layered model: capkit's own, or a library of fk or CPS."""

    library: Library | ForeignLibrary
    offset_km: float = 0.0  # added to each depth; see `Earth`
    #: Whether to compute them on the library's grid of distances, which other events can share.
    on_grid: bool = True
    site: Site = field(default_factory=Site)  # of all its stations; the library has their burial
    _made: dict[float, tuple[list[float], Greens]] = field(default_factory=dict, repr=False)

    @property
    def fixed_depths_km(self) -> tuple[float, ...] | None:
        return self.library.depths_km if isinstance(self.library, ForeignLibrary) else None

    def functions(
        self, stations: Sequence[Station], depths_km: Sequence[float], keep: bool = True
    ) -> Greens:
        depths, distances = np.add(depths_km, self.offset_km), [s.distance_km for s in stations]
        if not any(self.site):
            return self._at(depths, distances, keep)
        # The layers follow the ground. A source stays buried, however low the station lies.
        model = self.library.model
        below = np.maximum(depths + self.site.height_km, 0.5 * (depths + model.solid_top_km))
        functions = self._at(below, distances, keep)
        # With no pick, P is expected as at the model's surface, and aligning the synthetic's own
        # P on that time would undo the site's delay.
        picked = [station.p_pick_s is not None for station in stations]
        level = first_arrivals(model, depths, distances).p_time_s
        p_time_s = np.where(picked, functions.arrivals.p_time_s, level)
        return replace(functions, arrivals=functions.arrivals._replace(p_time_s=p_time_s))

    def _at(self, depths: Floats, distances: list[float], keep: bool) -> Greens:
        if self.fixed_depths_km or len(distances) > _MOST_HELD:
            return self.library.greens(depths, distances, keep)
        made = self._made
        if new := [d for d in depths if d not in made or not {*distances} <= {*made[d][0]}]:
            batch = self.library.greens(new, distances, keep and self.on_grid)
            made |= {
                depth: (distances, functions_at(batch, slice(i, i + 1), slice(None)))
                for i, depth in enumerate(new)
            }
            if len(new) == len(depths):
                return batch
        return _joined(
            [
                functions_at(own, slice(None), list(map(held.index, distances)))
                for held, own in map(made.__getitem__, depths)
            ]
        )

    def serves(self, model: Model, kind: SourceKind, *needs: float) -> bool:
        own = self.library
        return isinstance(own, Library) and own.source == kind and own.covers(model, *needs)

    @staticmethod
    def terms(kind: SourceType, component: str, azimuth_deg: ArrayLike) -> tuple[list[int], Floats]:
        rows = _MOMENT_ROWS[component][: 4 if kind == "full" else 3]
        rows = _FORCE_ROWS[component] if kind == "force" else rows
        weigh = _weights_at if isinstance(azimuth_deg, float) else _weights
        return rows, weigh(kind == "force", azimuth_deg)[..., rows, :]


def _weights(force: bool, azimuth_deg: ArrayLike) -> Floats:
    weights = force_weights(azimuth_deg) if force else moment_weights(azimuth_deg)
    return np.concatenate([weights, np.zeros_like(weights)], axis=-1) if force else weights


_weights_at: Callable[..., Floats] = lru_cache(maxsize=1024)(_weights)


def greens_sources(
    earth: Earth, segments: Sequence[Segment], settings: Settings, remarks: Remarks,
    margin_km: float = 0.0, earlier: Iterable[GreensSource] = (),
) -> dict[str, GreensSource]:  # fmt: skip
    """Each station's source, for windows whose epicenter may still move by `margin_km`."""
    if holds_three_d(settings):
        return {**three_d_sources(earth, segments, settings, remarks, margin_km, earlier)}
    kind: SourceKind = "force" if settings.source == "force" else "moment"
    # A model that is made for this event's paths will serve no other, so it is not worth storing.
    cached = not earth.is_tailored
    earlier, far = list(dict.fromkeys(earlier)), [s for s in segments if s.kind.is_teleseismic]
    sources: dict[str, GreensSource] = {**teleseismic_sources(earth, far, settings, earlier)}
    segments = [segment for segment in segments if not segment.kind.is_teleseismic]
    made = [s for s in earlier if isinstance(s, Layered)]
    sites = _sites(earth, segments, settings, remarks)
    paths = grouped(segments, lambda segment: (earth.to(segment.station), sites[segment.station]))
    for (model, site), own in paths.items():
        receiver_km = model.solid_top_km + site.burial_km
        highest = max(segment.band[1] for segment in own)
        end_s = max(s.end_s + 2 * s.half_lags * s.dt for s in own) + margin_km / 2.5
        needs = STOP_RATIO * highest, max(s.station.distance_km for s in own) + margin_km, end_s
        if settings.greens:
            folder, full = Path(settings.greens), settings.source == "full"
            source = Layered(open_library(folder, model, highest, end_s, kind, full))
        elif fitting := [
            each for each in made if each.site == site and each.serves(model, kind, *needs)
        ]:
            source = fitting[0]
        elif cached or margin_km:
            library = cached_library(
                model, *needs, settings.accuracy, kind, cached, receiver_depth_km=receiver_km
            )
            source = Layered(library, earth.offset_km(model), site=site)
        else:
            library = Library.create(
                model, None, max_frequency_hz=needs[0], max_distance_km=needs[1],
                duration_s=end_s + _SPARE_PERIODS / min(s.band[1] for s in own),
                accuracy=settings.accuracy, receiver_depth_km=receiver_km, source=kind,
            )  # fmt: skip
            source = Layered(library, earth.offset_km(model), on_grid=False, site=site)
        if isinstance(source.library, ForeignLibrary):
            text = f"Green's functions come from {settings.greens}, at its own depths and nearest "
            remarks.note("foreign_library", f"{text}distances.")
            if delay := source.library.delay_s:
                text = f"Their source pulse's delay of {delay:g} s was removed."
                remarks.note("pulse_delay", text, delay_s=delay)
        sources |= dict.fromkeys((segment.station.name for segment in own), source)
    return sources


def _sites(
    earth: Earth, segments: Sequence[Segment], settings: Settings, remarks: Remarks
) -> dict[Station, Site]:
    sites: dict[Station, Site] = {}
    for model, own in grouped(segments, lambda segment: earth.to(segment.station)).items():
        stations = list(dict.fromkeys(segment.station for segment in own))
        found = sites_of(stations, model, max(segment.band[1] for segment in own))
        sites |= zip(stations, found, strict=True)
    if not settings.greens:
        tell_sites(sites, remarks)
        return sites
    if any(map(any, sites.values())):
        text = (
            f"These bands feel the stations' elevation or burial, but {settings.greens} has one "
            "depth for all receivers. Leave out --greens to count them."
        )
        remarks.warn("sites_ignored", text)
    return dict.fromkeys(sites, Site())


def functions_at(functions: Greens, depths: slice, distances: list[int] | slice) -> Greens:
    arrays = functions.data, functions.start_s, *functions.arrivals
    data, start_s, *rays = (each[depths, distances] for each in arrays)
    axes = functions.depths_km[depths], functions.distances_km[distances]
    return Greens(data, functions.dt, start_s, *axes, functions.max_frequency_hz, Arrivals(*rays))


def _joined(parts: Sequence[Greens]) -> Greens:
    """Sets for the same distances, one depth after another."""
    arrays = zip(*((p.data, p.start_s, p.depths_km, *p.arrivals) for p in parts), strict=True)
    data, start_s, depths, *rays = map(np.concatenate, arrays)
    return replace(parts[0], data=data, start_s=start_s, depths_km=depths, arrivals=Arrivals(*rays))
