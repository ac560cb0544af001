"""All pairs of a catalog, as a table."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.core import InputError, Listed, Names, Remarks, suggesting
from capkit.io import Table, load_metadata, with_table_warnings
from cluster.coda.estimates import median
from cluster.coda.pair import doubts
from cluster.coda.settings import CodaSettings
from cluster.coda.stretching import LARGEST_IN_ONE_PASS
from cluster.coda.study import Study
from cluster.records import Channels, find_records, read_channels, read_events

log = logging.getLogger(__name__)

MAX_EVENTS = 1500


@suggesting
@with_table_warnings
def measure_pairs(
    catalog: Table, data: str | Path, *, stations: Any = None, joint: bool = False,
    band: Listed = None, vp: float | None = None, vs: float | None = None, source: str = "dc",
    mechanism: Listed = None, moment_tensor: Listed = None, force: Listed = None,
    coefficients: str = "derived", coda_s: Listed = None, window_s: float | None = None,
    min_snr: float = 2.5, max_dvv_percent: float = 1.0, use: Names | None = None,
    exclude: Names = (),
) -> pd.DataFrame:  # fmt: skip
    """Measure the distances between all pairs of a catalog's events, from their codas.

    Parameters
    ----------
    catalog
        From 2 to 1,500 events, as a file or a DataFrame with their ids, times and places.
    data
        The records: a folder with a folder or file for each event id, or an SDS archive.
    stations
        The stations' coordinates. Without them, the largest wave counts as S.
    joint
        Whether to add the estimate that lets the mechanisms differ too.
    band
        The lower and upper corner frequencies, in Hz. By default, up to five octaves are
        chosen from the events' size, the sampling rate and the noise.
    vp, vs
        The wave speeds at the source, in km/s. Distances are proportional to them. By default Vs is
        3.5 km/s, and Vp is √3 Vs.
    source
        "dc" (a double couple), "explosion", "force", "acoustic-2d" or "acoustic-3d".
    mechanism
        The double couple's strike, dip and rake, in degrees.
    moment_tensor
        Any other source, as the elements NN, NE, ND, EE, ED and DD in any unit.
    force
        A force's direction, as north, east and down.
    coefficients
        "derived", or "published" for the papers' Taylor estimate with their printed coefficient.
    coda_s
        The coda's start and end, in s after P. By default it runs from after S to the noise.
    window_s
        The length of each window, in s. By default it is 3 over the band's width.
    min_snr
        The least ratio of a window's amplitude to that of the noise before P.
    max_dvv_percent
        The largest change of wave speed that is searched for, in percent.
    use, exclude
        The names of the only stations to use, and of those to leave out.

    Returns
    -------
    pandas.DataFrame
        A row for each pair that shares a coda, with separation_m and its 90% interval from low_m to
        high_m. `attrs` holds "notes", "warnings" and "dropped".

    Examples
    --------
    >>> import tempfile
    >>> import pandas as pd
    >>> from cluster import coda
    >>> from cluster.coda.simulators.example import EXAMPLE, example_event
    >>> times = ["2020-01-01T00:00:03", "2020-01-02T00:00:03"]
    >>> catalog = pd.DataFrame({"id": ["a", "b"], "time": times, "lat": 40, "lon": 10, "depth": 5})
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     example_event(0).write(f"{folder}/a.mseed")
    ...     example_event(1, place_m=(30, 40)).write(f"{folder}/b.mseed")
    ...     pairs = coda.measure_pairs(catalog, folder, **EXAMPLE)
    >>> pairs["separation_m"].round(-1).tolist()
    [50.0]
    """
    chosen, events, said = CodaSettings.among(locals()), read_events(catalog), Remarks()
    if not 2 <= len(events) <= MAX_EVENTS:
        raise InputError(f"The catalog has {len(events):,} events. Give 2 to {MAX_EVENTS:,}.")
    metadata, read = None if stations is None else load_metadata(stations), []
    log.info("Reading %d events", len(events))
    for each in find_records(events, data):
        try:
            if each.fault:
                raise InputError(each.fault)
            read.append(
                read_channels(
                    each.files,
                    [each.event],
                    metadata,
                    placeless=True,
                    sensors=chosen.use,
                    exclude=chosen.exclude,
                )
            )
        except InputError as error:
            name = each.event.name
            said.warn("event_left_out", f"{name} was left out: {error}", name)
    said = sum((each.remarks for each in read), said)
    return pair_table(read, chosen, joint, said)


def pair_table(
    events: Sequence[Channels], settings: CodaSettings, joint: bool, said: Remarks
) -> pd.DataFrame:
    log.info("Correlating %d pairs", len(events) * (len(events) - 1) // 2)
    study = Study.of(events, settings, said)
    survey, found = study.main, study.joint
    names = np.array([each.event.name for each in events])
    first, second = np.triu_indices(len(events), 1)
    (best, low, high), is_bound = found.separation_m.T, found.is_lower_bound
    change = np.take_along_axis(study.dvv_percent, study.clearest_dvv[:, None], 1)[:, 0]
    columns = {
        "separation_m": np.where(is_bound, np.nan, best),
        "low_m": low,
        "high_m": np.where(is_bound, np.nan, high),
        "taylor_m": survey.taylor_m(settings.coefficients),
        "correlation": median(survey.channels.correlation),
        "dvv_percent": np.where(is_bound, np.nan, change),
    }
    if joint:
        columns |= {
            f"angle{end}_deg": found.angle_deg[:, i] for i, end in enumerate(("", "_low", "_high"))
        }
        columns["joint_separation_m"] = found.free_separation_m[:, 0]
    table = pd.DataFrame(
        {"first": names[first], "second": names[second]}
        | {n: v.astype(float).round(4) for n, v in columns.items()}
    )
    table = table.assign(
        n_stations=study.n_stations,
        is_upper_bound=found.is_upper_bound,
        medium_changed=found.medium_changed & ~is_bound,
    )[np.isfinite(low)]
    if lonely := sorted(set(names.tolist()) - {*table["first"], *table["second"]}):
        said.warn("in_no_pair", f"{', '.join(lonely)}: no coda above the noise, so in no pair.")
    table = _without_stretched(table, settings, said).reset_index(drop=True)
    if doubtful := int(table["is_upper_bound"].sum()):
        said.warn(
            "upper_bound",
            f"Distance alone does not explain the codas of {doubtful} of {len(table)} pairs, which "
            "may lie closer than stated. They are marked in the column is_upper_bound.",
        )
    if ringing := int(study.not_diffuse.sum()):
        said.warn(
            "not_diffuse",
            "Pairs whose times of P and S put them far further apart than their codas imply: "
            f"{ringing}. Their coda is probably ringing under the stations, which is alike at any "
            "distance, so they get only the lower bound of those times.",
        )
    said += doubts(survey, [each.event.size for each in events])
    table.attrs = {
        "notes": said.notes,
        "warnings": said.warnings,
        "dropped": said.dropped,
        "wavelength_m": survey.wavelength_m,
    }
    return table


def _without_stretched(table: pd.DataFrame, settings: CodaSettings, said: Remarks) -> pd.DataFrame:
    """A velocity change that reaches the limit is not taken out whole, and passes for distance."""
    limit = min(settings.max_dvv_percent or np.inf, 100 * LARGEST_IN_ONE_PASS)
    reached = table["dvv_percent"].abs() >= 0.99 * limit
    sure = reached & (table["n_stations"] >= 3)  # at fewer, noise alone can reach it
    fate = f"Left out, since three stations or more agree: {sure.sum()}. " * bool(sure.any())
    if reached.any():
        said.warn(
            "stretch_at_limit",
            f"Pairs whose wave speed may have changed by {limit:g}% or more, which passes for "
            f"distance: {reached.sum()}. {fate}"
            "Check them with `coda separation` and a larger --max-dvv.",
        )
    return table[~sure]
