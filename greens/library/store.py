"""Green's functions on disk, on a grid of distances, extended depth by depth on demand.

A library is a folder: `library.json` and one array of spectra for each depth. Files appear
atomically and never change, and their content does not depend on who computed them or in what
company. So writers need no lock, and a killed one leaves nothing that a reader would trust.
A depth that was damaged since is computed again.
"""

import json
import logging
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from greens.library.sealed import is_sound, save_sealed
from greens.models import Model, load_model
from greens.solver import (
    DEFAULT_ACCURACY,
    HALF_STENCIL,
    PASS_SHARE,
    Geometry,
    Greens,
    Sampling,
    SourceKind,
    choose_sampling,
    distance_step_km,
    dynamic_spectra,
    first_arrivals,
    interpolate,
    make_geometry,
    to_time,
)
from greens.support import Floats, InputError, write_text

log = logging.getLogger(__name__)

FORMAT = "capkit-greens-library"
FORMAT_VERSION = 1
INDEX_NAME = "library.json"

Spectra = NDArray[np.complex64]

_FIRST_NODE = 3  # nearer than this many steps, the near field changes too fast to interpolate
_BYTES_A_PASS = 2e8


@dataclass(eq=False)
class Library:
    """A store of Green's functions for one model and band, which grows as depths are asked for.

    The functions are kept on a grid of distances, and interpolated between them. Make a library
    with `create`, or read one with `open`.

    Attributes
    ----------
    model
        The Earth model.
    sampling
        The sampling step, the length, the band and the accuracy of the traces.
    step_km, max_distance_km
        The spacing and the reach of the grid of distances, in km.
    receiver_depth_km
        The depth of the receivers, in km.
    source
        It is "moment" for a moment tensor, or "force" for a point force.
    folder
        Where the functions are stored. With None they are kept in memory.

    Examples
    --------
    >>> import greens
    >>> library = greens.Library.create(
    ...     "socal", "my_library", max_frequency_hz=0.2, max_distance_km=150
    ... )
    >>> functions = library.greens(depths_km=[10], distances_km=[83.5, 120])
    >>> greens.Library.open("my_library").depths_km
    [10.0]
    """

    model: Model
    sampling: Sampling
    step_km: float
    max_distance_km: float
    receiver_depth_km: float
    source: SourceKind
    folder: Path | None = None
    after_write: Callable[[], object] | None = field(default=None, init=False, repr=False)
    _unsaved: dict[float, Spectra] = field(default_factory=dict, init=False, repr=False)
    _checked_ns: dict[float, int] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def create(
        cls,
        model: Model | str | Path,
        folder: Path | str | None,
        *,
        max_frequency_hz: float,
        max_distance_km: float,
        duration_s: float | None = None,
        accuracy: float = DEFAULT_ACCURACY,
        receiver_depth_km: float | None = None,
        source: SourceKind = "moment",
    ) -> "Library":
        """Start an empty library, or open the one in `folder` if it has the same settings.

        Parameters
        ----------
        model
            The Earth model, as a name, a file or a `Model`.
        folder
            Where to store the functions. With None they are kept in memory.
        max_frequency_hz
            The highest frequency that must be exact, in Hz.
        max_distance_km
            The greatest distance that can be asked for, in km.
        duration_s
            When the traces end, in s after the origin. By default the surface waves are past.
        accuracy, receiver_depth_km, source
            These are as for `compute_greens`.
        """
        model = load_model(model)
        if model.real_rigidity:
            raise InputError("A library holds exact functions only. Leave real_rigidity off.")
        if not (max_frequency_hz > 0 and max_distance_km > 0 and (duration_s or 1) > 0):
            raise InputError("A library needs a positive frequency, distance and duration.")
        checked = make_geometry(
            model, model.solid_top_km + 1, max_distance_km, receiver_depth_km, source, accuracy
        )
        passed_s = max_distance_km / (0.7 * float(model.at(model.solid_top_km + 5)[0, 2]))
        end_s = duration_s or passed_s + 60 / max_frequency_hz
        dt = PASS_SHARE * 0.5 / max_frequency_hz
        library = cls(
            model,
            choose_sampling(dt, end_s, passed_s, max_frequency_hz, accuracy),
            min(distance_step_km(model, max_frequency_hz, accuracy), max_distance_km / 20),
            float(max_distance_km),
            checked.receiver_depth_km,
            source,
        )
        if folder is not None:
            library.attach(Path(folder))
        return library

    @classmethod
    def open(cls, folder: Path | str) -> "Library":
        """Open the library that is stored in `folder`."""
        path = Path(folder) / INDEX_NAME
        try:
            index = json.loads(path.read_text(encoding="utf-8"))
            if index["format"] != FORMAT:
                raise KeyError("format")
            if index["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} comes from a newer capkit. Upgrade capkit to read it.")
            return cls(
                Model(np.array(index["nodes"]), index["model"], index["spherical"]),
                Sampling(**index["sampling"]),
                index["step_km"],
                index["max_distance_km"],
                index["receiver_depth_km"],
                index["source"],
                Path(folder),
            )
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is missing or damaged, so {folder} is no library. "
                "Make one with `capkit greens build`."
            ) from None

    def attach(self, folder: Path) -> None:
        """Keep the library in `folder`, which must be new or hold this same library."""
        if (folder / INDEX_NAME).exists():
            if Library.open(folder).identity() != self.identity():
                raise InputError(
                    f"{folder} holds a library of another model or sampling. Use another folder."
                )
        else:
            head = {"format": FORMAT, "format_version": FORMAT_VERSION, "model": self.model.name}
            write_text(folder / INDEX_NAME, json.dumps(head | self.identity()))
        self.folder = folder

    def identity(self) -> dict[str, object]:
        """Everything that the stored numbers depend on."""
        return {
            "nodes": self.model.nodes.tolist(),
            "spherical": self.model.spherical,
            "sampling": asdict(self.sampling),
            "step_km": self.step_km,
            "max_distance_km": self.max_distance_km,
            "receiver_depth_km": self.receiver_depth_km,
            "source": self.source,
        }

    @property
    def nodes_km(self) -> Floats:
        """The distances at which the functions are stored, in km."""
        last = math.ceil(self.max_distance_km / self.step_km) + HALF_STENCIL
        return self.step_km * np.arange(_FIRST_NODE, last + 1)

    @property
    def depths_km(self) -> list[float]:
        """The depths that are stored so far, in km."""
        files = self.folder.glob("depth_*[0-9].[0-9][0-9][0-9].npy") if self.folder else []
        return sorted({*self._unsaved, *(float(file.stem[6:]) for file in files)})

    def covers(self, model: Model, frequency_hz: float, distance_km: float, end_s: float) -> bool:
        """Whether the library is of this model, and reaches this frequency, distance and time."""
        return (
            model.fingerprint == self.model.fingerprint
            and frequency_hz <= self.sampling.max_frequency_hz
            and distance_km <= self.max_distance_km
            and end_s <= self.sampling.end_s
        )

    def summary(self) -> dict[str, Any]:
        """The library's model, band, reach, depths and size in bytes, as plain values."""
        depths = self.depths_km
        return {
            "model": self.model.name,
            "source": self.source,
            "max_frequency_hz": self.sampling.max_frequency_hz,
            "max_distance_km": self.max_distance_km,
            "step_km": self.step_km,
            "duration_s": self.sampling.end_s,
            "accuracy": self.sampling.accuracy,
            "depths_km": depths,
            "bytes": 8 * math.prod(self._shape()) * len(depths),
        }

    def extend(self, depths_km: ArrayLike) -> list[Spectra]:
        """Spectra [node, function, frequency] at these depths, computing the missing ones.

        It is an error if they cannot be stored, except in the cache, which only saves time.
        """
        return self._spectra(depths_km, must_store=self.after_write is None)

    def _spectra(self, depths_km: ArrayLike, must_store: bool = False) -> list[Spectra]:
        depths = np.atleast_1d(np.asarray(depths_km, dtype=float)).round(3).tolist()
        found = {depth: self._load(depth) for depth in dict.fromkeys(depths)}
        missing = [depth for depth, spectra in found.items() if spectra is None]
        a_pass = max(1, int(_BYTES_A_PASS / (8 * math.prod(self._shape()))))
        for first in range(0, len(missing), a_pass):
            batch = missing[first : first + a_pass]
            log.info("Computing Green's functions")
            computed = dynamic_spectra(self._geometry(batch, self.nodes_km), self.sampling, 1)
            for depth, new in zip(batch, computed, strict=True):
                found[depth] = self._store(depth, new, must_store)
        if missing and self.after_write:
            self.after_write()
        return [spectra for depth in depths if (spectra := found[depth]) is not None]

    def greens(self, depths_km: ArrayLike, distances_km: ArrayLike, keep: bool = True) -> Greens:
        """The functions at these depths and distances, in km. Missing depths are computed.

        With `keep` off, they are computed at exactly these distances, and are not stored.
        """
        geometry = self._geometry(np.round(np.asarray(depths_km, dtype=float), 3), distances_km)
        depths, distances = geometry.depths_km, geometry.distances_km
        if distances.max() > self.max_distance_km:
            raise InputError(
                f"The library in {self.folder} ends at {self.max_distance_km:g} km, short of "
                f"{distances.max():.0f} km. Build one that reaches further."
            )
        on_grid = keep & (distances >= (_FIRST_NODE + HALF_STENCIL - 1) * self.step_km)
        spectra = np.empty((len(depths), len(distances), *self._shape()[1:]), dtype=np.complex64)
        if on_grid.any():
            spectra[:, on_grid] = interpolate(
                self._spectra(depths), self.nodes_km, distances[on_grid], self.model, self.sampling
            )
        if not on_grid.all():
            exact = self._geometry(depths, distances[~on_grid])
            spectra[:, ~on_grid] = dynamic_spectra(exact, self.sampling)
        dt = self.sampling.dt
        lead = math.ceil(self.sampling.precursor_s / dt)
        first = np.full((len(depths), len(distances)), -lead)
        data = to_time(spectra, self.sampling, first, lead + int(self.sampling.end_s / dt))
        arrivals = first_arrivals(self.model, depths, distances, self.receiver_depth_km)
        return Greens(
            data, dt, first * dt, depths, distances, self.sampling.max_frequency_hz, arrivals
        )

    def interpolation_error(self, depth_km: float) -> float:
        """The worst relative L2 error, measured midway between nodes from near to far."""
        middles = self.nodes_km[HALF_STENCIL - 1 : -HALF_STENCIL - 2] + 0.5 * self.step_km
        distances = middles[np.unique(np.geomspace(1, len(middles), 12).astype(int)) - 1]
        found, exact = (
            self.greens(depth_km, distances, keep).data[0].astype(float) for keep in (True, False)
        )
        squared = ((found - exact) ** 2).sum(axis=(1, 2)) / (exact**2).sum(axis=(1, 2))
        return float(np.sqrt(squared.max()))

    def _geometry(self, depths_km: ArrayLike, distances_km: ArrayLike) -> Geometry:
        accuracy = self.sampling.accuracy
        return make_geometry(
            self.model, depths_km, distances_km, self.receiver_depth_km, self.source, accuracy
        )

    def _shape(self) -> tuple[int, int, int]:
        return len(self.nodes_km), 5 if self.source == "force" else 10, self.sampling.n_frequencies

    def _load(self, depth: float) -> Spectra | None:
        if depth in self._unsaved or self.folder is None:
            return self._unsaved.get(depth)
        path = self.folder / f"depth_{depth:07.3f}.npy"
        try:
            spectra = np.load(path, mmap_mode="r", allow_pickle=False)
            sound = (spectra.shape, spectra.dtype) == (self._shape(), "complex64") and (
                self._checked_ns.get(depth) == path.stat().st_mtime_ns
                or is_sound(path, spectra, self._label(depth))
            )
        except (FileNotFoundError, NotADirectoryError):
            return None
        except Exception:  # a damaged header fails in NumPy's parser in many ways
            sound = False
        if not sound:
            log.warning("%s was damaged, so it is computed again.", path)
            return None
        with suppress(OSError):
            path.touch()  # the cache drops the files that were used longest ago
        with suppress(OSError):
            self._checked_ns[depth] = path.stat().st_mtime_ns
        return spectra

    def _label(self, depth: float) -> str:
        return json.dumps([f"{depth:.3f}", self.model.nodes.tolist(), self.step_km, self.source])

    def _store(self, depth: float, spectra: Spectra, must_store: bool) -> Spectra:
        if self.folder is not None:
            try:
                self.attach(self.folder)  # the cache may have been cleared meanwhile
                save_sealed(self.folder / f"depth_{depth:07.3f}.npy", spectra, self._label(depth))
                stored = self._load(depth)
                return spectra if stored is None else stored
            except InputError as error:
                if must_store:
                    raise
                if not self._unsaved:
                    log.warning("%s Green's functions stay in memory instead.", error)
        self._unsaved[depth] = spectra
        return spectra
