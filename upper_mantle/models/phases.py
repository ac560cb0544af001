"""The multiples of S, and the rays that they take."""

from collections.abc import Iterable

import numpy as np

from greens.sphere import Branches, ShearRays

LEGS = {"S": 1, "SS": 2, "SSS": 3, "S4": 4, "S5": 5}
GUIDED = "G"  # the waves that the lid and the low-velocity zone guide
SHALLOWEST_TURN_KM = 150.0  # rays that turn above this are guided waves, not separate pulses


def arrivals(rays: ShearRays, distance_deg: float) -> dict[str, Branches]:
    """The multiples that reach this distance, each with one ray a branch."""
    found = {}
    for phase, legs in LEGS.items():
        every = np.array(rays.branches(legs, distance_deg))
        deep = every[:, every[2] >= SHALLOWEST_TURN_KM]
        if deep.size:
            found[phase] = Branches(*deep[:, np.diff(deep[0], prepend=-np.inf) > 0.3])
    return found


def members(name: str) -> list[str]:
    """The phases in a window's name: "S4+G" holds S4 and G."""
    return name.split("+")


def joint_name(*names: str) -> str:
    """The name of a window that holds all of these, in the order of their legs."""
    held = {phase for name in names for phase in members(name)}
    return "+".join(phase for phase in (*LEGS, GUIDED) if phase in held)


def in_order(names: Iterable[str]) -> list[str]:
    """Each window's name once, from S to the guided waves."""
    order = [*LEGS, GUIDED]
    return sorted(set(names), key=lambda name: [order.index(phase) for phase in members(name)])
