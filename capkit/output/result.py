"""The result as users get it: the findings, and the ways to draw and export them."""

from pathlib import Path
from typing import Any

from capkit.core import Findings


class Result(Findings):
    """A source, how well it is known, and how it was found. Its fields are in docs/formats.md."""

    def to_obspy(self) -> Any:
        """An ObsPy Event, ready to be written as QuakeML."""
        from capkit.io import to_event

        return to_event(self)

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the figures that apply into `folder`, as png, pdf or svg."""
        from capkit.plots import plot_result  # matplotlib is slow to import

        return plot_result(self, folder, file_format)

    def _repr_html_(self) -> str:
        """In a notebook: a small table and a beach ball."""
        from capkit.plots import notebook_html

        return notebook_html(self)
