"""Seismic moment against local magnitude: Tan (2006), section 2.6."""

from pathlib import Path

import numpy as np
from scipy import special

from capkit.core import InputError, Numbers, Part, Stored, rounded
from capkit.io import Table
from cluster.records.catalog import is_trusted, mw_of, source_rows
from greens.support import Floats


class Line(Part):
    """log10 M0 (N·m) = slope × ML + intercept, with standard errors. Add 7 for dyne·cm."""

    slope: float
    slope_error: float
    intercept: float
    intercept_error: float
    scatter: float
    n_events: int
    magnitudes: tuple[float, float]


class Scaling(Line, Stored):
    """The line through all events, and those on either side of `split`."""

    FORMAT = "capkit-scaling"

    split: float
    below: Line | None
    above: Line | None
    #: Whether the two slopes differ at the 5% level.
    bends: bool | None
    warnings: list[str]
    local_magnitudes: Numbers
    log_moments: Numbers

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the events and the lines."""
        from cluster.plots.statistics import plot_scaling

        return [plot_scaling(self, Path(folder) / f"scaling.{file_format}")]


def fit_scaling(events: Table, split: float = 4.5) -> Scaling:
    """Least squares from the columns magnitude (ML) and mw or moment_nm."""
    rows = source_rows(events, ("magnitude",))
    pairs = [
        (row.number("magnitude", -3, 10), 1.5 * mw + 9.1)
        for row in rows
        if is_trusted(row) and row.has("magnitude") and (mw := mw_of(row)) is not None
    ]
    x, y = np.reshape(pairs, (-1, 2)).T
    if (whole := _line(x, y)) is None:
        raise InputError(
            f"{len(x)} rows have both a magnitude and mw or moment_nm. Give at least four, of "
            "different sizes."
        )
    below, above = (_line(x[side], y[side]) for side in (x <= split, x > split))
    bends, said = None, []
    if below and above:
        error = np.hypot(below.slope_error, above.slope_error)
        # Welch's test: the few large events decide how well the difference is known.
        shares = sum(line.slope_error**4 / (line.n_events - 2) for line in (below, above))
        critical = special.stdtrit(error**4 / shares, 0.975) if shares else 0.0
        bends = bool(abs(above.slope - below.slope) > critical * error)
    if len(x) < len(rows):
        said.append(f"{len(rows) - len(x)} rows lack a magnitude or an accepted moment.")
    if x.std() < 0.35:  # an error of 0.1 in ML then flattens the line by a tenth
        said.append("The magnitudes span so little that their own errors flatten the slope.")
    return Scaling(
        **whole.model_dump(),
        split=split,
        below=below,
        above=above,
        bends=bends,
        warnings=said,
        local_magnitudes=rounded(x),
        log_moments=rounded(y),
    )


def _line(x: Floats, y: Floats) -> Line | None:
    if len(x) < 4 or np.ptp(x) == 0:
        return None
    coefficients, covariance = np.polyfit(x, y, 1, cov=True)
    slope, intercept = coefficients.round(4)
    slope_error, intercept_error = np.sqrt(np.diag(covariance)).round(4)
    return Line(
        slope=slope,
        slope_error=slope_error,
        intercept=intercept,
        intercept_error=intercept_error,
        scatter=round(float(np.std(y - np.polyval(coefficients, x), ddof=2)), 4),
        n_events=len(x),
        magnitudes=(x.min(), x.max()),
    )
