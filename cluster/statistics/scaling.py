"""Seismic moment against local magnitude: Tan (2006), section 2.6."""

from pathlib import Path

import numpy as np
from scipy import special

from capkit.core import InputError, Remarks, rounded
from capkit.io import Table, with_table_warnings
from cluster.findings import Line, ScalingFindings
from cluster.records import is_trusted, mw_of, source_rows
from greens.support import Floats


class Scaling(ScalingFindings):
    """The line log10 M0 = slope × ML + intercept, with M0 in N·m, as `fit_scaling` returns it.

    Attributes
    ----------
    slope, intercept, slope_error, intercept_error
        The line through all events, with standard errors. Add 7 to the intercept for dyne·cm.
    scatter
        The standard deviation of log10 M0 about the line.
    n_events, magnitudes
        How many events were used, and their least and greatest magnitude.
    split, below, above
        The magnitude of the bend, and the line on each side. A side with too few events has None.
    bends
        Whether the two slopes differ at the 5% level. It is None unless both sides have a line.
    local_magnitudes, log_moments
        The points that were fitted.
    warnings
        The doubts about the answer.
    """

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the events and the lines."""
        from cluster.plots import plot_scaling

        return [plot_scaling(self, Path(folder) / f"scaling.{file_format}")]


@with_table_warnings
def fit_scaling(events: Table, split: float = 4.5) -> Scaling:
    """Fit a line to the logarithm of moment against local magnitude, by least squares.

    Parameters
    ----------
    events
        A file or a DataFrame with the column magnitude (ML), and either mw or moment_nm (N·m). Rows
        that are not `accepted` are left out.
    split
        The magnitude at which the line may bend. The events on each side also get their own line.

    Returns
    -------
    Scaling
        The line log10 M0 = slope × ML + intercept, with M0 in N·m, and whether it bends.

    Examples
    --------
    Where Mw equals ML, the line is the definition of Mw.

    >>> import cluster
    >>> import pandas as pd
    >>> sizes = [2.0, 2.5, 3.0, 3.5, 4.0]
    >>> line = cluster.fit_scaling(pd.DataFrame({"magnitude": sizes, "mw": sizes}))
    >>> line.slope, line.intercept
    (1.5, 9.1)
    """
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
    bends, said = None, Remarks()
    if below and above:
        error = np.hypot(below.slope_error, above.slope_error)
        # Welch's test: the few large events decide how well the difference is known.
        shares = sum(line.slope_error**4 / (line.n_events - 2) for line in (below, above))
        critical = special.stdtrit(error**4 / shares, 0.975) if shares else 0.0
        bends = bool(abs(above.slope - below.slope) > critical * error)
    if len(x) < len(rows):
        text = f"{len(rows) - len(x)} rows lack a magnitude or an accepted moment."
        said.warn("rows_left_out", text)
    if x.std() < 0.35:  # an error of 0.1 in ML then flattens the line by a tenth
        text = "The magnitudes span so little that their own errors flatten the slope."
        said.warn("narrow_range", text)
    return Scaling(
        **whole.model_dump(),
        split=split,
        below=below,
        above=above,
        bends=bends,
        warnings=said.warnings,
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
