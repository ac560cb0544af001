"""The cut-and-paste search: correlation tables, kernels and weights."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.search.depths import DepthSearch
    from capkit.search.independence import path_correlation
    from capkit.search.kernel import BLOCK, ENERGY_ROW, correlate_sources, least_misfits
    from capkit.search.mechanisms import (
        Penalty,
        evaluate,
        neighbours,
        objectives,
        refine,
        scan,
        scan_each,
    )
    from capkit.search.polarities import radiation_row
    from capkit.search.problem import Problem
    from capkit.search.resampling import Samples, bootstrap_counts, solve_reweighted, station_names
    from capkit.search.sliding import fill_tables
    from capkit.search.slow_misfit import WaveformFit, fit_waveforms
    from capkit.search.tables import Tables, energy_table, score_table, stack_tables
    from capkit.search.weighting import TRIAL_WEIGHTS
else:
    __getattr__, __dir__ = offer(__name__)
