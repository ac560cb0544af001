"""Figures, drawn from results alone."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.plots.beachball import draw_beachball, draw_net
    from capkit.plots.event import figures_of, plot_result
    from capkit.plots.maps import plot_catalog
    from capkit.plots.pages import notebook_html, templates
    from capkit.plots.radiation import project
    from capkit.plots.report import write_report
    from capkit.plots.sections import plot_inspection, plot_traces
    from capkit.plots.style import (
        ACCENT,
        MUTED,
        RECORD,
        SERIES,
        SYNTHETIC,
        figure_file,
        plain_log_axis,
        warm_up,
    )
    from capkit.plots.vectors import station_map, trace_path
    from capkit.plots.waveforms import Rival, plot_waveforms
else:
    __getattr__, __dir__ = offer(__name__)
