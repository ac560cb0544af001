"""The figures of the cluster commands, from their results alone."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.plots.calibration import plot_factors
    from cluster.plots.coda import plot_pair, plot_relocation
    from cluster.plots.directivity import plot_directivity, plot_egf_fits
    from cluster.plots.mechanisms import plot_map, plot_p_fits, plot_subsets
    from cluster.plots.statistics import plot_durations, plot_scaling, plot_stress
else:
    __getattr__, __dir__ = offer(__name__)
