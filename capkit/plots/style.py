"""One look for every figure. Figures are made without pyplot, so they need no display."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from capkit.core import InputError
from capkit.plots.glyphs import make_drawable
from greens.support import atomic_path

RECORD, SYNTHETIC, ACCENT, MUTED = "#111111", "#d1352b", "#1f6fb2", "#777777"
SERIES = (ACCENT, SYNTHETIC, "#2e8b57", "#e08e0b", "#7b4fa3", MUTED)

_PNG_EFFORT = 3  # of 9; more takes longer, and hardly shrinks such figures

_STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": f"cycler(color={list(SERIES)})",
    "axes.formatter.useoffset": False,
    "figure.autolayout": False,  # a user's own settings must not lay a figure out again
    "figure.constrained_layout.use": False,
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "pdf.fonttype": 42,
    "savefig.dpi": 150,
    "text.parse_math": False,  # a $ in a name is a dollar sign
}


@contextmanager
def figure_file(
    path: Path, width: float, height: float, layout: str | None = "constrained"
) -> Iterator[Figure]:
    """A figure of this size in inches, saved atomically when the block ends."""
    if path.suffix not in (".png", ".pdf", ".svg"):
        raise InputError(f"Figures cannot be drawn as {path.suffix[1:]!r}. Give png, pdf or svg.")
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(width, height), layout=layout)  # type: ignore[arg-type]
        yield figure
        make_drawable(figure)
        with atomic_path(path) as scratch:
            _save(figure, scratch, path.suffix[1:])


def warm_up(file_format: str) -> None:
    """Load the fonts, the backend and all else that matplotlib leaves to the first figure."""
    with mpl.rc_context(_STYLE):
        figure = Figure(figsize=(2, 2), layout="constrained")
        axes = figure.add_subplot(title="Title")
        axes.text(0, 0, "Bold", fontweight="bold")
        axes.contourf([[0, 1], [1, 2]])
        _save(figure, BytesIO(), file_format)


def _save(figure: Figure, file: Path | BytesIO, file_format: str) -> None:
    if file_format != "png":
        figure.savefig(file, format=file_format)
        return
    if engine := figure.get_layout_engine():
        # Left to `savefig`, the layout comes with a whole drawing that is thrown away.
        FigureCanvasAgg(figure)
        figure.set_dpi(_STYLE["savefig.dpi"])
        engine.execute(figure)
        figure.set_layout_engine(None)
    figure.savefig(file, format="png", pil_kwargs={"compress_level": _PNG_EFFORT})


def plain_log_axis(axis: Any) -> None:
    """Logarithmic ticks as 0.1, 1, 10; with 2 and 5 too where the axis is short."""

    def between_decades(value: float, _: Any) -> str:
        low, high = sorted(axis.get_view_interval())
        digit = f"{value:.0e}"[0]
        return f"{value:g}" if high < 5 * low or (high < 300 * low and digit in "25") else ""

    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(between_decades)
