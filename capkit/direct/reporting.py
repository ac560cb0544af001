"""What the direct waves put into a `Result`: their readings, and what speaks against them."""

from typing import NamedTuple

import numpy as np

from capkit.assess import WORTH_TELLING, Answer
from capkit.core import DirectReading, EventData, KindUsed, Remarks, Settings, StationFit
from capkit.direct.likelihood import Likelihood
from capkit.direct.measuring import CLEAR, Measured
from capkit.direct.moment import moment_magnitude
from capkit.direct.pulses import FITTED, Pulses, chance_all_reversed
from capkit.direct.rays import Paths
from capkit.output import Result, build_result, station_fits, window_fit
from capkit.source import best_double_couple, moment_from_magnitude
from greens.support import Floats

#: The chance that geophones of unstated direction point down. It is a judgement, not measured.
_POINT_DOWN = 1 / 3
_MOST_CONTRADICTED = 0.25
_GRAZING_DEPTHS = 3.0
_KIND = "direct_p"


class Solved(NamedTuple):
    measured: Measured
    pulses: Pulses
    paths: Paths
    likelihood: Likelihood
    depths_km: Floats  # of each draw of the rays


def reported(
    event: EventData, settings: Settings, solved: Solved, source: Floats,
    given_size: tuple[float, float] | None,
) -> tuple[Result, float, float]:  # fmt: skip
    """The result without its verdict, the error of its Mw, and the chance that it is reversed.

    `given_size` is Mw and its error, if longer periods gave them.
    """
    _, passband, earth, depth, said = solved.measured
    radiation, size = solved.likelihood.radiation(source[None], np.zeros(1, int)), given_size
    if event.units and not size:
        size = moment_magnitude(solved.measured, solved.paths, radiation[0, 0])
    mw, error = (round(size[0], 2), size[1]) if size else (None, 0.0)
    stations, direct = _stations(solved, radiation)
    _about_the_method(event, settings, bool(given_size), mw, depth, said)
    _about_the_faults(event, direct, mw, said)
    _about_the_rays(stations, depth - earth.floor_km, said)
    reverse = _about_the_signs(solved, source, said)
    kind = KindUsed(
        name=_KIND, label="Direct P", components="Z", wave=_KIND, wave_label="direct P",
        is_body=True, band=passband.band,
    )  # fmt: skip
    result = build_result(
        event, settings.model_copy(update={"motion": "velocity", "source_duration_s": 0.0}), earth,
        Answer(round(depth, 3), source, moment_from_magnitude(mw or 0.0)), stations, said,
        has_size=bool(size), kinds=[kind], direct=direct, degrees_of_freedom=(len(stations), 0.0),
    )  # fmt: skip
    return result, error, reverse


def _stations(solved: Solved, radiation: Floats) -> tuple[list[StationFit], list[DirectReading]]:
    """A synthetic is the shared pulse, at the size and sign that the mechanism gives there."""
    (readings, _, earth, depth, _), pulses = solved.measured, solved.pulses
    rays, p = earth.arrivals([r.station for r in readings], depth), radiation[0, 0].astype(float)
    weights = 1 / solved.likelihood.p_gain
    weights /= np.median(weights)
    predicted, found = p / weights, pulses.data @ pulses.shape
    predicted *= np.median(np.abs(found)) / max(np.median(np.abs(predicted)), 1e-300)
    p_miss, s_miss = (each[0] for each in solved.likelihood.residuals(radiation))
    windows, details, direct = {}, [], []
    for i, r in enumerate(readings):
        s, likeness = r.station, pulses.correlations[i]
        windows[s] = [window_fit(
            pulses.data[i], predicted[i] * pulses.shape, pulses.dt, weights[i], kind=_KIND,
            wave=_KIND, component="Z", start_s=round(pulses.starts_s[i], 4),
            shift_s=round(r.p_s - rays.p_time_s[0, i], 3), shift_at_limit=False,
            correlation=round(likeness * np.sign(p[i]), 3), snr=r.onset and round(r.onset.snr, 1),
        )]  # fmt: skip
        details.append({
            "p_pick_s": round(r.p_s, 4) if r.timed_by == "pick" else None,
            "p_onset_s": None if r.timed_by == "model" else round(r.p_s, 4),
            "polarities": s.polarities if r.is_users else {},
        })  # fmt: skip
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
    return station_fits(windows, earth, [depth], details), direct


def _about_the_method(
    event: EventData, settings: Settings, by_windows: bool, mw: float | None, depth_km: float,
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
        origin = "regional windows' amplitudes" if by_windows else "P waves' spectra"
        text = f"Mw is from the {origin}. gcap.out has no place for direct waves."
        said.note("spectral_moment", text)
    if settings.depths_km or event.origin.depth_km is not None:
        said.note("depth_fixed", f"The depth, {depth_km:g} km, was given and not solved for.")
    else:
        text = f"No depth was given, so {depth_km:.1f} km is a guess. Give one with --depths."
        said.warn("depth_unresolved", text)


def _about_the_signs(solved: Solved, best: Floats, said: Remarks) -> float:
    """The chance that all first motions are reversed, which no number of stations lessens."""
    readings = solved.measured.readings
    reverse = f"the reverse, {best_double_couple(-best)}. The radius leaves this doubt out."
    if (missed := chance_all_reversed(readings, solved.pulses)) >= WORTH_TELLING:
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


def _about_the_rays(stations: list[StationFit], depth_km: float, said: Remarks) -> None:
    """The radius was calibrated on steep rays alone."""
    distance = float(np.median([station.distance_km for station in stations]))
    if distance > _GRAZING_DEPTHS * depth_km:
        text = (
            f"Most stations are over {_GRAZING_DEPTHS:g} source depths away. The take-off angles "
            "of such rays hang on details of the model, so the radius may be too small."
        )
        said.warn("grazing_rays", text)


def _about_the_faults(
    event: EventData, direct: list[DirectReading], mw: float | None, said: Remarks
) -> None:
    listed = event.origin.magnitude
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
