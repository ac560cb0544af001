"""Results as ObsPy events, for QuakeML."""

import hashlib
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from obspy import UTCDateTime
from obspy.core import event as qml

from capkit.core import Findings, InputError, Interval, Origin
from capkit.source import to_matrix, to_use, trend_and_plunge
from greens.models import KM_A_DEGREE
from greens.support import atomic_path, read_text

_INVERSION_TYPES = {"dc": "double couple", "deviatoric": "zero trace", "full": "general"}


def to_event(result: Findings) -> Any:
    """The catalog's hypocenter, the centroid, Mw and the tensor. A force has only the origins."""
    event = _solved_event(result)
    for own in (*event.origins[1:], *event.magnitudes, *event.focal_mechanisms):
        own.evaluation_mode = "manual" if result.review else "automatic"
        own.evaluation_status = "reviewed" if result.review else None
    return event


def _solved_event(result: Findings) -> Any:
    text = f"{result.name} {result.catalog.time} {result.latitude} {result.longitude}"
    digest = hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()
    root = f"smi:local/capkit/{digest[:12]}"
    spread, listed, own = result.uncertainty, result.catalog, result.centroid_origin
    made = qml.CreationInfo(author="capkit", version=result.capkit_version)
    hypocenter = _hypocenter(listed, f"{root}/hypocenter")
    centroid = qml.Origin(
        resource_id=f"{root}/centroid",
        time=UTCDateTime(own.time),
        latitude=own.latitude,
        longitude=_within_180(own.longitude),
        depth=round(1e3 * result.depth_km, 1),
        depth_errors=_errors(result.depth_km, spread.depth_km if spread else None, 1e3),
        depth_type="from moment tensor inversion",
        epicenter_fixed=not (result.location or result.centroid),
        origin_type="centroid",
        creation_info=made,
    )
    if (found := result.centroid) and found.latitude is not None:
        squeeze = max(np.cos(np.radians(found.latitude)), 1e-3)
        centroid.time_errors.uncertainty = found.time_error_s
        centroid.latitude_errors.uncertainty = round(found.latitude_error_km / KM_A_DEGREE, 4)
        centroid.longitude_errors.uncertainty = round(
            found.longitude_error_km / KM_A_DEGREE / squeeze, 4
        )
    if place := result.location:
        centroid.origin_uncertainty = qml.OriginUncertainty(
            min_horizontal_uncertainty=1e3 * place.ellipse_minor_km,
            max_horizontal_uncertainty=1e3 * place.ellipse_major_km,
            azimuth_max_horizontal_uncertainty=place.ellipse_azimuth_deg,
            preferred_description="uncertainty ellipse",
            confidence_level=90,
        )
    centroid.quality = qml.OriginQuality(
        used_station_count=len(result.stations),
        azimuthal_gap=result.azimuthal_gap_deg,
        minimum_distance=result.stations[0].distance_km / KM_A_DEGREE,
        maximum_distance=result.stations[-1].distance_km / KM_A_DEGREE,
    )
    remarks = [f"Quality {result.quality}", *result.warnings]
    if result.review:
        remarks.append(f"Reviewed: {'; '.join(result.review.changes) or 'nothing was changed'}")
    event = qml.Event(
        resource_id=f"{root}/event",
        event_descriptions=[qml.EventDescription(_printable(result.name), "earthquake name")],
        origins=[hypocenter, centroid],
        preferred_origin_id=centroid.resource_id,
        comments=[
            qml.Comment(text=_printable(remark), force_resource_id=False) for remark in remarks
        ],
    )
    if result.direct:
        return _with_direct_waves(event, result, root, made)
    if (
        result.mechanism
        and result.auxiliary_plane
        and result.moment_tensor_ned
        and result.mw is not None
    ):
        magnitude = qml.Magnitude(
            resource_id=f"{root}/magnitude",
            mag=result.mw,
            mag_errors=_errors(result.mw, spread.mw if spread else None),
            magnitude_type="Mw",
            origin_id=centroid.resource_id,
            station_count=len(result.stations),
        )
        elements = ("m_rr", "m_tt", "m_pp", "m_rt", "m_rp", "m_tp")
        tensor = qml.MomentTensor(
            resource_id=f"{root}/tensor",
            derived_origin_id=centroid.resource_id,
            moment_magnitude_id=magnitude.resource_id,
            scalar_moment=result.moment_nm,
            tensor=qml.Tensor(**dict(zip(elements, to_use(result.moment_tensor_ned), strict=True))),
            variance_reduction=result.variance_reduction,
            double_couple=abs(result.dc_percent or 0) / 100,
            clvd=abs(result.clvd_percent or 0) / 100,
            iso=abs(result.iso_percent or 0) / 100,
            source_time_function=qml.SourceTimeFunction(
                "triangle", result.settings["source_duration_s"]
            ),
            category="regional",
            inversion_type=_INVERSION_TYPES[result.settings["source"]],
        )
        mechanism = qml.FocalMechanism(
            resource_id=f"{root}/mechanism",
            triggering_origin_id=hypocenter.resource_id,
            nodal_planes=qml.NodalPlanes(
                qml.NodalPlane(*result.mechanism), qml.NodalPlane(*result.auxiliary_plane)
            ),
            principal_axes=_axes(result.moment_tensor_ned),
            azimuthal_gap=result.azimuthal_gap_deg,
            moment_tensor=tensor,
            creation_info=made,
        )
        event.magnitudes, event.preferred_magnitude_id = [magnitude], magnitude.resource_id
        event.focal_mechanisms, event.preferred_focal_mechanism_id = (
            [mechanism],
            mechanism.resource_id,
        )
    return event


def _with_direct_waves(event: Any, result: Findings, root: str, made: Any) -> Any:
    """They give no centroid and no tensor: only planes, and Mw if the gain is known."""
    assert result.mechanism and result.auxiliary_plane and result.uncertainty
    hypocenter, signs = event.origins[0], [each for each in result.direct if each.polarity]
    event.origins, event.preferred_origin_id = [hypocenter], hypocenter.resource_id
    mechanism = qml.FocalMechanism(
        resource_id=f"{root}/mechanism",
        triggering_origin_id=hypocenter.resource_id,
        nodal_planes=qml.NodalPlanes(
            qml.NodalPlane(*result.mechanism), qml.NodalPlane(*result.auxiliary_plane)
        ),
        principal_axes=_axes(result.moment_tensor_ned) if result.moment_tensor_ned else None,
        azimuthal_gap=result.azimuthal_gap_deg,
        station_polarity_count=len(signs),
        misfit=float(np.mean([each.polarity * each.p_radiation < 0 for each in signs])),
        method_id="smi:local/capkit/direct-waves",
        creation_info=made,
    )
    event.focal_mechanisms, event.preferred_focal_mechanism_id = [mechanism], mechanism.resource_id
    if result.mw is not None:
        magnitude = qml.Magnitude(
            resource_id=f"{root}/magnitude",
            mag=result.mw,
            mag_errors=_errors(result.mw, result.uncertainty.mw),
            magnitude_type="Mw",
            origin_id=hypocenter.resource_id,
        )
        event.magnitudes, event.preferred_magnitude_id = [magnitude], magnitude.resource_id
    return event


def write_quakeml(events: Iterable[Any], path: Path) -> Path:
    from obspy.io.quakeml.core import Pickler  # ObsPy's name for its XML writer

    catalog = qml.Catalog(list(events), resource_id="smi:local/capkit/catalog")
    with atomic_path(path) as scratch:
        scratch.write_bytes(Pickler().dumps(catalog))
    return path


def merge_quakeml(events: Iterable[Any], path: Path) -> Path:
    """Each is an event, or a file of `write_quakeml`. They are copied as text, one at a time."""
    from obspy.io.quakeml.core import Pickler

    empty = Pickler().dumps(qml.Catalog(resource_id="smi:local/capkit/catalog")).decode()
    head, _, tail = empty.rpartition("/>")
    with atomic_path(path) as scratch, scratch.open("w", encoding="utf-8") as merged:
        merged.write(f"{head}>\n")
        for event in events:
            is_file = isinstance(event, Path)
            text = read_text(event) if is_file else Pickler().dumps(qml.Catalog([event])).decode()
            if not (found := re.search(r"(?s)<event .*</event>", text)):
                raise InputError(f"{event} is damaged. Run the command again to repair it.")
            merged.write(f"    {found[0]}\n")
        merged.write(f"  </eventParameters>{tail}")
    return path


def origin_event(origin: Origin, root: str = "") -> Any:
    """An event that is only a catalog's line."""
    word = re.sub(r"[^\w.-]", "-", origin.name) or "event"
    root = root or f"smi:local/capkit/{word}"
    event = qml.Event(resource_id=root, origins=[_hypocenter(origin, f"{root}/hypocenter")])
    if origin.magnitude is not None:
        event.magnitudes = [qml.Magnitude(resource_id=f"{root}/magnitude", mag=origin.magnitude)]
    return event


def unsolved_event(number: int, name: str, origin: Origin | None, reason: str) -> Any:
    """A catalog's row that has no solution. Its number keeps rows of one name apart."""
    root = f"smi:local/capkit/unsolved/{number}"
    event = origin_event(origin, root) if origin else qml.Event(resource_id=root)
    event.event_descriptions = [qml.EventDescription(_printable(name), "earthquake name")]
    event.comments = [
        qml.Comment(text=_printable(f"Not solved: {reason}"), force_resource_id=False)
    ]
    return event


def _hypocenter(origin: Origin, identifier: str) -> Any:
    return qml.Origin(
        resource_id=identifier,
        time=UTCDateTime(origin.time),
        latitude=origin.latitude,
        longitude=_within_180(origin.longitude),
        depth=None if origin.depth_km is None else round(1e3 * origin.depth_km, 1),
        origin_type="hypocenter",
    )


def _within_180(longitude: float | None) -> float | None:
    return round(longitude - 360, 9) if longitude and longitude > 180 else longitude


def _axes(tensor: list[float]) -> Any:
    """Plunges count downward, and lengths are the eigenvalues in N·m."""
    values, vectors = np.linalg.eigh(to_matrix(tensor))
    pressure, null, tension = (
        qml.Axis(*angles, length=value)
        for angles, value in zip(trend_and_plunge(vectors.T).round(1), values, strict=True)
    )
    return qml.PrincipalAxes(t_axis=tension, p_axis=pressure, n_axis=null)


def _errors(value: float, interval: Interval | None, scale: float = 1.0) -> Any:
    if not interval:
        return qml.QuantityError()
    below, above = (round(scale * abs(bound - value), 3) for bound in interval)
    return qml.QuantityError(lower_uncertainty=below, upper_uncertainty=above, confidence_level=90)


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else " " for character in text)
