"""Green's functions that fk or CPS computed, behind the face of our own library."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from greens.library.fk_layout import CGS_UNIT, FK_FILES
from greens.library.store import INDEX_NAME, Library
from greens.models import Model
from greens.solver import (
    MOMENT_COMPONENTS,
    Arrivals,
    Greens,
    SourceKind,
    compute_greens,
    first_arrivals,
)
from greens.support import Complexes, InputError, Singles

Files = dict[str, tuple[Path, int]]  # function -> its file, and the sign that makes it ours

_FK_NAME = re.compile(r".*_(?P<depth>[\d.]+)/(?P<distance>[\d.]+)\.grn\.(?P<suffix>\w)")
_FK_FUNCTIONS = {suffix: (function, sign) for function, (suffix, sign) in FK_FILES.items()}
_CPS_NAME = re.compile(rf"(?i).*[._\d]({'|'.join(MOMENT_COMPONENTS)})(\.sac)?")
_PROBE = np.linspace(0.02, 0.08, 40)  # the frequencies that are compared, in Hz at steps up to 1 s
_MARGIN = 1.4  # how far past a band's upper corner the functions must be exact


def open_library(
    folder: Path,
    model: Model,
    frequency_hz: float,
    end_s: float,
    source: SourceKind,
    explosion: bool,
) -> "Library | ForeignLibrary":
    """The library in `folder`, if it can serve a band up to `frequency_hz` with this model."""
    library: Library | ForeignLibrary
    if (folder / INDEX_NAME).exists():
        library = Library.open(folder)
        highest, kind = library.sampling.max_frequency_hz, library.source
        if not np.array_equal(library.model.nodes, model.nodes):
            raise InputError(
                f"{folder} was built for the model {library.model.name}. Use that model."
            )
        if library.sampling.end_s < end_s:
            raise InputError(
                f"The traces in {folder} end at {library.sampling.end_s:.0f} s, and the windows "
                f"at {end_s:.0f} s. Build the library with a longer --duration."
            )
    else:
        library = ForeignLibrary(folder, model, explosion)
        highest, kind = 0.35 / library.dt, "moment"  # fk tapers the top 30% of its band
        if library.delay_s * frequency_hz > 0.4:  # the pulse has taken a third of the amplitude
            raise InputError(
                f"The functions in {folder} hold a source pulse of {2 * library.delay_s:.1f} s, "
                f"too long for {frequency_hz:g} Hz. Lower the bands, or compute them with "
                "hpulse96 -i."
            )
    if kind != source:
        raise InputError(f"{folder} holds no functions for a {source} source. Leave out --greens.")
    if highest < _MARGIN * frequency_hz:
        raise InputError(
            f"{folder} is exact to {highest:.2g} Hz, which serves bands up to "
            f"{highest / _MARGIN:.2g} Hz. Lower the bands, or use a finer library."
        )
    return library


class ForeignLibrary:
    """fk's DISTANCE.grn.N files, or CPS's SAC files, such as 012000100.ZDD or B00101ZDD.sac.

    Neither format says whether it holds velocity or displacement, and signs and units are a
    matter of habit. So one set is compared with our own for the same model before any is used.
    """

    def __init__(self, folder: Path, model: Model, explosion: bool = False) -> None:
        self.folder, self.model = folder, model
        self.needed = [name for name in MOMENT_COMPONENTS if explosion or name[1:] != "EX"]
        self.files = _index(folder)
        self.depths_km = tuple(sorted(self.files))
        depth = self.depths_km[len(self.depths_km) // 2]
        distance = sorted(self.files[depth])[len(self.files[depth]) // 2]
        self.dt = float(f"{_read(next(iter(self.files[depth][distance].values()))[0]).delta:.6g}")
        self.is_displacement = False
        #: Of the causal source pulse that CPS puts in. It is taken off the start times.
        self.delay_s = 0.0
        self._check_conventions(depth, distance)

    def greens(self, depths_km: ArrayLike, distances_km: ArrayLike, keep: bool = True) -> Greens:
        """The nearest stored distances, with their own arrival times."""
        depths = np.atleast_1d(np.asarray(depths_km, dtype=float))
        distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
        nearest = np.array([[self._nearest(depth, r) for r in distances] for depth in depths])
        sets = [
            [self._load(depth, r) for r in row] for depth, row in zip(depths, nearest, strict=True)
        ]
        length = max(traces.shape[1] for row in sets for _, traces in row)
        data = np.zeros((*nearest.shape, len(MOMENT_COMPONENTS), length), dtype=np.float32)
        for d, r in np.ndindex(nearest.shape):
            data[d, r, :, : sets[d][r][1].shape[1]] = sets[d][r][1]
        start = np.array([[start for start, _ in row] for row in sets])
        rows = [
            first_arrivals(self.model, depth, row)
            for depth, row in zip(depths, nearest, strict=True)
        ]
        arrivals = Arrivals(*(np.concatenate(field) for field in zip(*rows, strict=True)))
        return Greens(data, self.dt, start, depths, distances, 0.35 / self.dt, arrivals)

    def _nearest(self, depth: float, distance: float) -> float:
        if depth not in self.files:
            have = ", ".join(f"{each:g}" for each in self.depths_km)
            raise InputError(f"{self.folder} lacks the depth {depth:g} km. Choose among {have}.")
        nearest = min(self.files[depth], key=lambda stored: abs(stored - distance))
        if abs(nearest - distance) > max(3.0, 0.025 * distance):
            raise InputError(
                f"{self.folder} has nothing near {distance:.0f} km at depth {depth:g} km (the "
                f"nearest is {nearest:g} km). Add that distance, or exclude the station."
            )
        return nearest

    def _load(self, depth: float, distance: float) -> tuple[float, Singles]:
        files = self.files[depth][distance]
        if lacking := [name for name in self.needed if name not in files]:
            raise InputError(
                f"{self.folder} lacks {', '.join(lacking)} at depth {depth:g} km and distance "
                f"{distance:g} km. Compute them, or leave out --greens."
            )
        sacs = {name: _read(files[name][0]) for name in self.needed}
        first = sacs["ZSS"]
        traces = np.zeros((len(MOMENT_COMPONENTS), first.npts), dtype=np.float32)
        for name, sac in sacs.items():
            if abs(sac.delta / self.dt - 1) > 1e-4 or (sac.npts, sac.b) != (first.npts, first.b):
                raise InputError(f"{files[name][0]} is sampled unlike the rest. Compute it again.")
            traces[MOMENT_COMPONENTS.index(name)] = files[name][1] * CGS_UNIT * sac.data
        if self.is_displacement:
            traces = np.gradient(traces, self.dt, axis=1)
        return first.b - (first.o or 0.0) - self.delay_s, traces

    def _spectra(self, depth: float, distance: float) -> tuple[Complexes, Complexes]:
        """Theirs and ours, [function, frequency], at long periods."""
        start, theirs = self._load(depth, distance)
        step = max(self.dt, 1.0)
        ours = compute_greens(
            self.model,
            depth,
            distance,
            dt=step,
            start_s=start,
            duration_s=theirs.shape[1] * self.dt,
        )
        rows = [MOMENT_COMPONENTS.index(name) for name in self.needed]

        def spectra(traces: Singles, first_s: float, dt: float) -> Complexes:
            time = first_s + dt * np.arange(traces.shape[1])
            return dt * traces[rows] @ np.exp(-2j * np.pi * np.outer(time, _PROBE / step))

        return spectra(theirs, start, self.dt), spectra(ours.data[0, 0], ours.start_s[0, 0], step)

    def _pulse_delay_s(self, depth: float) -> float:
        """A pulse delays all distances alike, where another model's delay grows with them."""
        step, stored = max(self.dt, 1.0), sorted(self.files[depth])
        trials = step * np.arange(0, 6, 0.02)
        advances, delays = np.exp(2j * np.pi * np.outer(trials, _PROBE / step)), []
        for distance in {stored[0], stored[-1]}:
            theirs, ours = self._spectra(depth, distance)
            delays.append(trials[(advances @ (theirs * ours.conj()).sum(axis=0)).real.argmax()])
        is_pulse = min(delays) > max(0.5 * self.dt, 0.85 * max(delays))
        return round(float(np.mean(delays)), 2) if is_pulse else 0.0

    def _check_conventions(self, depth: float, distance: float) -> None:
        is_cps = any(_CPS_NAME.fullmatch(p.name) for p, _ in self.files[depth][distance].values())
        for self.is_displacement in (False, True):
            self.delay_s = 0.0
            self.delay_s = self._pulse_delay_s(depth) if is_cps else 0.0
            found, expected = self._spectra(depth, distance)
            sizes = np.linalg.norm(found, axis=1), np.linalg.norm(expected, axis=1)
            agreement = (found * expected.conj()).sum(axis=1).real / (sizes[0] * sizes[1] + 1e-300)
            if (
                np.median(agreement) > 0.7
                and agreement.min() > 0
                and 0.6 < np.median(sizes[0] / sizes[1]) < 1.6
            ):
                return
        raise InputError(
            f"The functions in {self.folder} do not resemble those of {self.model.name} (compared "
            f"at depth {depth:g} km, distance {distance:g} km). Give the model that they were "
            "computed for; they must be unfiltered, in cm or cm/s for 1e20 dyne·cm."
        )


def _index(folder: Path) -> dict[float, dict[float, Files]]:
    files: dict[float, dict[float, Files]] = defaultdict(lambda: defaultdict(dict))
    for path in sorted([*folder.glob("*.*"), *folder.glob("*/*.*")]):
        fk = _FK_NAME.fullmatch(f"{path.resolve().parent.name}/{path.name}")
        if fk and fk["suffix"] in _FK_FUNCTIONS:
            function, sign = _FK_FUNCTIONS[fk["suffix"]]
            files[float(fk["depth"])][float(fk["distance"])][function] = path, sign
        elif cps := _CPS_NAME.fullmatch(path.name):
            function, sac = cps[1].upper(), _read(path, headonly=True)
            if sac.evdp is None or sac.dist is None:
                raise InputError(f"{path} lacks evdp or dist. Set those SAC headers.")
            # Herrmann's transverse functions have the opposite sign; Z and R are as ours.
            files[round(sac.evdp, 3)][round(sac.dist, 3)][function] = (
                path,
                -1 if function[0] == "T" else 1,
            )
    if not files:
        raise InputError(
            f"{folder} holds no Green's functions. Give a capkit library, fk's folder of "
            "MODEL_DEPTH folders, or a folder of CPS's SAC files."
        )
    return dict(files)


def _read(path: Path, headonly: bool = False) -> Any:
    from obspy.io.sac import SACTrace

    try:
        return SACTrace.read(str(path), headonly=headonly)
    except Exception as error:  # ObsPy raises several unrelated types
        raise InputError(f"{path} is not a readable SAC file: {error}. Compute it again.") from None
