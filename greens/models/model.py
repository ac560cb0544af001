"""A one-dimensional Earth model, and the checks that it is physical."""

import hashlib
import math
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from greens.support import Floats, InputError

EARTH_RADIUS_KM = 6371.0
KM_A_DEGREE = math.radians(EARTH_RADIUS_KM)
MAX_NODES = 4000


@dataclass(frozen=True, eq=False)
class Model:
    """A one-dimensional Earth model. `load_model` reads one, and `from_layers` builds one.

    Its properties are linear in depth between nodes, and constant below the last node.

    Attributes
    ----------
    nodes
        Rows of depth (km), Vp and Vs (km/s at 1 Hz), density (g/cm³), Qp and Qs. A repeated depth
        is an interface. Vs = 0 is water, which is allowed at the top.
    name
        The name that results and messages use.
    spherical
        Whether the model is a sphere, which is earth-flattened before use.
    notes
        What the reader of its file had to assume.
    real_rigidity
        Whether to attenuate as fk does. This serves only for comparisons with fk.
    core
        The fluid core under the last node, in rows like `nodes`, for teleseismic synthetics.
    """

    nodes: Floats = field(repr=False)
    name: str = "model"
    spherical: bool = False
    notes: tuple[str, ...] = ()
    #: Attenuate as fk does, with complex speeds but real rigidities. Only for comparisons with it.
    real_rigidity: bool = False
    #: The fluid core under the last node, in rows like `nodes`. Only `greens.sphere` uses it.
    core: Floats | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        nodes = np.array(self.nodes, dtype=float)
        _check(nodes, self.name)
        nodes[nodes[:, 2] == 0, 5] = 1.0  # water has no Qs; files write 0 or anything
        nodes.flags.writeable = False
        object.__setattr__(self, "nodes", nodes)

    @classmethod
    def from_layers(
        cls, layers: ArrayLike, name: str = "model", notes: tuple[str, ...] = ()
    ) -> "Model":
        """Build a model from uniform layers.

        Each row of `layers` holds thickness (km), Vp and Vs (km/s), density (g/cm³), Qp and Qs. The
        last row is the half-space, and its thickness is ignored.
        """
        rows = np.array(layers, dtype=float, ndmin=2)
        if rows.ndim != 2 or rows.shape[1] != 6:
            raise InputError(f"{name}: give six numbers a layer: thickness Vp Vs density Qp Qs.")
        for number, thickness in enumerate(rows[:-1, 0], 1):
            if not thickness > 0:
                raise InputError(
                    f"{name}: layer {number} is {thickness:g} km thick. Give each layer above "
                    "the half-space a positive thickness."
                )
        nodes = np.repeat(rows, 2, axis=0)[:-1]
        tops = np.concatenate([[0.0], np.cumsum(rows[:-1, 0])]).round(9)
        nodes[:, 0] = np.repeat(tops, 2)[1:]
        return cls(nodes, name, notes=notes)

    @classmethod
    def whole_earth(
        cls, nodes: ArrayLike, name: str = "model", notes: tuple[str, ...] = ()
    ) -> "Model":
        """A sphere, from nodes that may run on through the core. The inner core is left out."""
        rows = np.array(nodes, dtype=float)
        fluid = np.flatnonzero((rows[:, 2] == 0) & (rows[:, 0] > 1000))
        if not len(fluid):
            return cls(rows, name, True, notes)
        core = rows[fluid]
        if not ((core[:, [1, 3, 4]] > 0).all() and (np.diff(core[:, 0]) >= 0).all()):
            raise InputError(f"{name} is unphysical in its core. Correct Vp, density and Qp there.")
        core[:, 5] = 1.0
        return cls(rows[: fluid[0]], name, True, notes, core=core)

    @property
    def solid_top_km(self) -> float:
        """Depth of the sea floor, or 0 on land."""
        return float(self.nodes[self.nodes[:, 2] > 0, 0][0])

    @property
    def fingerprint(self) -> str:
        """Equal for models that give equal Green's functions, whatever their names."""
        return hashlib.sha256(
            self.nodes.tobytes()
            + bytes([self.spherical, self.real_rigidity])
            + (b"" if self.core is None else self.core.tobytes())
        ).hexdigest()[:16]

    def flattened(self) -> "Model":
        """This model as a sphere, to be computed through the earth-flattening transformation."""
        return replace(self, spherical=True)

    def at(self, depths_km: ArrayLike) -> Floats:
        """The properties at these depths in km, as rows like those of `nodes`.

        A point on an interface belongs to the lower side.
        """
        depths = np.atleast_1d(np.asarray(depths_km, dtype=float))
        upper = np.searchsorted(self.nodes[:, 0], depths, side="right") - 1
        top, bottom = self.nodes[upper], self.nodes[np.minimum(upper + 1, len(self.nodes) - 1)]
        share = (depths - top[:, 0]) / np.maximum(bottom[:, 0] - top[:, 0], 1e-12)
        rows = top + share[:, None] * (bottom - top)
        rows[:, 0] = depths
        return rows


def _check(nodes: Floats, name: str) -> None:
    if nodes.ndim != 2 or nodes.shape[1] != 6 or not len(nodes):
        raise InputError(f"{name}: give six numbers a node: depth Vp Vs density Qp Qs.")
    if len(nodes) > MAX_NODES:
        raise InputError(f"{name} has over {MAX_NODES // 2} layers. Merge the thinnest.")
    if not np.isfinite(nodes).all():
        raise InputError(f"{name} holds a value that is not a finite number. Correct it.")
    depth, vp, vs, density, qp, qs = nodes.T
    if depth[0] != 0 or (np.diff(depth) < 0).any():
        raise InputError(f"{name}: depths must start at 0 and never decrease. Reorder the rows.")
    if depth[-1] > EARTH_RADIUS_KM:
        raise InputError(
            f"{name} reaches {depth[-1]:g} km, past the Earth's centre: its lengths seem to be "
            "in metres. Give them in km."
        )
    solid = vs != 0
    if not solid.any():
        raise InputError(f"{name} has Vs = 0 throughout. Give it a solid half-space.")
    faults = (
        ((vp <= 0) | (vs < 0), "a speed is not positive", "Correct it"),
        (np.maximum(vp, vs) > 20, "speeds seem to be in m/s", "Give speeds in km/s"),
        (vs >= vp, "Vp and Vs seem to be swapped", "Check the order of the columns"),
        (3 * vp**2 <= 4 * vs**2, "Vp/Vs under 1.155 means a negative bulk modulus", "Correct it"),
        (density > 20, "density seems to be in kg/m³", "Give it in g/cm³"),
        (density < 0.3, "density is too low for rock or water", "Give it in g/cm³"),
        ((qp < 5) | (solid & (qs < 5)), "Q is under 5", "Give Q itself, not 1/Q"),
        (solid & (vs < 0.02), "Vs is under 0.02 km/s", "Write 0 for water"),
        (~solid & (np.cumsum(solid) > 0), "a fluid lies under a solid", "Keep water at the top"),
    )
    for wrong, cause, remedy in faults:
        if wrong.any():
            i = int(np.argmax(wrong))
            raise InputError(
                f"{name} is unphysical at {depth[i]:g} km (Vp {vp[i]:g}, Vs {vs[i]:g}, density "
                f"{density[i]:g}, Qp {qp[i]:g}, Qs {qs[i]:g}): {cause}. {remedy}."
            )
    floor = int(np.argmax(solid))
    if floor and depth[floor] != depth[floor - 1]:
        raise InputError(f"{name}: water grades into rock. Repeat the depth of the sea floor.")
