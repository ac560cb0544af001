"""Moment tensors, their grids and source time functions."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.source.grid import (
        UNKNOWNS,
        SourceType,
        grid_size,
        linear_basis,
        random_sources,
        ranged_grid,
        small_rotations,
        source_grid,
        within_ranges,
    )
    from capkit.source.tensor import (
        Mechanism,
        angle_between_axes,
        angles_from_vectors,
        axis_angle,
        best_double_couple,
        fault_vectors,
        from_matrix,
        from_use,
        kagan_angle,
        lune_coordinates,
        magnitude_from_moment,
        moment_from_magnitude,
        principal_axes,
        ray_direction,
        scalar_moment,
        source_shares,
        tensor_from_angles,
        to_matrix,
        to_use,
        trend_and_plunge,
        turned,
    )
    from capkit.source.time_function import (
        SHAPES,
        TimeFunction,
        gaussian_spectrum,
        slide_spectrum,
        source_duration_s,
        triangle_spectrum,
    )
else:
    __getattr__, __dir__ = offer(__name__)
