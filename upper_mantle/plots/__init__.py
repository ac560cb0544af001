"""Figures, drawn from findings and models alone."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from upper_mantle.plots.searches import plot_comparison, plot_trade_offs
    from upper_mantle.plots.sections import (
        plot_residuals,
        plot_section,
        plot_synthetics,
        plot_triplications,
    )
else:
    __getattr__, __dir__ = offer(__name__)
