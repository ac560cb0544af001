"""A teleseismic wave's Green's functions, for stations that share the crust at the source."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from capkit.core import Settings, Station, grouped
from capkit.forward.crust import receiver_crust
from capkit.forward.earth import Earth
from capkit.signal import STOP_RATIO
from capkit.source import SourceType
from capkit.windows import Segment
from greens import teleseismic
from greens.models import Model
from greens.solver import Greens, SourceKind, force_weights, moment_weights
from greens.support import Floats

_SPARE_S = 80.0  # for shifts, and for the longer windows of lower bands


@dataclass(frozen=True, eq=False)
class Teleseismic:
    model: Model
    offset_km: float  # added to each depth; see `Earth`
    ray_depth_km: float
    shear: bool
    kind: SourceKind
    max_frequency_hz: float
    duration_s: float
    fixed_depths_km: None = None
    _made: dict[tuple[object, ...], Greens] = field(default_factory=dict, repr=False)

    def functions(
        self, stations: Sequence[Station], depths_km: Sequence[float], keep: bool = True
    ) -> Greens:
        key = *stations, *depths_km
        if key not in self._made:
            self._made[key] = teleseismic.body_wave_greens(
                self.model,
                [receiver_crust(station) for station in stations],
                np.add(depths_km, self.offset_km),
                [station.distance_km for station in stations],
                shear=self.shear,
                max_frequency_hz=self.max_frequency_hz,
                duration_s=self.duration_s,
                ray_depth_km=self.ray_depth_km,
                source=self.kind,
            )
        return self._made[key]

    def terms(
        self, kind: SourceType, component: str, azimuth_deg: ArrayLike
    ) -> tuple[list[int], Floats]:
        if kind == "force":
            weights = force_weights(azimuth_deg)[..., [4] if self.shear else [0, 1], :]
            weights = np.concatenate([weights, np.zeros_like(weights)], axis=-1)
        else:
            rows = [8, 9] if self.shear else [0, 1, 2, 3][: 4 if kind == "full" else 3]
            weights = moment_weights(azimuth_deg)[..., rows, :]
        return list(range(weights.shape[-2])), weights


def teleseismic_sources(
    earth: Earth, segments: Sequence[Segment], settings: Settings, earlier: Iterable[object]
) -> dict[str, Teleseismic]:
    """By station and wave, as in "IU.ANMO tele_p"."""
    kind: SourceKind = "force" if settings.source == "force" else "moment"
    made = [each for each in earlier if isinstance(each, Teleseismic)]
    sources: dict[str, Teleseismic] = {}
    for (model, wave), own in grouped(segments, lambda s: (earth.to(s.station), s.wave)).items():
        shear, highest = own[0].components == "T", STOP_RATIO * own[0].band[1]
        duration = max(segment.end_s - segment.start_s for segment in own)
        fitting = (
            each
            for each in made
            if (each.model, each.shear, each.kind) == (model, shear, kind)
            and each.max_frequency_hz >= highest
            and each.duration_s >= duration + 0.3 * _SPARE_S
        )
        parts = model, earth.offset_km(model), own[0].timing.depth_km, shear, kind
        source = next(fitting, Teleseismic(*parts, highest, duration + _SPARE_S))
        sources |= {f"{segment.station.name} {wave}": source for segment in own}
    return sources
