"""Beach balls on the lower hemisphere, in equal-area projection.

ObsPy's come with a second of imports (pyplot, scipy.signal) and fail on tensors near a pure
explosion. The sign of the P radiation, contoured, is right for every source.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.patches import Circle, PathPatch
from matplotlib.path import Path
from matplotlib.transforms import Affine2D, ScaledTranslation

from capkit.plots.radiation import contours
from capkit.plots.style import RECORD
from capkit.source import tensor_from_angles


def draw_net(axes: Any, title: str = "") -> None:
    """An empty lower hemisphere."""
    axes.set(aspect="equal", xlim=(-1.12, 1.12), ylim=(-1.12, 1.15), title=title)
    axes.axis("off")
    axes.add_artist(Circle((0, 0), 1, fill=False, edgecolor=RECORD, linewidth=0.8))
    axes.text(0, 1.03, "N", ha="center", fontsize=7)


def source_of_row(row: Mapping[str, Any]) -> list[float]:
    """Of a solved row of a catalog. One that has no moment has only its angles."""
    for name in ("moment_tensor_ned", "force_ned"):
        if isinstance(row.get(name), str) and row[name]:
            return json.loads(row[name])
    return tensor_from_angles(*(float(row[name]) for name in ("strike", "dip", "rake"))).tolist()


def filled_outlines(source: Sequence[float]) -> list[Path]:
    """Where the first motion is outward."""
    return [Path(*part) for part in zip(*contours(source).filled(0.0, 10.0), strict=True)]


def draw_beachball(
    axes: Any,
    source: Sequence[float],
    at: tuple[float, float] = (0.0, 0.0),
    diameter_pt: float | None = None,
    color: Any = "#555555",
) -> None:
    """Centred on `at`; with a radius of one data unit unless `diameter_pt` is given."""
    transform = Affine2D().translate(*at) + axes.transData
    if diameter_pt is not None:
        transform = Affine2D().scale(diameter_pt / 144) + axes.figure.dpi_scale_trans
        transform += ScaledTranslation(*at, axes.transData)
    shared: dict[str, Any] = {"transform": transform, "zorder": 3, "clip_on": False}
    axes.add_artist(Circle((0, 0), 1, facecolor="white", edgecolor="none", **shared))
    for outline in filled_outlines(source):
        axes.add_artist(PathPatch(outline, facecolor=color, edgecolor="none", **shared))
    axes.add_artist(Circle((0, 0), 1, fill=False, edgecolor=RECORD, linewidth=0.6, **shared))
