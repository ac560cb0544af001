"""The result as users get it: the findings, and the ways to draw and export them."""

from pathlib import Path
from typing import Any

from capkit.core import Findings


class Result(Findings):
    """A source, how well it is known, and how it was found. `invert` and `locate` return one.

    For a point force, the fields of a moment tensor are None. If the records' gain is unknown there
    is a mechanism, but `mw`, `moment_nm` and `moment_tensor_ned` are None. In a notebook, a result
    shows as a table and a beach ball.

    Attributes
    ----------
    strike, dip, rake, auxiliary_plane
        The two nodal planes of the best double couple, in degrees.
    mw, moment_nm
        The moment magnitude, and the scalar moment in N·m.
    moment_tensor_ned
        The moment tensor in N·m, ordered NN, NE, ND, EE, ED, DD (north, east, down).
    iso_percent, clvd_percent, dc_percent
        The tensor's isotropic, CLVD and double-couple shares, in percent.
    force_ned, force_history
        For a point force, its north, east and down parts in N, and their course in time.
    depth_km
        The centroid depth, in km.
    latitude, longitude, origin_time
        The epicenter in degrees and the time in UTC from which the records were fitted. They are
        the catalog's, unless `locate` or the search for the centroid found them clearly wrong.
    centroid
        The centroid's `time`, `latitude` and `longitude`, with their standard errors.
    quality, probability
        The grade from "A" to "D", and the chance of being right from which it follows.
    withheld
        The known faults that lowered the grade, each with a `code` and a `text`.
    uncertainty
        The 90% intervals, such as `depth_km` and `mw`. Its `angle_deg` is the Kagan angle that
        holds 90% of the possible mechanisms.
    alternative
        A second solution with its probability, if the records allow two.
    significance
        Whether the parts that are no double couple are needed to fit the records.
    location
        From `locate`: the 90% ellipse in km, and whether the epicenter is `reliable`.
    variance_reduction, misfit
        The share of the weighted records that is explained, in percent, and the misfit itself.
    azimuthal_gap_deg
        The widest gap between the stations, in degrees.
    warnings, notes, dropped
        The doubts, the choices that were made, and the data that were left out. A warning or note
        is a sentence with a `code` that never changes. A drop has a `station` and a `reason`.
    stations
        Each station's `distance_km`, `azimuth_deg` and `windows`. A window has a `shift_s`, a
        `correlation`, and the `data` and `synthetic` in m or m/s.
    kinds
        The kinds of window that were fitted, with their bands in Hz.
    direct
        For a solution from direct waves, each station's first motion and S/P ratio.
    depths, models
        The best source and its fit at each depth, and in each model.
    samples
        Random draws of the source. Each row holds a depth in km, then the source's elements.
    catalog, inputs, units, model, path_models, ensemble, settings
        The origin, the files, the Earth models and the settings that were used.
    review
        What was changed in `open_review`, if the result was saved there.
    """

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
