"""From the samples of the direct waves to a `Result`."""

from typing import Any, NamedTuple

import numpy as np

from capkit.assess import RIGHT_DEG, RIGHT_MW, grade, plane_deviations
from capkit.core import (
    Alternative,
    DirectReading,
    EventData,
    Interval,
    KindUsed,
    ModelUsed,
    Remarks,
    Settings,
    StationFit,
    Uncertainty,
    WindowFit,
    azimuthal_gap_deg,
    rounded,
)
from capkit.direct.likelihood import Likelihood
from capkit.direct.measuring import CLEAR, Measured
from capkit.direct.moment import moment_magnitude
from capkit.direct.posterior import centre
from capkit.direct.pulses import FITTED, Pulses, chance_all_reversed
from capkit.direct.rays import Paths
from capkit.output import Result
from capkit.source import best_double_couple, kagan_angle, moment_from_magnitude
from greens.support import Floats

#: The chance that geophones of unstated direction point down. It is a judgement, not measured.
_POINT_DOWN = 1 / 3
_MOST_CONTRADICTED, _RIVAL_SHARE, _SIGN_IN_DOUBT = 0.25, 0.15, 0.1
_GRAZING_DEPTHS = 3.0
_KIND = "direct_p"


class Solved(NamedTuple):
    measured: Measured
    pulses: Pulses
    paths: Paths
    likelihood: Likelihood
    tensors: Floats  # the samples
    depths_km: Floats
    size: tuple[float, float] | None = None  # Mw and its error, if longer periods gave them


def build_result(
    event: EventData, settings: Settings, solved: Solved, rng: np.random.Generator
) -> Result:
    (_, passband, earth, depth, said), tensors = solved.measured, solved.tensors
    best, origin = centre(tensors, RIGHT_DEG), event.origin
    plane, angles = best_double_couple(best), kagan_angle(tensors, best)
    radiation = solved.likelihood.radiation(best[None], np.zeros(1, int))
    has_gain = event.units is not None
    size = moment_magnitude(solved.measured, solved.paths, radiation[0, 0]) if has_gain else None
    size = solved.size or size
    mw, moment = (size[0], moment_from_magnitude(size[0])) if size else (None, None)
    mw_errors = (size[1] if size else 0.0) * rng.standard_normal(len(tensors))
    chance = float(np.mean((angles <= RIGHT_DEG) & (np.abs(mw_errors) <= RIGHT_MW)))
    rival = _rival(tensors, angles)
    stations, direct = _stations(solved, radiation)
    _about_the_method(event, settings, solved, mw, depth, said)
    faulty = _about_the_faults(event, direct, mw, said)
    faulty |= _about_the_rays(stations, depth - earth.floor_km, said)
    reverse = _about_the_signs(solved, best, said)
    chance *= 1 - reverse
    rival = (-best, reverse) if reverse >= _SIGN_IN_DOUBT else rival
    quality, radius = max(grade(chance), "C" if faulty else "A"), float(np.percentile(angles, 90))
    gap = azimuthal_gap_deg([station.azimuth_deg for station in stations])
    if quality in "CD":
        advice = "do not use this solution as it is" if quality == "D" else "look at the fits first"
        facts = f"{len(stations)} stations, gap {gap:.0f}°, uncertain by {radius:.0f}°"
        said.warn("low_quality", f"Quality {quality} ({facts}): {advice}.")
    windows = [window for station in stations for window in station.windows]
    misfit = sum(window.misfit for window in windows)
    energy = sum(w.weight**2 * w.dt * np.dot(w.data, w.data) for w in windows)
    deviations = zip(plane._fields, plane, plane_deviations(tensors, best).T, strict=True)
    spreads: dict[str, Any] = {name: _interval(at, at + own) for name, at, own in deviations}
    sizes = (moment or 1.0) * 10 ** (1.5 * mw_errors)
    chosen = {"motion": "velocity", "source_duration_s": 0.0}
    return Result(
        **_angles(best),
        mw=None if mw is None else round(mw, 2),
        moment_nm=moment and float(f"{moment:.3g}"),
        moment_tensor_ned=rounded(moment * best) if moment else None,
        auxiliary_plane=rounded(plane.auxiliary(), 4),
        iso_percent=0.0, clvd_percent=0.0, dc_percent=100.0, force_ned=None,
        depth_km=round(depth, 3),
        latitude=origin.latitude, longitude=origin.longitude, origin_time=origin.time,
        variance_reduction=round(100 * (1 - misfit / energy), 2), misfit=misfit,
        quality=quality, probability=round(chance, 3),
        alternative=rival and Alternative(
            **_angles(rival[0]), mw=mw and round(mw, 2), depth_km=round(depth, 3),
            source_ned=rounded((moment or 1.0) * rival[0]), probability=round(rival[1], 2),
        ),
        azimuthal_gap_deg=round(gap, 1), pnl_weight=0.0, degrees_of_freedom=(len(stations), 0.0),
        uncertainty=Uncertainty(
            method="bootstrap", n_models=len(solved.likelihood.rows), angle_deg=radius,
            depth_km=_interval(depth, solved.depths_km),
            mw=None if mw is None else _interval(mw, mw + mw_errors), **spreads,
        ),
        significance=[], warnings=said.warnings, notes=said.notes, dropped=said.dropped,
        kinds=[KindUsed(name=_KIND, label="Direct P", components="Z", wave=_KIND,
                        wave_label="direct P", is_body=True, band=passband.band)],
        stations=stations, direct=direct, catalog=origin, inputs=event.inputs,
        units=event.units or "unknown units",
        model=ModelUsed.of(earth.model),
        path_models=[ModelUsed.of(model) for model in dict.fromkeys(earth.paths.values())],
        settings=settings.model_copy(update=chosen).model_dump(mode="json"),
        models=[], depths=[], weight_trials=None, mechanism_map=None, lune=None,
        samples=[
            [round(float(solved.depths_km[i]), 2), *rounded(sizes[i] * tensors[i], 3)]
            for i in range(min(settings.bootstrap, len(tensors)))
        ],
    )  # fmt: skip


def _angles(tensor: Floats) -> dict[str, Any]:
    return {name: round(angle, 1) for name, angle in best_double_couple(tensor)._asdict().items()}


def _interval(value: float, values: Floats) -> Interval:
    low, high = np.percentile(values, [5, 95])
    return float(min(low, value)), float(max(high, value))


def _rival(tensors: Floats, angles: Floats) -> tuple[Floats, float] | None:
    """The centre of a second group of samples, and the share of all that lie on its side."""
    if (far := angles > 2 * RIGHT_DEG).mean() < _RIVAL_SHARE:
        return None
    apart = kagan_angle(tensors, other := centre(tensors[far], RIGHT_DEG))
    if np.mean(far & (apart <= RIGHT_DEG)) < _RIVAL_SHARE:
        return None
    return other, float(np.mean(apart < angles))


def _stations(solved: Solved, radiation: Floats) -> tuple[list[StationFit], list[DirectReading]]:
    """A synthetic is the shared pulse, at the size and sign that the mechanism gives there."""
    (readings, _, earth, depth, _), pulses = solved.measured, solved.pulses
    rays, p = earth.arrivals([r.station for r in readings], depth), radiation[0, 0].astype(float)
    weights = 1 / solved.likelihood.p_gain
    weights /= np.median(weights)
    predicted, found = p / weights, pulses.data @ pulses.shape
    predicted *= np.median(np.abs(found)) / max(np.median(np.abs(predicted)), 1e-300)
    p_miss, s_miss = (each[0] for each in solved.likelihood.residuals(radiation))
    fits, direct = [], []
    for i, r in enumerate(readings):
        s, data, synthetic = r.station, pulses.data[i], predicted[i] * pulses.shape
        left, likeness = float(((data - synthetic) ** 2).sum()), pulses.correlations[i]
        window = WindowFit(
            kind=_KIND, wave=_KIND, component="Z", start_s=round(pulses.starts_s[i], 4),
            dt=pulses.dt, weight=weights[i], shift_s=round(r.p_s - rays.p_time_s[0, i], 3),
            shift_at_limit=False, correlation=round(likeness * np.sign(p[i]), 3),
            amplitude_ratio=round(min(np.linalg.norm(data) / (abs(predicted[i]) + 1e-300), 1e9), 3),
            snr=r.onset and round(r.onset.snr, 1), misfit=weights[i] ** 2 * pulses.dt * left,
            data=rounded(data), synthetic=rounded(synthetic),
        )  # fmt: skip
        fits.append(StationFit(
            station=s.name, latitude=s.latitude, longitude=s.longitude,
            distance_km=round(s.distance_km, 3), azimuth_deg=round(s.azimuth_deg, 2),
            back_azimuth_deg=round(s.back_azimuth_deg, 2),
            takeoff_deg=round(rays.p_takeoff_deg[0, i], 1), p_time_s=round(rays.p_time_s[0, i], 3),
            catalog_p_time_s=round(rays.p_time_s[0, i], 3),
            p_pick_s=round(r.p_s, 4) if r.timed_by == "pick" else None,
            p_onset_s=None if r.timed_by == "model" else round(r.p_s, 4),
            polarities=s.polarities if r.is_users else {},
            variance_reduction=round(100 * (1 - left / max(data @ data, 1e-300)), 1),
            model=earth.paths[s.name].name if s.name in earth.paths else None, windows=[window],
        ))  # fmt: skip
        ratio = r.s.value / r.p.value if r.s and (r.s.clear or r.p.clear) else None
        direct.append(DirectReading(
            station=s.name, polarity=r.sign, confidence=round(r.confidence, 3),
            automatic=not r.is_users, p_radiation=round(p[i], 3),
            pulse_fitted=bool(r.onset and abs(likeness) >= FITTED),
            s_pick_s=round(r.s_s, 4) if r.s_is_picked else None, s_on_vertical=r.s_on_vertical,
            ratio=ratio and float(f"{ratio:.3g}"),
            ratio_is_bound=bool(r.s and r.s.clear != r.p.clear),
            predicted_ratio=ratio and float(f"{ratio * np.exp(p_miss[i] - s_miss[i]):.3g}"),
        ))  # fmt: skip
    return fits, direct


def _about_the_method(
    event: EventData, settings: Settings, solved: Solved, mw: float | None, depth_km: float,
    said: Remarks,
) -> None:  # fmt: skip
    if mw is None:
        why = "Too few P waves are clear" if event.units else "The records' gain is unknown"
        said.note(
            "no_moment",
            f"{why}, so there is no moment and no Mw. CMTSOLUTION, meca.txt, gcap.out and the SAC "
            "files of the fits are left out.",
        )
    else:
        origin = "regional windows' amplitudes" if solved.size else "P waves' spectra"
        text = f"Mw is from the {origin}. gcap.out has no place for direct waves."
        said.note("spectral_moment", text)
    if settings.depths_km or event.origin.depth_km is not None:
        said.note("depth_fixed", f"The depth, {depth_km:g} km, was given and not solved for.")
    else:
        text = f"No depth was given, so {depth_km:.1f} km is a guess. Give one with --depths."
        said.warn("depth_unresolved", text)
    if settings.mechanism:
        said.note("mechanism_fixed", "The mechanism was held fixed.")


def _about_the_signs(solved: Solved, best: Floats, said: Remarks) -> float:
    """The chance that all first motions are reversed, which no number of stations lessens."""
    readings = solved.measured.readings
    reverse = f"the reverse, {best_double_couple(-best)}. The radius leaves this doubt out."
    if (missed := chance_all_reversed(readings, solved.pulses)) >= _SIGN_IN_DOUBT:
        text = (
            "The stacked P waves have a weak swing ahead of the picked one, as after a low-pass "
            f"filter or decimation. If that is the first motion, the slip is {reverse} Use "
            "unfiltered records at their full rate, or give the polarities."
        )
        said.warn("first_swing_unclear", text)
    if 2 * sum(r.station.may_point_down for r in readings) <= len(readings):
        return missed
    text = (
        "Nothing states which way the geophones' verticals point, and they were taken to point "
        f"up. Geophones are often wired to point down; the slip is then {reverse} Set SAC's "
        "cmpinc to 0 for up or 180 for down, or give the dips with --stations."
    )
    said.warn("vertical_sign_unstated", text)
    return missed * (1 - _POINT_DOWN) + (1 - missed) * _POINT_DOWN


def _about_the_rays(stations: list[StationFit], depth_km: float, said: Remarks) -> bool:
    """Whether most graze the layers. The radius was calibrated on steep rays alone."""
    distance = float(np.median([station.distance_km for station in stations]))
    if grazing := distance > _GRAZING_DEPTHS * depth_km:
        text = (
            f"Most stations are over {_GRAZING_DEPTHS:g} source depths away. The take-off angles "
            "of such rays hang on details of the model, so the radius may be too small."
        )
        said.warn("grazing_rays", text)
    return grazing


def _about_the_faults(
    event: EventData, direct: list[DirectReading], mw: float | None, said: Remarks
) -> bool:
    """Whether there is one, which caps the grade at C."""
    before, listed = len(said.warnings), event.origin.magnitude
    clear = [each for each in direct if each.confidence >= CLEAR]
    if wrong := [each.station for each in clear if each.polarity * each.p_radiation < 0]:
        text = f"The solution contradicts these first motions: {', '.join(wrong)}."
        said.note("polarities_contradicted", text)
    if len(wrong) > _MOST_CONTRADICTED * len(clear):
        text = (
            f"{len(wrong)} of {len(clear)} clear first motions are contradicted. Check the "
            "hypocenter and the stations' signs; or the source is no double couple."
        )
        said.warn("first_motions_unexplained", text)
    if len({each.polarity for each in clear}) == 1:
        text = "Every clear first motion has the same sign, as from a blast or a collapse."
        said.warn("one_polarity", text)
    # The local magnitudes of microearthquakes run a unit or more below Mw.
    if mw is not None and listed is not None and not -1.0 < mw - listed < 1.5:
        text = f"Mw {mw:.2f} is far from the catalog's magnitude {listed:.1f}. Check the units."
        said.warn("far_from_catalog", text)
    return len(said.warnings) > before
