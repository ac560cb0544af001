"""Green's functions that fk or CPS computed, behind the face of our own library."""

import math
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from greens.library.fk_layout import CGS_UNIT
from greens.library.foreign_files import CPS_NAME, index_files, read_sac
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
from greens.support import Complexes, Floats, InputError, Singles

_PROBE = np.linspace(0.02, 0.08, 40)  # the frequencies that are compared, in Hz at steps up to 1 s
_MARGIN = 1.4  # how far past a band's upper corner the functions must be exact
_HALF_SPACING_KM = 5.05  # of the coarsest library in common use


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
        library = ForeignLibrary(folder, model, explosion, end_s)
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
    if isinstance(library, ForeignLibrary):
        library.check_amplitude(frequency_hz)
    return library


class ForeignLibrary:
    """fk's DISTANCE.grn.N files, or CPS's SAC files, such as 012000100.ZDD or B00101ZDD.sac.

    Neither format says whether it holds velocity or displacement, and signs and units are a
    matter of habit. So one set is compared with our own for the same model before any is used.
    `end_s` is when the last window ends.
    """

    def __init__(
        self, folder: Path, model: Model, explosion: bool = False, end_s: float = math.inf
    ) -> None:
        self.folder, self.model, self.end_s = folder, model, end_s
        self.needed = [name for name in MOMENT_COMPONENTS if explosion or name[1:] != "EX"]
        self.files = index_files(folder)
        self.depths_km = tuple(sorted(self.files))
        depth = self.depths_km[len(self.depths_km) // 2]
        distance = sorted(self.files[depth])[len(self.files[depth]) // 2]
        path, _ = next(iter(self.files[depth][distance].values()))
        self.dt = float(f"{read_sac(path).delta:.6g}")
        self.is_displacement = False
        #: Of the causal source pulse that CPS puts in. It is taken off the start times.
        self.delay_s = 0.0
        self._sample = depth, distance
        self._check_conventions(depth, distance)

    def greens(self, depths_km: ArrayLike, distances_km: ArrayLike, keep: bool = True) -> Greens:
        """The nearest stored distances, with their own arrival times."""
        depths = np.atleast_1d(np.asarray(depths_km, dtype=float))
        distances = np.atleast_1d(np.asarray(distances_km, dtype=float))
        nearest = np.array([[self._nearest(depth, r) for r in distances] for depth in depths])
        sets = [
            [self._load(depth, r) for r in row] for depth, row in zip(depths, nearest, strict=True)
        ]
        # The farthest first, so that the length which a refusal asks for serves them all.
        for d, r in sorted(np.ndindex(nearest.shape), key=lambda place: -nearest[place]):
            self._check_span(depths[d], float(nearest[d, r]), *sets[d][r])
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

    def check_amplitude(self, frequency_hz: float) -> None:
        """A taper or a filter can empty the top of a band that the sampling could carry."""
        top = np.linspace(0.7, 1.0, 24) * frequency_hz
        theirs, ours = self._spectra(*self._sample, top, 0.25 / frequency_hz)
        if (share := np.linalg.norm(theirs) / np.linalg.norm(ours)) < 0.4:
            raise InputError(
                f"The functions in {self.folder} have only {share:.0%} of the model's amplitude "
                f"near {frequency_hz:g} Hz, the top of the band: they were filtered or tapered. "
                "Lower the bands, or compute them again without that."
            )

    def _check_span(self, depth: float, distance: float, start_s: float, traces: Singles) -> None:
        """Zeros may stand in for the quiet after the surface waves, but not for the waves."""
        crust = self.model.at(self.model.solid_top_km + np.arange(0.25, 15, 0.5))[:, 2]
        passed_s = math.hypot(distance, depth) * float(np.mean(1 / crust)) / 0.75
        needed_s, end_s = min(self.end_s, passed_s), start_s + traces.shape[1] * self.dt
        if end_s < needed_s:
            samples = 2 ** math.ceil(math.log2((needed_s - start_s) / self.dt))
            raise InputError(
                f"The traces in {self.folder} are too short: at {distance:g} km they end at "
                f"{end_s:.0f} s, and the windows need them until {needed_s:.0f} s. Compute them "
                f"with {samples} samples or more, or leave out the far stations."
            )

    def _nearest(self, depth: float, distance: float) -> float:
        if depth not in self.files:
            have = ", ".join(f"{each:g}" for each in self.depths_km)
            raise InputError(f"{self.folder} lacks the depth {depth:g} km. Choose among {have}.")
        nearest = min(self.files[depth], key=lambda stored: abs(stored - distance))
        # Close to the source, a few kilometres change the rays' angles too much.
        near = min(_HALF_SPACING_KM, 0.25 * math.hypot(distance, depth))
        if abs(nearest - distance) > max(3.0, near, 0.025 * distance):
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
        sacs = {name: read_sac(files[name][0]) for name in self.needed}
        first = sacs["ZSS"]
        traces = np.zeros((len(MOMENT_COMPONENTS), first.npts), dtype=np.float32)
        for name, sac in sacs.items():
            if abs(sac.delta / self.dt - 1) > 1e-4 or (sac.npts, sac.b) != (first.npts, first.b):
                raise InputError(f"{files[name][0]} is sampled unlike the rest. Compute it again.")
            if not np.isfinite(sac.data).all() or (depth > 0 and not sac.data.any()):
                raise InputError(
                    f"{files[name][0]} has no amplitude: its samples are zero or not numbers. "
                    "Compute it again."
                )
            traces[MOMENT_COMPONENTS.index(name)] = files[name][1] * CGS_UNIT * sac.data
        if self.is_displacement:
            traces = np.gradient(traces, self.dt, axis=1)
        return first.b - (first.o or 0.0) - self.delay_s, traces

    def _spectra(
        self, depth: float, distance: float, frequencies: Floats | None = None, step: float = 0.0
    ) -> tuple[Complexes, Complexes]:
        """Theirs and ours, [function, frequency]; by default at long periods."""
        start, theirs = self._load(depth, distance)
        step = step or max(self.dt, 1.0)
        probe = _PROBE / step if frequencies is None else frequencies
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
            return dt * traces[rows] @ np.exp(-2j * np.pi * np.outer(time, probe))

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
        is_cps = any(CPS_NAME.fullmatch(p.name) for p, _ in self.files[depth][distance].values())
        shares = []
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
            shares.append(float(np.median(sizes[0] / sizes[1])))
        self._check_span(depth, distance, *self._load(depth, distance))
        if max(shares) < 0.2:
            low, high = _PROBE[[0, -1]] / max(self.dt, 1.0)
            raise InputError(
                f"The functions in {self.folder} have almost no amplitude in the band from "
                f"{low:.2g} to {high:.2g} Hz ({shares[0]:.2g} of the model's). They must be "
                "unfiltered, in cm or cm/s for 1e20 dyne·cm."
            )
        raise InputError(
            f"The functions in {self.folder} do not resemble those of {self.model.name} (compared "
            f"at depth {depth:g} km, distance {distance:g} km). Give the model that they were "
            "computed for; they must be unfiltered, in cm or cm/s for 1e20 dyne·cm."
        )
