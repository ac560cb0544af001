"""A look at the records before any inversion."""

from pathlib import Path
from typing import Any, NamedTuple

from capkit.core import (
    Band,
    EventData,
    Listed,
    Names,
    NoSolutionError,
    Remarks,
    Settings,
    require_event_data,
    suggesting,
)
from capkit.direct import Measured, measure, reason_for_direct
from capkit.forward import ModelChoice, Models
from capkit.inversion.preparation import prepare
from capkit.io import PathModels
from capkit.source import SourceType
from capkit.windows import KINDS, Segment, first_band
from greens.models import Model


class Inspection(NamedTuple):
    """What `check` found.

    Attributes
    ----------
    event
        The records that were inspected.
    bands
        The lower and upper corner frequencies for each wave, in Hz.
    segments
        The windows that would be fitted. The list is empty if none is usable.
    remarks
        The `notes` on choices, the `warnings`, and the data that would be `dropped`.
    model
        The model of the paths, or their average.
    direct
        The readings of direct waves, where those would be used in place of windows.
    """

    event: EventData
    bands: dict[str, Band]
    segments: list[Segment]
    remarks: Remarks
    model: Model | None = None  # that of the paths, or their average
    direct: Measured | None = None  # set in place of `segments` where direct waves would be used

    def stations(self) -> list[dict[str, Any]]:
        """What was read of each station, and which of its windows would be fitted."""
        return [
            {
                "station": station.name,
                "distance_km": round(station.distance_km, 1),
                "azimuth_deg": round(station.azimuth_deg, 1),
                "components": "".join(station.records),
                "sampling_rate_hz": round(1 / max(r.dt for r in station.records.values()), 3),
                "start_s": round(max(r.start_s for r in station.records.values()), 1),
                "end_s": round(min(r.end_s for r in station.records.values()), 1),
                "peak": float(f"{max(abs(r.data).max() for r in station.records.values()):.2g}"),
            }
            | {wave: self._used(station.name, wave) for wave in self.bands}
            for station in self.event.stations
        ]

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the records and their windows, if any station was read."""
        from capkit.plots import plot_inspection

        if not self.event.stations:
            return []
        path = Path(folder) / f"section.{file_format}"
        plot_inspection(self.event.stations, self.segments, self.bands.values(), path)
        return [path]

    def _used(self, name: str, wave: str) -> str:
        if self.direct:
            own = [r for r in self.direct.readings if r.station.name == name]
            return "".join(("P", "P up", "P down")[r.sign] + ", S" * bool(r.s) for r in own)
        return "".join(
            s.components for s in self.segments if s.station.name == name and s.wave == wave
        )


@suggesting
def check(
    event: EventData, model: Models = None, *,
    path_models: PathModels = None,
    # `make settings` writes the rest from capkit/core/settings.py.
    source: SourceType = "dc", waves: str | None = None, depths_km: Listed = None,
    mechanism: Listed = None, angle_ranges: Listed = None, centroid: bool = True,
    pnl_band: Listed = None, surface_band: Listed = None, tele_p_band: Listed = None,
    tele_s_band: Listed = None, steep_low_cut: bool | None = None, motion: str = "displacement",
    pnl_weight: float | None = None, pnl_shift_s: float | None = None,
    surface_shift_s: float | None = None, pnl_shifts_s: Listed = None,
    rayleigh_shifts_s: Listed = None, love_shifts_s: Listed = None,
    pnl_length_s: float | None = None, surface_length_s: float | None = None,
    distance_powers: Listed = (1.0, 0.5), source_duration_s: float | None = None,
    source_function: str | Path = "triangle", grid_step_deg: float | None = None, norm: str = "l2",
    use: Names | None = None, exclude: Names = (), max_distance_km: float | None = None,
    min_snr: float | None = None, weigh_windows: bool = True, screen: bool = True,
    keep_faulty: bool = False, distrust: Names = (), polarities: bool = True, bootstrap: int = 200,
    ensemble: bool = True, vary_bands: bool = False, perturb: int = 0, seed: int = 0,
    flatten: bool | None = None, accuracy: float = 0.01, greens: str | Path | None = None,
) -> Inspection:  # fmt: skip
    """Show the bands and windows that `invert` would start from, and what it would drop.

    A reversed or mistimed station shows only against a solution, so only `invert` finds those.

    Parameters
    ----------
    event
        The records and the catalog's origin, from `read_event_data`.
    model
        The Earth model, as a name, a file or a `greens.Model`. With None, each path gets its model
        from the global crust.

    Returns
    -------
    Inspection
        The bands in Hz, the windows and the remarks. Its `stations()` gives a row for each station,
        and its `plot(folder)` draws the records with their windows.

    Notes
    -----
    Every other keyword is a setting of `invert`, and is described there.

    Examples
    --------
    This uses the records of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> event = capkit.read_event_data("my_event/records")
    >>> inspection = capkit.check(event, "socal", exclude=["S03"])
    >>> [drop.station for drop in inspection.remarks.dropped]
    ['SY.S03']
    >>> inspection.stations()[0]["components"]
    'ZRT'
    """
    settings = Settings.among(locals())
    require_event_data(event, needs_gain=False)
    models = ModelChoice.of(model, path_models)
    try:
        if reason := reason_for_direct(event, settings):
            seen = measure(event, models, settings)
            seen.remarks.note("direct_waves", f"Direct waves would be used, because {reason}.")
            bands = {"direct": seen.passband.band}
            return Inspection(event, bands, [], seen.remarks, seen.earth.model, seen)
        problem = prepare(event, models, settings)
    except NoSolutionError as error:
        bands = {
            k.wave: k.given_band(settings) or first_band(k, list(event.stations), settings, 1.0)
            for k in KINDS
            if not k.is_teleseismic
        }
        return Inspection(event, bands, [], error.remarks or event.remarks, models.given[0])
    return Inspection(
        problem.event,
        problem.evidence.synthesizer.bands,
        list(problem.evidence.segments),
        problem.all_remarks,
        problem.evidence.earth.model,
    )
