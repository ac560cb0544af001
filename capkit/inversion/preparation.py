"""Everything before the search: stations, bands, windows, units and the first screening."""

import logging
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from capkit.core import (
    METRES,
    Band,
    EventData,
    InputError,
    NoSolutionError,
    Remarks,
    Settings,
    Station,
    Units,
    exclusion_warnings,
    is_listed,
    networks_of,
    unmatched,
)
from capkit.forward import GreensSource, Synthesizer
from capkit.search import DepthSearch
from capkit.signal import STOP_RATIO
from capkit.source import magnitude_from_moment, source_duration_s, source_grid
from capkit.windows import (
    Cut,
    Segment,
    Timing,
    count_windows,
    cut_wave,
    defaults,
    drop_featureless,
    drop_misscaled,
    drop_noisy,
    expected_timings,
    infer_length_unit,
    report_faults,
    station_levels,
)
from greens.library import ForeignLibrary, Library, cached_library, open_library
from greens.models import Model
from greens.solver import SourceKind

log = logging.getLogger(__name__)

_EXCLUDED = "excluded by the user"


@dataclass(frozen=True, eq=False)
class Problem:
    """Windows to fit, and the means to make their synthetics."""

    event: EventData  # with its units settled
    model: Model
    settings: Settings
    segments: list[Segment]
    synthesizer: Synthesizer
    depths_km: tuple[float, ...]
    remarks: Remarks
    selected: frozenset[str]
    margin_km: float = 0.0
    rejected: frozenset[str] = frozenset()  # stations that a solution showed to be wrong
    faults: tuple[str, ...] = ()  # known faults of the records that are still in the fit

    @property
    def stations(self) -> list[Station]:
        return list({segment.station.name: segment.station for segment in self.segments}.values())

    @property
    def picked(self) -> list[Station]:
        """Stations whose first motions count, even where their waveforms are not used."""
        stations = self.event.stations if self.settings.polarities else ()
        barred = self.rejected | {d.station for d in self.remarks.dropped if d.reason == _EXCLUDED}
        return [
            station for station in stations if station.polarities and station.name not in barred
        ]

    @property
    def unwanted(self) -> set[str]:
        """Stations that the user left out, or that lie too far."""
        return {station.name for station in self.event.stations} - self.selected

    def new_search(self) -> DepthSearch:
        return DepthSearch(self.segments, self.synthesizer, self.model, self.settings, self.picked)

    def without(self, names: set[str]) -> "Problem":
        segments = [segment for segment in self.segments if segment.station.name not in names]
        return replace(self, segments=segments, rejected=self.rejected | names)


def prepare(
    event: EventData,
    model: Model,
    settings: Settings,
    margin_km: float = 0.0,
    library: GreensSource | None = None,
) -> Problem:
    """Choose what the settings leave open, cut the windows, and drop the untrustworthy ones.

    The first choice follows the catalog's magnitude, and is redone if the amplitudes disagree.
    `margin_km` is how far the epicenter may move afterwards. `library` is used if it suffices.
    """
    log.info("Cutting windows")
    if settings.mechanism and settings.source != "dc":
        raise InputError("A fixed mechanism is a double couple. Leave out --source or --mechanism.")
    guess = 4.5 if event.origin.magnitude is None else event.origin.magnitude
    problem, mw = _prepare_for(event, model, settings, guess, margin_km, library)
    if event.units is None:
        event = _with_inferred_units(event, mw, guess)
        problem, mw = _prepare_for(event, model, settings, guess, margin_km, library)
    if settings.source != "force" and defaults.size_class(mw) != defaults.size_class(guess):
        return _prepare_for(event, model, settings, mw, margin_km, library)[0]
    return problem


def library_for(
    model: Model,
    settings: Settings,
    segments: list[Segment],
    bands: dict[str, Band],
    margin_km: float,
    cached: bool = True,
    earlier: GreensSource | None = None,
) -> tuple[GreensSource, tuple[float, ...] | None]:
    """The source of Green's functions, and its depths if it cannot compute others."""
    highest = max(bands[segment.wave][1] for segment in segments)
    end_s = max(s.end_s + 2 * s.half_lags * s.dt for s in segments) + margin_km / 2.5
    kind: SourceKind = "force" if settings.source == "force" else "moment"
    if settings.greens:
        library = open_library(
            Path(settings.greens), model, highest, end_s, kind, settings.source == "full"
        )
        return library, library.depths_km if isinstance(library, ForeignLibrary) else None
    reach = max(segment.station.distance_km for segment in segments) + margin_km
    if isinstance(earlier, Library) and earlier.covers(model, STOP_RATIO * highest, reach, end_s):
        return earlier, None
    return cached_library(
        model, STOP_RATIO * highest, reach, end_s, settings.accuracy, kind, cached
    ), None


def _prepare_for(
    event: EventData,
    model: Model,
    settings: Settings,
    mw: float,
    margin_km: float,
    earlier: GreensSource | None,
) -> tuple[Problem, float]:
    """The problem for an event of about this size, and the size that its amplitudes suggest."""
    remarks = event.remarks + Remarks([f"{model.name}: {note}." for note in model.notes])
    stations = _select_stations(event, settings, mw, remarks)
    farthest = max(station.distance_km for station in stations)
    far = farthest > defaults.FLATTEN_BEYOND_KM and not settings.greens
    if not model.spherical and (settings.flatten or (settings.flatten is None and far)):
        model = model.flattened()
        remarks.notes.append(f"The model was earth-flattened for paths of up to {farthest:.0f} km.")

    floor, force = model.solid_top_km, settings.source == "force"
    catalog_depth = event.origin.depth_km
    depths = settings.depths_km or (
        (floor,) if force else defaults.default_depths_km(catalog_depth, floor)
    )
    reference = float(np.median(depths)) if catalog_depth is None else catalog_depth
    reference = min(max(reference, floor + 1.0), 700.0)
    duration = settings.source_duration_s
    if duration is None:
        duration = (
            defaults.SLIDE_DURATIONS_S[-1] if force else round(source_duration_s(min(mw, 8.5)), 2)
        )
    timings = expected_timings(stations, model, reference, margin_km)
    bands, cut = _cut_waves(stations, timings, settings, mw, duration, remarks)
    _require_windows(cut, remarks)

    library, fixed = library_for(model, settings, cut.segments, bands, margin_km, earlier=earlier)
    if fixed is not None:
        depths = settings.depths_km or fixed
        remarks.notes.append(
            f"Green's functions come from {settings.greens}, at its own depths and nearest "
            "distances."
        )
    if isinstance(library, ForeignLibrary) and library.delay_s:
        remarks.notes.append(f"Their source pulse's delay of {library.delay_s:g} s was removed.")
    if settings.source_duration_s is None and force:
        duration = defaults.SLIDE_DURATIONS_S[2]
    synthesizer = Synthesizer(library, settings.source, bands, settings.motion, duration, fixed)
    moments = _apparent_moments(
        cut.segments, synthesizer, min(depths, key=lambda d: abs(d - reference))
    )
    levels = station_levels(moments)
    if settings.screen:
        cut = drop_misscaled(cut, moments)
        _require_windows(cut, remarks)
    if len(levels) == 2 and max(levels.values()) > 10 * min(levels.values()):
        ratio = max(levels.values()) / min(levels.values())
        remarks.warnings.append(
            f"{' and '.join(levels)} differ {ratio:,.0f}-fold in level. Check their gains."
        )
    report_faults(cut, remarks)
    apparent_mw = magnitude_from_moment(float(np.median(list(levels.values()))))
    selected = frozenset(station.name for station in stations)
    segments = sorted(cut.segments, key=lambda s: (s.station.distance_km, s.station.name))
    return Problem(
        event, model, settings, segments, synthesizer, depths, remarks, selected, margin_km
    ), apparent_mw


def _select_stations(
    event: EventData, settings: Settings, mw: float, remarks: Remarks
) -> list[Station]:
    known = [station.name for station in event.stations] + [d.station for d in remarks.dropped]
    networks = networks_of(known)

    if unknown := unmatched(settings.use or (), known):
        raise InputError(
            f"There is no station {unknown[0]!r}. Choose from {', '.join(sorted(set(known)))}."
        )
    remarks.warnings += exclusion_warnings(settings.exclude, known)
    stations = []
    for station in event.stations:
        if is_listed(station.name, settings.exclude, networks):
            remarks.drop(station.name, _EXCLUDED)
        elif settings.use is not None and not is_listed(station.name, settings.use, networks):
            remarks.drop(station.name, "not among the stations to use")
        else:
            stations.append(station)
    limit = settings.max_distance_km
    if limit is None and stations:
        chosen = settings.use is not None or "weights" in event.inputs
        distances = [station.distance_km for station in stations]
        limit = 3000.0 if chosen else defaults.default_max_distance_km(mw, distances)
    for station in stations:
        if limit is not None and station.distance_km > limit:
            remarks.drop(station.name, f"{station.distance_km:.0f} km away, beyond {limit:.0f} km")
    stations = [station for station in stations if limit is None or station.distance_km <= limit]
    if not stations:
        raise _no_station(remarks)
    return stations


def _cut_waves(
    stations: list[Station],
    timings: list[Timing],
    settings: Settings,
    mw: float,
    duration_s: float,
    remarks: Remarks,
) -> tuple[dict[str, Band], Cut]:
    """Each wave in the user's band, or the widest default band that most windows stand clear in."""
    usual = defaults.default_bands(mw, float(np.median([s.distance_km for s in stations])))
    usual = defaults.FORCE_BANDS if settings.source == "force" else usual
    highest = 0.25 / float(np.median([r.dt for s in stations for r in s.records.values()]))
    bands, whole = {}, Cut([], {})
    for wave, given in (("pnl", settings.pnl_band), ("surface", settings.surface_band)):
        low, high = usual[wave][0], min(usual[wave][1], highest)
        bands[wave] = given or (min(low, high / 2.5), high)
        if wave == "pnl" and settings.pnl_weight == 0:
            continue
        tried = []
        for band in [given] if given else defaults.narrower_bands(bands[wave]):
            uncut = cut_wave(stations, timings, wave, band, settings, duration_s)
            cut = drop_noisy(uncut, settings.min_snr)
            tried.append((count_windows(cut.segments), band, cut))
            if tried[0][0] >= 0.75 * count_windows(uncut.segments):
                break
        most = max(count for count, _, _ in tried)
        _, band, cut = next(trial for trial in tried if trial[0] >= 0.75 * most)
        if band != bands[wave]:
            name = "Pnl" if wave == "pnl" else "surface-wave"
            remarks.notes.append(f"Long-period noise moved the {name} band up to {band[0]:g} Hz.")
        bands[wave] = band
        whole = Cut(whole.segments + cut.segments, whole.faults | cut.faults)
    return bands, drop_featureless(whole, settings.min_snr)


def _apparent_moments(
    segments: list[Segment], synthesizer: Synthesizer, depth_km: float
) -> dict[tuple[str, str], float]:
    """For each trace, the size at which a source of average orientation matches its amplitude."""
    grid = source_grid("force" if synthesizer.source == "force" else "dc", 30.0).astype(float)
    covariance = grid @ grid.T / grid.shape[1]
    energies: dict[tuple[str, str], np.ndarray] = defaultdict(lambda: np.zeros(2))
    for segment, basis in zip(segments, synthesizer.bases(segments, [depth_km]), strict=True):
        middle = slice(segment.half_lags, segment.half_lags + len(segment.taper))
        terms = basis.traces[0, ..., middle] * segment.taper
        mixing = basis.projection @ covariance @ basis.projection.T
        for component, data, own in zip(segment.components, segment.data, terms, strict=True):
            found = np.array([data @ data, np.vdot(own, mixing @ own)])
            energies[segment.station.name, component] += segment.dt * found
    return {
        key: synthesizer.unit * float(np.sqrt(data / max(synthetic, 1e-300)))
        for key, (data, synthetic) in energies.items()
    }


def _with_inferred_units(event: EventData, mw_if_metres: float, magnitude: float) -> EventData:
    length = infer_length_unit(mw_if_metres, magnitude)
    stations = tuple(
        replace(
            station,
            records={
                c: replace(r, data=METRES[length] * r.data) for c, r in station.records.items()
            },
        )
        for station in event.stations
    )
    units = str(Units(length, next(iter(stations[0].records.values())).derivative))
    warning = (
        f"The records do not state their units. {units} was inferred, because it fits the "
        f"catalog's magnitude {magnitude:.1f}; so Mw is not an independent result. Give --units."
    )
    return replace(
        event, stations=stations, units=units, remarks=event.remarks + Remarks([], [warning])
    )


def _require_windows(cut: Cut, remarks: Remarks) -> None:
    if not cut.segments:
        report_faults(cut, remarks)
        raise _no_station(remarks)


def _no_station(remarks: Remarks) -> NoSolutionError:
    reasons = "".join(f"\n  {dropped}" for dropped in remarks.dropped)
    error = NoSolutionError(
        f"No station is usable. Check the origin time, the bands and these reasons:{reasons}"
    )
    error.remarks = remarks
    return error
