"""The synthetics of sections, for one model after another."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from capkit.signal import bandpass
from greens.models import Model
from greens.solver import PASS_SHARE, zrt_weights
from greens.sphere import DeepStack, Sphere
from greens.support import Floats
from upper_mantle.measurement.section import Section
from upper_mantle.models import centred_triangle

_HIGHEST = 1.6  # times the upper corner; the band-pass leaves under 1% beyond


class Predictor:
    """On T, all events share one sweep through the layers."""

    def __init__(self, sections: Sequence[Section], slowest: Model) -> None:
        self.sections, self.settings = sections, sections[0].settings
        self.deep: DeepStack | None = None
        highest, is_sh = _HIGHEST * self.settings.band[1], self.settings.component == "T"
        end_s = max(section.data.shape[1] for section in sections) * self.settings.dt
        groups = [section.distances_deg for section in sections]
        self._spheres = [
            Sphere.of(slowest, degrees, 0.5 * PASS_SHARE / highest, end_s, highest)
            for degrees in ([np.concatenate(groups)] if is_sh else groups)
        ]
        counts = [len(section.names) for section in sections]
        self._rows = [slice(*ends) for ends in pairwise(accumulate(counts, initial=0))]
        self._depths = np.repeat([section.source.depth_km for section in sections], counts)
        weights = np.concatenate(
            [zrt_weights(s.source.moment_tensor_ned, s.azimuths_deg) for s in sections]
        )
        row = weights[:, ["ZRT".index(self.settings.component)]].astype(np.float32)
        self._weights = row[..., -2:] if is_sh else row
        halves = np.repeat([section.source.half_duration_s for section in sections], counts)
        self._pulses = centred_triangle(self._spheres[0], halves[:, None])

    def share_depths(self, models: Sequence[Model]) -> None:
        """From now on, take the part that these models have in common from one sweep."""
        if self.settings.component != "T":
            return
        count = min(len(model.nodes) for model in models)
        same = np.ptp([model.nodes[-count:] for model in models], axis=0).max(axis=1) == 0
        if common := int(np.cumprod(same[::-1]).sum()):
            depth = max(models[0].nodes[-common, 0], self._depths.max() + 1)
            self.deep = self._spheres[0].sh_below(models[0], depth)

    def traces(self, model: Model) -> list[Floats]:
        """Like each section's `data`."""
        first, settings = self._spheres[0], self.settings
        if settings.component == "T":
            spectra = first.sh_spectra(model, self._depths, self.deep)
        else:
            pairs = zip(self._spheres, self.sections, strict=True)
            spectra = np.concatenate(
                [sphere.all_spectra(model, s.source.depth_km) for sphere, s in pairs]
            )
        velocity = first.seismograms(self._weights @ spectra * self._pulses)[:, 0]
        count = max(section.data.shape[1] for section in self.sections)
        filtered = bandpass(velocity, first.sampling.dt, settings.band).cut(0, settings.dt, count)
        return [
            section.stack @ filtered[rows, : section.data.shape[1]]
            for section, rows in zip(self.sections, self._rows, strict=True)
        ]
