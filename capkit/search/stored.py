"""The evidence as a result stores it, so that other sources can be scored without the records."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from capkit.core import EvidenceUsed, Findings, Remarks, SegmentUsed, Settings, Station, StationUsed
from capkit.forward import Earth, Synthesizer, greens_sources
from capkit.search.evidence import Evidence
from capkit.signal import HighPass, cosine_taper
from capkit.source import TimeFunction
from capkit.windows import KINDS, Segment, Timing

_TIMES = tuple(name for name in Timing._fields if name != "models")


def stored_evidence(evidence: Evidence) -> EvidenceUsed:
    """What the result's windows, models and settings do not already hold."""
    paths, segments = list(dict.fromkeys(evidence.earth.paths.values())), []
    for s in evidence.segments:
        flat = np.flatnonzero(s.taper == 1)
        segments.append(SegmentUsed(
            station=s.station.name, kind=s.kind.name, taper=(flat[0], len(s.taper) - 1 - flat[-1]),
            start_s=s.start_s, half_lags=s.half_lags, delay_s=s.delay_s, soft=s.soft, noise=s.noise,
            timing={name: getattr(s.timing, name) for name in _TIMES},
        ))  # fmt: skip
    heard = {s.name: s for s in evidence.picked if evidence.trust.get(s.name, 1.0)}
    stations = []
    for name, station in (heard | {s.name: s for s in evidence.stations}).items():
        own = {
            key: getattr(station, key) for key in StationUsed.model_fields if key != "path_model"
        }
        own["polarities"] = heard[name].polarities if name in heard else {}
        model = evidence.earth.paths.get(name)
        stations.append(StationUsed(**own, path_model=paths.index(model) if model else None))
    floor, distortion = evidence.earth.sea_floor_km, evidence.synthesizer.distortion
    high_pass = distortion if isinstance(distortion, HighPass) else None
    return EvidenceUsed(
        segments=segments, stations=stations, sea_floor_km=floor, high_pass=high_pass
    )


def restored_evidence(result: Findings) -> Evidence:
    """Each window's stored weight holds all of its factors."""
    assert result.evidence
    settings = Settings(**{k: v for k, v in result.settings.items() if k in Settings.model_fields})
    if settings.greens and result.recipe and not Path(settings.greens).exists():
        moved = str(Path(result.recipe.directory) / settings.greens)
        settings = settings.model_copy(update={"greens": moved})
    listed, models = result.evidence.stations, [each.restored() for each in result.path_models]
    stations = {s.name: Station(**s.model_dump(exclude={"path_model"}), records={}) for s in listed}
    paths = {s.name: models[s.path_model] for s in listed if s.path_model is not None}
    earth = Earth(result.model.restored(), paths, result.evidence.sea_floor_km)
    kinds, bands = {kind.name: kind for kind in KINDS}, {k.wave: k.band for k in result.kinds}
    fits, segments = {fit.station: fit.windows for fit in result.stations}, []
    for used in result.evidence.segments:
        windows, kind = [w for w in fits[used.station] if w.kind == used.kind], kinds[used.kind]
        weights = {window.component: window.weight for window in windows}
        taper = cosine_taper(len(windows[0].data), *used.taper)
        zrt = np.zeros((3, len(taper)))
        zrt[["ZRT".index(c) for c in weights]] = [window.data / taper for window in windows]
        timing = Timing(0, 0, 0, 0)._replace(**used.timing)  # type: ignore[arg-type]
        segments.append(Segment(
            stations[used.station], kind, "".join(weights), bands[kind.wave], timing, used.start_s,
            windows[0].dt, zrt, taper, weights, 1.0, used.noise, used.half_lags, used.delay_s,
            used.soft,
        ))  # fmt: skip
    shape, high_pass = TimeFunction(settings.source_function), result.evidence.high_pass
    if result.moment_rate:
        times, rates = zip(*result.moment_rate, strict=True)
        shape = replace(shape, times_s=times, rates=rates)
    synthesizer = Synthesizer(
        greens_sources(earth, segments, settings, Remarks()), settings.source, bands,
        settings.motion, settings.source_duration_s or 0.0, bool(settings.steep_low_cut),
        distortion=HighPass(*high_pass) if high_pass else None, time_function=shape,  # type: ignore[arg-type]
    )  # fmt: skip
    picked = [station for station in stations.values() if station.polarities]
    return Evidence(segments, synthesizer, earth, settings, picked)
