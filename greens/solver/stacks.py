"""The layers as the kernel wants them: split at the receiver and at every source."""

from typing import NamedTuple

import numpy as np

from greens.models import Model, flat_depth, flat_material, flattening_gains
from greens.solver import layer_algebra as algebra
from greens.support import Floats


class Stacks(NamedTuple):
    """Both stacks count away from the receiver. See layer_algebra for the columns."""

    below: Floats
    above: Floats
    sources: Floats

    def decay_limits(self, omegas: Floats, cutoff: float) -> Floats:
        """[source, frequency]: the k past which a source no longer reaches the receiver."""
        omegas = np.ascontiguousarray(omegas)
        return np.array(
            [
                algebra.decay_limits(
                    self.below if side > 0 else self.above, int(node), omegas, cutoff
                )
                for node, side in self.sources[:, [algebra.NODE, algebra.SIDE]]
            ]
        )


def build_stacks(
    model: Model, layers: Floats, depths_km: Floats, receiver_km: float, force: bool
) -> Stacks:
    depths, receiver = flat_depth(model, depths_km), float(flat_depth(model, receiver_km))
    tops = np.unique(np.concatenate([layers[:, 0], depths, [receiver]]))
    split = layers[np.searchsorted(layers[:, 0], tops, side="right") - 1]
    split[:, algebra.THICKNESS] = np.append(np.diff(tops), 0.0)
    at_receiver = int(np.searchsorted(tops, receiver))
    offsets = np.searchsorted(tops, depths) - at_receiver
    sources = np.column_stack(
        [
            np.abs(offsets),
            flat_material(model, depths_km)[:, 1:],  # the true material, not the staircase's
            np.where(offsets >= 0, 1.0, -1.0),
            flattening_gains(model, depths_km, receiver_km, force),
        ]
    )
    return Stacks(split[at_receiver:].copy(), split[:at_receiver][::-1].copy(), sources)
