"""What the joint fit of one pair found, as remarks and as a table of bands."""

import numpy as np

from capkit.core import Remarks
from cluster.coda.causes import loss
from cluster.coda.estimates import median
from cluster.coda.study import Study, named
from cluster.findings import BandFit


def band_fits(study: Study) -> list[BandFit]:
    joint, losses = study.joint, study.losses
    rows = []
    for b in np.flatnonzero(np.isfinite(losses.whole[0])):
        band, correlation = study.bands[b], np.exp(-joint.left[0, b])
        values = {
            "frequency_hz": band.frequency_hz,
            "correlation": correlation,
            "error": correlation * joint.left_error[0, b],
            "predicted": np.exp(-joint.predicted[0, b]),
            "measured": median(band.channels.correlation)[0],
            "early": median(band.channels.early)[0],
            "late": median(band.channels.late)[0],
            "dvv_percent": study.dvv_percent[0, b],
            "dvv_error_percent": 100 * losses.dvv_error[0, b],
        }
        known = {name: round(float(v), 5) for name, v in values.items() if np.isfinite(v)}
        agrees, count = not joint.disagrees[0, b], int(band.n_stations[0])
        rows.append(BandFit(band=band.band, n_stations=count, agrees=agrees, **known))
    return rows


def causes(study: Study) -> Remarks:
    """Everything besides distance that the fit found."""
    said, joint = Remarks(), study.joint
    if joint.is_lower_bound[0]:
        return said
    b = study.clearest_dvv[0]
    change, error = float(study.dvv_percent[0, b]), float(100 * study.losses.dvv_error[0, b])
    speed = f"dv/v is {change:+.3f}% ± {error:.3f} at {named([study.bands[b].band])}"
    values = {"dvv_percent": round(change, 4), "error_percent": round(error, 4)}
    if joint.medium_changed[0]:
        said.warn(
            "medium_changed",
            "The medium seems to have changed: the correlation depends on lapse time, station or "
            f"frequency in a way that neither distance nor mechanism can cause. Its {speed}.",
            "",
            **values,
        )
    elif study.losses.has_dvv[0].any() or study.removed:
        text = f"The medium's wave speed changed, and that was taken out; {speed}."
        said.note("velocity_changed", text, "", **values)
    if joint.mechanism_changed[0]:
        said.warn(
            "mechanism_changed",
            "Part of the correlation is lost alike at all frequencies, as when the mechanisms "
            f"differ by {joint.angle_deg[0, 0]:.0f}°. That part was not counted as distance.",
        )
    elif joint.beyond_distance[0] and not joint.medium_changed[0]:
        said.warn(
            "cause_unclear",
            "Low frequencies lose more correlation than distance can explain. A change of "
            "mechanism and a change of the medium would both fit.",
        )
    if joint.spectra_differ[0]:
        said.warn(
            "spectra_differ",
            "The events' spectra differ, as those of unequal magnitudes do. The correlation that "
            "this costs was not counted as distance, but the ruptures may differ in extent too.",
        )
    if odd := [band.band for band, no in zip(study.bands, joint.disagrees[0], strict=True) if no]:
        said.warn(
            "bands_disagree",
            f"The correlation at {named(odd)} does not agree with the fit to all bands, so "
            "something that the fit does not know has changed.",
        )
    for station in _odd_stations(study):
        said.warn(
            "station_differs",
            f"{station} correlates far worse than the other stations, which outvote it. Its "
            "instrument or its site may have changed.",
            station,
        )
    return said


def _odd_stations(study: Study) -> list[str]:
    """Those with a channel that lies far above the network's loss in most of its bands."""
    votes: dict[tuple[str, str], list[bool]] = {}
    for band in (band for band in study.bands if band.n_stations[0] >= 3):
        own, errors = loss(band.channels.correlation[0]), band.channels.correlation_error[0]
        usual = max(float(median(own)), 0.0)
        scatter = 1.48 * median(np.abs(own - usual))
        limit = max(3 * usual, usual + 4 * max(scatter, median(errors)))
        for timing, value in zip(band.timings, own, strict=True):
            if np.isfinite(value):
                votes.setdefault((timing.station, timing.code), []).append(bool(value > limit))
    return sorted({station for (station, _), odd in votes.items() if np.mean(odd) > 0.5})
