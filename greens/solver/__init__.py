"""Flat layers: their algebra, the sum over wavenumbers, sampling and rays."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from greens.solver.complex_math import BLOCK
    from greens.solver.components import (
        MOMENT_COMPONENTS,
        force_weights,
        moment_weights,
        zrt_weights,
    )
    from greens.solver.dispersion import surface_wave_speeds
    from greens.solver.generator import (
        DEFAULT_ACCURACY,
        Greens,
        SourceKind,
        compute_greens,
        make_geometry,
        static_offsets,
        to_time,
    )
    from greens.solver.integration import Geometry, Plan, dynamic_spectra, integrate
    from greens.solver.interpolation import (
        HALF_STENCIL,
        distance_step_km,
        interpolate,
        surface_slowness,
    )
    from greens.solver.layer_algebra import THICKNESS, decay_limits, integrands
    from greens.solver.rays import Arrivals, first_arrivals
    from greens.solver.sampling import PASS_SHARE, Sampling, choose_sampling, precursor_s
    from greens.solver.sh_algebra import sweep_sh
    from greens.solver.stacks import build_stacks
    from greens.solver.wavenumbers import (
        WavenumberGrid,
        bessel_table,
        harmonic_grid,
        taper_edge,
        taper_span,
    )
else:
    __getattr__, __dir__ = offer(__name__)
