"""What a reviewer has chosen, and how the page's requests change it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from capkit.core import WEIGHT_COLUMNS, InputError, Settings, detail, weight_column
from capkit.output import Result
from capkit.review.inputs import Inputs
from greens.models import NAMED_MODELS

#: A station, and a column of the weight file.
Window = tuple[str, int]

COLUMNS = range(len(WEIGHT_COLUMNS))
COLUMN_NAMES = ("Pnl Z", "Pnl R", "Rayleigh Z", "Rayleigh R", "Love T")
#: The settings that the page may change, and what it calls them.
LABELS = {n: label for n, f in Settings.model_fields.items() if (label := detail(f, "label"))}
BANDS = tuple(name for name in LABELS if name.endswith("_band"))
OWN_MODEL = "own"  # the page's name for the model that the result was found in
MODELS = (OWN_MODEL, "auto", *NAMED_MODELS)

# Such a window was not judged and found wanting; another band may make it usable.
_CANNOT_BE_CUT = ("too_near", "ends_early", "starts_late", "low_rate", "dead", "sks")
# The waveforms of such a station are of no use, but its first motions still are.
_HARMLESS = (*_CANNOT_BE_CUT, "noisy", "no_signal", "featureless", "no_window", "too_far")
_SUPERSEDED = {
    "pnl_shift_s": ("pnl_shifts_s",),
    "surface_shift_s": ("rayleigh_shifts_s", "love_shifts_s"),
    "source": ("mechanism", "angle_ranges", "grid_step_deg"),
}


@dataclass(frozen=True)
class Choices:
    off: frozenset[Window]
    picked_only: frozenset[str]  # stations that are off, but whose first motions count
    #: Stations that capkit found faulty. While they are off they still count against the grade,
    #: which would otherwise rise by merely saving the result.
    distrusted: frozenset[str]
    settings: Mapping[str, Any]  # arguments of `invert`
    model: str = OWN_MODEL

    @classmethod
    def of(cls, result: Result, inputs: Inputs) -> "Choices":
        """The result's own windows and bands, with nothing left for capkit to drop."""
        fits, off = {fit.station: fit for fit in result.stations}, set[Window]()
        for station in inputs.event.stations:
            name = station.name
            off |= {(name, i) for i in COLUMNS if name not in fits or not station.weights[i]}
            if name not in fits or result.direct:
                continue
            present = {(window.kind, window.component) for window in fits[name].windows}
            for kind, component in result.columns:
                column, label = weight_column(kind.name, component), f"{kind.label} {component}"
                if (kind.name, component) not in present and column is not None:
                    codes = [
                        drop.reason.code
                        for drop in result.dropped
                        if drop.station == name and label in drop.part.split(", ")
                    ]
                    if codes and codes[0] not in _CANNOT_BE_CUT:
                        off.add((name, column))
        harmless = {d.station for d in result.dropped if d.reason.code in _HARMLESS and not d.part}
        harmless |= {s.name for s in inputs.event.stations if not any(s.weights)}
        picked = frozenset() if result.direct else frozenset(harmless - fits.keys())
        distrusted = frozenset(result.distrusted) & {s.name for s in inputs.event.stations}
        return cls(frozenset(off), picked, distrusted, _pinned(result, inputs.settings))

    def is_on(self, station: str) -> bool:
        return any((station, column) not in self.off for column in COLUMNS)

    @property
    def still_distrusted(self) -> list[str]:
        return sorted(name for name in self.distrusted if not self.is_on(name))

    def toggled(self, station: str, column: int | None, usable: set[int]) -> "Choices":
        """One window, or with None the whole station. `usable` are the station's windows."""
        whole, off = {(station, i) for i in COLUMNS}, self.off
        if column is None:
            off = off | whole if self.is_on(station) else off - whole
        else:
            off ^= {(station, column)}
            if all((station, i) in off for i in usable):
                off |= whole
        return replace(self, off=off, picked_only=self.picked_only - {station})

    def changed(self, name: str, text: str) -> "Choices":
        """Empty text leaves a setting to capkit."""
        if name == "model" and text in MODELS:
            return replace(self, model=text)
        if name not in LABELS:
            raise InputError(f"{name} = {text!r} cannot be set here. Reload the page.")
        settings = dict(self.settings)
        for gone in (name, *_SUPERSEDED.get(name, ())):
            settings.pop(gone, None)
        if name == "source" and (text == "force") != (self.settings.get("source") == "force"):
            # A force history has one band of its own, and lies at the surface.
            own = (*BANDS, "depths_km", "source_duration_s", "source_function", "steep_low_cut")
            settings = {key: value for key, value in settings.items() if key not in own}
        if text.strip():
            settings[name] = text
        try:
            checked = Settings.checked(**settings)
        except InputError as error:
            raise InputError(str(error).replace(f"{name} =", f"{LABELS[name]}:")) from None
        return replace(self, settings=checked.model_dump(mode="json", exclude_defaults=True))

    def text(self, name: str) -> str:
        """A setting as it is typed."""
        value = self.settings.get(name, "dc" if name == "source" else ())
        if isinstance(value, str):
            return value
        return ", ".join(f"{n:g}" for n in (value if isinstance(value, list | tuple) else [value]))

    def changes_from(self, first: "Choices") -> list[str]:
        said = []
        for name in sorted({station for station, _ in self.off ^ first.off}):
            if self.is_on(name) != first.is_on(name):
                said.append(f"{name} turned {'on' if self.is_on(name) else 'off'}")
                continue
            for way, windows in (("off", self.off - first.off), ("on", first.off - self.off)):
                if labels := [COLUMN_NAMES[i] for i in COLUMNS if (name, i) in windows]:
                    said.append(f"{name} {', '.join(labels)} turned {way}")
        said += [
            f"{label} set to {self.text(name) or 'automatic'}"
            for name, label in LABELS.items()
            if self.text(name) != first.text(name)
        ]
        return said + [f"Model set to {self.model}"] * (self.model != first.model)


def _pinned(result: Result, asked: Mapping[str, Any]) -> dict[str, Any]:
    """The weight file takes over the choice of stations, and a click must not move a band."""
    choosing = "use", "exclude", "distrust", "max_distance_km"
    settings = {name: value for name, value in asked.items() if name not in choosing}
    if result.direct:
        return settings | {k: asked[k] for k in ("max_distance_km",) if k in asked}
    settings |= {"min_snr": 0.0, "keep_faulty": True}
    if not result.force_history:
        settings |= {f"{k.wave}_band": list(k.band) for k in result.kinds}
        # Holding the bands must not narrow the intervals.
        if not any(band in asked for band in BANDS):
            settings["vary_bands"] = True
        if result.settings.get("steep_low_cut"):
            settings["steep_low_cut"] = True
    return settings
