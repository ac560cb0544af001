"""A solution as the lines that other programs read: CMTSOLUTION, GMT's meca, and gCAP's .out."""

import math
import re
from collections.abc import Sequence
from datetime import timedelta
from pathlib import PurePath

from capkit.core import WEIGHT_COLUMNS, Findings, WindowFit, names_station, safe_name
from capkit.io.weights import WeightLine
from capkit.source import lune_coordinates, to_use

_DYNE_CM = 1e7


def cmtsolution_text(result: Findings) -> str:
    listed, half = result.catalog, result.settings["source_duration_s"] / 2
    time = listed.time + timedelta(milliseconds=5)  # so that cutting to hundredths rounds
    name, magnitude, centroid = _word(result), listed.magnitude or result.mw, result.centroid_origin
    depth = result.depth_km if listed.depth_km is None else listed.depth_km
    first = (
        f" PDE {time.year:4d} {time.month:2d} {time.day:2d} {time.hour:2d} {time.minute:2d} "
        f"{time.second:2d}.{time.microsecond // 10000:02d} {listed.latitude:8.4f} "
        f"{listed.longitude:9.4f} "
        f"{depth:5.1f} {magnitude:3.1f} {magnitude:3.1f} {name}"
    )
    values = {
        "time shift": (centroid.time - listed.time).total_seconds(),
        "half duration": half,
        "latitude": centroid.latitude,
        "longitude": centroid.longitude,
        "depth": result.depth_km,
    }
    tensor = zip(
        ("Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"),
        to_use(result.moment_tensor_ned or []),
        strict=True,
    )
    lines = [first, f"event name:     {name}"]
    lines += [f"{key + ':':<15}{value:9.4f}" for key, value in values.items()]
    lines += [f"{key}:{_DYNE_CM * value:19.6e}" for key, value in tensor]
    return "\n".join(lines) + "\n"


def meca_line(result: Findings) -> str:
    """For `gmt meca -Sm`: longitude, latitude, depth, six mantissas in dyne·cm, their exponent."""
    exponent = math.floor(math.log10(_DYNE_CM * (result.moment_nm or 1)))
    mantissas = " ".join(
        f"{v:.4f}" for v in to_use(result.moment_tensor_ned or []) * _DYNE_CM / 10.0**exponent
    )
    place = f"{result.centroid_origin.longitude:.4f} {result.centroid_origin.latitude:.4f}"
    return f"{place} {result.depth_km:g} {mantissas} {exponent} {place} {_word(result)}\n"


def gcap_out(
    result: Findings,
    event: str = "",
    label: str = "",
    rivals_within: float = 10.0,
    listed: Sequence[WeightLine] = (),
) -> str:
    """gCAP's layout. Misfits are in (cm/s)² or cm² summed over samples, as there; ERR is 1σ.

    `listed` is the weight file, whose names and weights are repeated. As in gCAP, a window's misfit
    is printed without that weight, and the total with it.
    """
    assert result.mechanism and result.moment_tensor_ned and result.moment_nm
    model = readable_name(PurePath(result.model.name).stem).replace("_", "-")
    label = label or f"{model}_{result.depth_km:02g}"
    spread = result.uncertainty
    intervals = (spread.strike, spread.dip, spread.rake) if spread else (None,) * 3
    errors = [(interval[1] - interval[0]) / 3.29 if interval else 0 for interval in intervals]
    longitude, latitude = (
        math.sin(math.radians(angle)) + 0.0 for angle in lune_coordinates(result.moment_tensor_ned)
    )
    misfit = sum(1e4 * w.misfit / w.dt for station in result.stations for w in station.windows)
    strike, dip, rake = (round(angle) for angle in result.mechanism)
    tensor = " ".join(f"{value / result.moment_nm:6.3f}" for value in result.moment_tensor_ned)
    lines = [
        f"Event {readable_name(event) if event else _word(result)} Model {label} FM {strike:3d} "
        f"{dip:2d} {rake:3d} "
        f"Mw {result.mw:4.2f} rms {misfit:9.3e} {round(sum(result.degrees_of_freedom)):5d} "
        f"ERR {errors[0]:3.0f} {errors[1]:3.0f} {errors[2]:3.0f} "
        f"ISO {round(latitude, 2) + 0.0:4.2f} 0.00 CLVD {round(longitude, 2) + 0.0:4.2f} 0.00",
        f"# Variance reduction {result.variance_reduction:4.1f}",
        f"# MomentTensor = {result.moment_nm:8.3e} {tensor}",
    ]
    for rival in result.mechanism_map.minima[1:] if result.mechanism_map else []:
        if rival.chi_square <= rivals_within:
            worse = misfit * (1 + rival.chi_square / sum(result.degrees_of_freedom))
            lines.append(
                f"# {rival.strike:3.0f} {rival.dip:2.0f} {rival.rake:3.0f} {result.mw:4.2f} "
                f"{worse:9.3e} {rival.chi_square:3.1f}"
            )
    for station in result.stations:
        aligned = 0.0 if station.p_pick_s is None else station.p_pick_s - station.p_time_s
        windows: dict[tuple[str, str], WindowFit] = {
            (window.kind, window.component): window for window in station.windows
        }
        own = [line for line in listed if names_station(line.name, station.station)]
        line = next((line for line in own if any(line.weights)), None)
        weights = [weight or 1 for weight in line.weights] if line else [1] * len(WEIGHT_COLUMNS)
        cells = [
            f"{weight:g} {1e4 * w.misfit / w.dt / weight:8.2e} {100 * max(w.correlation, 0):2.0f} "
            f"{round(w.shift_s - aligned, 2) + 0.0:5.2f}"
            if (w := windows.get(key))
            else "0 0.00e+00  0  0.00"
            for key, weight in zip(WEIGHT_COLUMNS, weights, strict=True)
        ]
        name = readable_name(line.name if line else station.station.replace(".", "_"))
        lines.append(f"{name:<9} {station.distance_km:5.1f}/{aligned:<5.2f} {' '.join(cells)}")
    return "\n".join(lines) + "\n"


def readable_name(text: str) -> str:
    """`safe_name`, but the letters of every script stay as they are."""
    if text.isascii() or not text.isprintable():
        return safe_name(text.encode(errors="backslashreplace").decode())
    unsafe = r"[^\w.+-]|^[.-]|\.$"
    name = re.sub(unsafe, lambda m: "".join(f"%{byte:02X}" for byte in m[0].encode()), text)
    return name if len(name.encode()) <= 200 else safe_name(text)


def _word(result: Findings) -> str:
    return readable_name(result.catalog.name or f"{result.catalog.time:%Y%m%d%H%M%S}")
