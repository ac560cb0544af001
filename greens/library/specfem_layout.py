"""Green's functions of any Earth, in the SAC layout of SPECFEM3D that MTUQ reads.

A file is DEPTH/NET.STA.LOC.C.TERM.sac: the displacement in m on component C, for a step of 1 N·m
in one element of the tensor, or of 1 N in one direction. docs/greens.md has the conventions.
"""

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import fft

from greens.library.foreign_files import read_sac
from greens.solver import Greens, SourceKind
from greens.solver.components import FORCE_COMPONENTS, zrt_weights
from greens.support import Floats, InputError, atomic_folder

#: For each of our elements (NN, NE, ND, EE, ED, DD, or N, E, D): its names there, with their
#: signs. The first is written. Earlier versions of MTUQ read a northward force.
_TERMS: dict[str, list[dict[str, int]]] = {
    "moment": [{"Mtt": 1}, {"Mtp": -1}, {"Mrt": 1}, {"Mpp": 1}, {"Mrp": -1}, {"Mrr": 1}],
    "force": [{"Fs": -1, "Fn": 1}, {"Fe": 1}, {"Fz": -1}],
}
_NAME = re.compile(r"(?i)([^.]*\.[^.]+)(\.[^.]*)?\.([ZRT])\.(M[rtp]{2}|F[senz])\.sac")
_SIGMA_A_HALF_DURATION = 1 / (1.628 * math.sqrt(2))  # of SPECFEM's Gaussian
_LEAST_PULSE = 0.03  # where the pulse has left less, the rest is not restored
_DEEPEST_KM = 800.0

Files = dict[tuple[str, str], Path]  # by component and term


class Response(NamedTuple):
    """One station's velocity in m/s for a step in each element, with no source pulse left in it."""

    traces: Floats  # [(Z, R, T), element, time]
    start_s: float
    dt: float
    half_duration_s: float  # of the pulse that was taken out
    max_frequency_hz: float  # the highest upper corner that it serves


def is_specfem(folder: Path) -> bool:
    return any(_NAME.fullmatch(p.name) for pattern in ("*", "*/*") for p in folder.glob(pattern))


class SpecfemLibrary:
    """A folder of depth folders, or one depth's folder. Files are read when they are asked for."""

    def __init__(self, folder: Path, kind: SourceKind) -> None:
        self.folder, self.kind = folder, kind
        found = {each: _index(each, kind) for each in (folder, *sorted(folder.glob("[!.]*/")))}
        found = {each: stations for each, stations in found.items() if stations}
        if not found:
            names = ", ".join(next(iter(term)) for term in _TERMS[kind])
            raise InputError(
                f"{folder} holds no functions for a {kind} source ({names}). Compute them, or "
                "change --source."
            )
        in_metres = any((_named_depth(each) or 0) > _DEEPEST_KM for each in found)
        self.files: dict[float, dict[str, Files]] = {}
        for each, stations in found.items():
            depth = _depth_km(each, _first(next(iter(stations.values()))), in_metres)
            if self.files.setdefault(depth, stations) is not stations:
                raise InputError(f"{each} is a second folder for {depth:g} km. Remove one.")
        self.depths_km = tuple(sorted(self.files))

    def lacks(self, station: str, components: str) -> str:
        """What is missing of a station's functions, in words; empty if nothing is."""
        if not any(self._of(station, depth) for depth in self.depths_km):
            return "no Green's functions"
        for depth in self.depths_km:
            files = self._of(station, depth)
            for component in components:
                for term in _TERMS[self.kind]:
                    if not any((component, name) in files for name in term):
                        return f"no function {component}.{next(iter(term))} for {depth:g} km"
        return ""

    def path(self, station: str) -> tuple[float | None, float | None]:
        """The distance and azimuth for which a station's functions were made, if they say."""
        sac = read_sac(_first(self._of(station, self.depths_km[0])), headonly=True)
        return sac.dist, sac.az

    def response(self, station: str, depth_km: float) -> Response:
        """A component that has no files is zero."""
        if depth_km not in self.files:
            have = ", ".join(f"{each:g}" for each in self.depths_km)
            raise InputError(f"{self.folder} lacks the depth {depth_km:g} km. Choose among {have}.")
        files, terms = self._of(station, depth_km), _TERMS[self.kind]
        sacs = {key: read_sac(path) for key, path in files.items()}
        first, source = next(iter(sacs.values())), _first(files)
        traces = np.zeros((3, len(terms), first.npts))
        for (component, name), sac in sacs.items():
            _check(sac, files[component, name], first, source)
            (element,) = (i for i, term in enumerate(terms) if name in term)
            traces["ZRT".index(component), element] = terms[element][name] * sac.data
        if not traces.any():
            raise InputError(f"{source} and its fellows hold only zeros. Compute them again.")
        return _as_response(traces, first)

    def _of(self, station: str, depth_km: float) -> Files:
        """Under its own network's code; else under the only one that has this station."""
        stations, code = self.files[depth_km], station.upper().rpartition(".")[2]
        alike = [files for name, files in stations.items() if name.partition(".")[2] == code]
        return stations.get(station.upper(), alike[0] if len(alike) == 1 else {})


def export_specfem(
    functions: Greens, stations: Mapping[str, Mapping[str, Any]], folder: Path
) -> list[Path]:
    """Write a folder for each depth, and return the folders.

    `stations` has the SAC headers of each of the functions' distances, `az` among them.
    """
    from obspy.io.sac import SACTrace

    terms = _TERMS["force" if functions.components == FORCE_COMPONENTS else "moment"]
    names, dt = [f"{depth:g}" for depth in functions.depths_km], functions.dt
    with atomic_folder(folder) as scratch:
        for d, depth in enumerate(functions.depths_km):
            (scratch / names[d]).mkdir()
            for r, (station, headers) in enumerate(stations.items()):
                network, _, code = station.rpartition(".")
                own = {"knetwk": network or "XX", "kstnm": code, "evdp": depth, "delta": dt}
                own |= {"b": functions.start_s[d, r] + dt / 2, "dist": functions.distances_km[r]}
                own |= {"o": 0.0, "iztype": "io", "idep": "idisp", "user0": 0.0, **headers}
                steps = _filtered(functions.data[d, r].astype(float), np.sinc)
                moved = dt * steps.cumsum(axis=-1)
                for unit, term in zip(np.eye(len(terms)), terms, strict=True):
                    name, sign = next(iter(term.items()))
                    zrt = (sign * zrt_weights(unit, headers["az"]) @ moved).astype(np.float32)
                    for component, data in zip("ZRT", zrt, strict=True):
                        file = f"{own['knetwk']}.{code}..{component}.{name}.sac"
                        SACTrace(data=data, **own).write(str(scratch / names[d] / file))
    return [folder / name for name in names]


def _index(folder: Path, kind: SourceKind) -> dict[str, Files]:
    """By NET.STA. Of several location codes, the first is taken."""
    stations: dict[str, Files] = {}
    locations: dict[str, str] = {}
    for path in sorted(folder.glob("*")):
        if match := _NAME.fullmatch(path.name):
            station, name = match[1].upper(), match[4].capitalize()
            wanted = any(name in term for term in _TERMS[kind])
            if wanted and locations.setdefault(station, match[2]) == match[2]:
                stations.setdefault(station, {})[match[3].upper(), name] = path
    return stations


def _first(files: Files) -> Path:
    return next(iter(files.values()))


def _named_depth(folder: Path) -> float | None:
    name = folder.absolute().name
    return float(name) if re.fullmatch(r"\d+(\.\d+)?", name) else None


def _depth_km(folder: Path, file: Path, in_metres: bool) -> float:
    """MTUQ rounds a folder's name up to a whole km or m, so `evdp` is exact where it agrees."""
    named, stated = _named_depth(folder), read_sac(file, headonly=True).evdp
    if named is None:
        if stated is None or stated < 0:
            raise InputError(f"{file} states no depth. Name its folder after the depth in km.")
        return round(stated / 1000 if stated > _DEEPEST_KM else stated, 3)
    if in_metres or (stated and named > 1 and abs(1000 * stated - named) <= 1):
        return round(named / 1000, 3)
    if stated is None:
        return named
    km = min(stated, stated / 1000, key=lambda depth: abs(depth - named))
    if abs(km - named) > 1:
        raise InputError(
            f"{file} states a depth (evdp) of {stated:g}, but lies in the folder for {named:g} km. "
            "Correct the header or the folder's name."
        )
    return named if abs(km - named) <= 0.01 * named else round(km, 3)


def _check(sac: Any, path: Path, first: Any, first_path: Path) -> None:
    timed_alike = abs(sac.delta / first.delta - 1) < 1e-4 and abs(sac.b - first.b) < 0.1 * sac.delta
    if sac.npts != first.npts or not timed_alike or sac.idep != first.idep:
        raise InputError(f"{path} is sampled unlike {first_path.name}. Compute them alike.")
    if sac.npts < 16 or not np.isfinite(sac.data).all():
        raise InputError(f"{path} has too few samples, or some are no numbers. Compute it again.")
    if sac.idep == "iacc":
        raise InputError(f"{path} holds acceleration (idep). Give displacement in m.")


def _as_response(traces: Floats, sac: Any) -> Response:
    dt, start_s = float(f"{sac.delta:.6g}"), sac.b - (sac.o or 0.0)
    half = max(sac.user0 or 0.0, 0.0)
    width = math.pi * _SIGMA_A_HALF_DURATION * half / dt
    if sac.idep != "ivel":
        # Differences, unlike a spectral derivative, do not ring where a trace ends off zero.
        differences = np.diff(traces, prepend=traces[..., :1]) / dt
        traces, start_s = _filtered(differences, lambda f: 1 / np.sinc(f)), start_s - dt / 2
    limits = [0.25 / dt]
    if half:
        room = math.ceil(4 * half / dt)  # for the ringing of a pulse that is restored in part
        traces, start_s = np.pad(traces, ((0, 0), (0, 0), (room, 0))), start_s - room * dt
        traces = _filtered(traces, lambda f: 1 / np.exp(-2 * (width * f) ** 2).clip(_LEAST_PULSE))
        limits.append(math.sqrt(math.log(3) / 2) / (width * dt))  # a third is left there
    if (sac.kuser1 or "").startswith("SEM") and (sac.user1 or 0) > 0:
        limits.append(1 / sac.user1)  # SPECFEM3D_GLOBE's shortest accurate period
    return Response(traces, start_s, dt, half, min(limits))


def _filtered(traces: Floats, gain: Any) -> Floats:
    """`gain` is a function of the frequency in cycles a sample."""
    count = traces.shape[-1]
    n_fft = fft.next_fast_len(2 * count, real=True)
    return fft.irfft(fft.rfft(traces, n_fft) * gain(fft.rfftfreq(n_fft)), n_fft)[..., :count]
