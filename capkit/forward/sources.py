"""Where each station's Green's functions come from. Nothing downstream knows which it is."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Remarks, Settings, Station, grouped
from capkit.forward.earth import Earth
from capkit.signal import STOP_RATIO
from capkit.source import SourceType
from capkit.windows import Segment
from greens.library import ForeignLibrary, Library, cached_library, open_library
from greens.solver import Greens, SourceKind, force_weights, moment_weights
from greens.support import Floats

# The functions behind each component, in the order of greens.solver.components.
_MOMENT_ROWS = {"Z": [0, 1, 2, 3], "R": [4, 5, 6, 7], "T": [8, 9]}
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

    @property
    def fixed_depths_km(self) -> tuple[float, ...] | None:
        return self.library.depths_km if isinstance(self.library, ForeignLibrary) else None

    def functions(
        self, stations: Sequence[Station], depths_km: Sequence[float], keep: bool = True
    ) -> Greens:
        return self.library.greens(depths_km, [station.distance_km for station in stations], keep)

    @staticmethod
    def terms(kind: SourceType, component: str, azimuth_deg: ArrayLike) -> tuple[list[int], Floats]:
        if kind == "force":
            rows, weights = _FORCE_ROWS[component], force_weights(azimuth_deg)
            weights = np.concatenate([weights, np.zeros_like(weights)], axis=-1)
        else:
            rows = _MOMENT_ROWS[component][: 4 if kind == "full" else 3]
            weights = moment_weights(azimuth_deg)
        return rows, weights[..., rows, :]


def greens_sources(
    earth: Earth, segments: Sequence[Segment], settings: Settings, remarks: Remarks,
    margin_km: float = 0.0, cached: bool = True, earlier: Iterable[GreensSource] = (),
) -> dict[str, GreensSource]:  # fmt: skip
    """Each station's source, for windows whose epicenter may still move by `margin_km`."""
    kind: SourceKind = "force" if settings.source == "force" else "moment"
    made = [s.library for s in earlier if isinstance(s, Layered) and isinstance(s.library, Library)]
    sources: dict[str, GreensSource] = {}
    for model, own in grouped(segments, lambda segment: earth.to(segment.station)).items():
        highest = max(segment.band[1] for segment in own)
        end_s = max(s.end_s + 2 * s.half_lags * s.dt for s in own) + margin_km / 2.5
        needs = STOP_RATIO * highest, max(s.station.distance_km for s in own) + margin_km, end_s
        if settings.greens:
            folder, full = Path(settings.greens), settings.source == "full"
            library = open_library(folder, model, highest, end_s, kind, full)
        else:
            fitting = next((each for each in made if each.covers(model, *needs)), None)
            library = fitting or cached_library(model, *needs, settings.accuracy, kind, cached)
        if isinstance(library, ForeignLibrary):
            text = f"Green's functions come from {settings.greens}, at its own depths and nearest "
            remarks.note("foreign_library", f"{text}distances.")
            if delay := library.delay_s:
                text = f"Their source pulse's delay of {delay:g} s was removed."
                remarks.note("pulse_delay", text, delay_s=delay)
        sources |= dict.fromkeys((segment.station.name for segment in own), Layered(library))
    return sources
