"""Whether a rupture is found again from half of the stations, and in other bands.

Many stations make a faint pattern significant, even one that comes from the EGF or the paths. Such
a pattern changes with the stations and the band, and a rupture's does not.
"""

from collections.abc import Callable, Iterator

import numpy as np

from capkit.source import Mechanism
from cluster.directivity.contest import POSITIVE_BIC, Contest
from cluster.directivity.rupture import direction_angles
from cluster.directivity.scales import Scales
from cluster.directivity.timing import Timing
from cluster.findings import Repeat

WIDEST_DEG = 45.0
_FEWEST_STATIONS = 3  # a unilateral rupture has as many unknowns

#: Cuts and fits the windows again, in another band. None if there are none.
Retime = Callable[[Scales], Timing | None]


def repeat(
    timing: Timing, whole: Contest, retime: Retime, mechanism: Mechanism | None, vs: float
) -> list[Repeat]:
    found = []
    for name, part in _parts(timing, retime):
        count = part.n_stations if part else 0
        if part is None or count < _FEWEST_STATIONS:
            found.append(Repeat(name=name, n_stations=count, agrees=False))
            continue
        again = Contest.of(
            part, mechanism, vs, whole.branches if part.scales == timing.scales else None
        )
        turn = _turn_deg(whole, again)
        azimuth, plunge = direction_angles(again.best.best.direction)
        found.append(
            Repeat(
                name=name,
                n_stations=count,
                agrees=turn <= WIDEST_DEG and again.evidence >= POSITIVE_BIC,
                same_plane=again.best.family.plane == whole.best.family.plane,
                azimuth_deg=round(azimuth[0], 1),
                plunge_deg=round(plunge[0], 1),
                turn_deg=round(turn, 1),
                evidence=round(again.evidence, 1),
            )
        )
    return found


def _parts(timing: Timing, retime: Retime) -> Iterator[tuple[str, Timing | None]]:
    """Halves take every second station, so that each still surrounds the source."""
    for order in ("azimuth", "distance"):
        places = {
            w.station: w.azimuth_deg if order == "azimuth" else w.distance_km
            for w in timing.windows
        }
        ranked = sorted(places, key=places.__getitem__)
        for first, word in enumerate(("odd", "even")):
            kept = np.isin([window.station for window in timing.windows], ranked[first::2])
            yield f"the {word} stations by {order}", timing.among(kept, afresh=True)
    for scales in timing.scales.other_bands():
        other = retime(scales)
        yield "the band {:.3g}-{:.3g} Hz".format(*scales.band), other and other.among(other.used)


def _turn_deg(whole: Contest, part: Contest) -> float:
    """Between the two directions. A bilateral rupture has only an axis to compare with."""
    cosine = float(whole.best.best.direction[0] @ part.best.best.direction[0])
    if whole.best.family.kind == "bilateral":
        cosine = abs(cosine)
    return float(np.degrees(np.arccos(np.clip(cosine, -1, 1))))
