"""A look at the records before any inversion."""

from pathlib import Path
from typing import Any, NamedTuple

from capkit.core import Band, EventData, NoSolutionError, Remarks, Settings, require_event_data
from capkit.inversion.preparation import prepare
from capkit.inversion.steps import ModelLike, load_models
from capkit.windows import Segment, defaults


class Inspection(NamedTuple):
    """`segments` is empty if nothing is usable."""

    event: EventData
    bands: dict[str, Band]
    segments: list[Segment]
    remarks: Remarks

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
                "pnl": self._used(station.name, "pnl"),
                "surface": self._used(station.name, "surface"),
            }
            for station in self.event.stations
        ]

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the records and their windows, if any station was read."""
        from capkit.plots import plot_inspection

        if not self.event.stations:
            return []
        plot_inspection(self, path := Path(folder) / f"section.{file_format}")
        return [path]

    def _used(self, name: str, wave: str) -> str:
        return "".join(
            s.components for s in self.segments if s.station.name == name and s.wave == wave
        )


def check(event: EventData, model: ModelLike = "generic", **settings: Any) -> Inspection:
    """The bands and windows that `invert` would start from, and what it would drop.

    A reversed or mistimed station shows only against a solution, so only `invert` finds those.
    """
    require_event_data(event)
    try:
        problem = prepare(event, load_models(model)[0], Settings.checked(**settings))
    except NoSolutionError as error:
        bands = defaults.default_bands(event.origin.magnitude or 4.5, 100.0)
        return Inspection(event, bands, [], error.remarks or event.remarks)
    return Inspection(problem.event, problem.synthesizer.bands, problem.segments, problem.remarks)
