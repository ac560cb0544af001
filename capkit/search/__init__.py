"""The cut-and-paste search: correlation tables, kernels and weights."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.search.depths import (
        ANY,
        COARSE_STEP_DEG,
        STEP_DEG,
        Profile,
        Space,
        balanced,
        rough_search,
        search,
    )
    from capkit.search.evidence import Evidence
    from capkit.search.independence import azimuth_correlation, path_correlation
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
    from capkit.search.priors import depth_prior
    from capkit.search.resampling import bootstrap_counts, solve_reweighted
    from capkit.search.sliding import fill_tables
    from capkit.search.slow_misfit import WaveformFit, fit_waveforms, moment_factor
    from capkit.search.stored import restored_evidence, stored_evidence
    from capkit.search.tables import Tables, energy_table, score_table, stack_tables
    from capkit.search.weighting import TRIAL_WEIGHTS
else:
    __getattr__, __dir__ = offer(__name__)
