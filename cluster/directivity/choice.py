"""Choosing the EGF among the events whose records are at hand."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from capkit.catalog import Archive
from capkit.core import InputError, NoSolutionError, Remarks, select_stations
from cluster.directivity.candidates import (
    SMALLEST_GAP,
    coda_correlation,
    rank_candidates,
    with_similarity,
)
from cluster.directivity.scales import Scales
from cluster.directivity.source_time import Shapes, fit_shapes
from cluster.directivity.windows import shared_windows
from cluster.findings import Candidate
from cluster.records import Channels, ClusterEvent
from cluster.settings import DirectivitySettings
from greens.models import Model

log = logging.getLogger(__name__)

_CANDIDATES_READ = 6


def events_in(
    egf: Any, target: ClusterEvent, events: list[ClusterEvent] | None
) -> list[tuple[ClusterEvent, list[Path]]]:
    """The events besides the target that `egf` has records of, if it has more than one event's."""
    if not isinstance(egf, str | Path) or events is None:
        return []
    archive, found = Archive(egf), []
    for event in events:
        with suppress(InputError):
            found.append((event, archive.files_of(event.origin)))
    return [pair for pair in found if pair[0].name != target.name] if len(found) > 1 else []


def choose_egf(
    large: Channels,
    others: list[tuple[ClusterEvent, list[Path]]],
    read: Callable[[list[Path], list[ClusterEvent]], Channels],
    model: Model,
    scales: Scales,
    settings: DirectivitySettings,
) -> tuple[Channels, list[Candidate]]:
    # A misspelt --use is refused here, since a fault below only rules out one candidate.
    select_stations(large.sites, settings.use, (), large.remarks + Remarks())
    by_name = {event.name: (event, files) for event, files in others}
    ranked = rank_candidates(large.event, [event for event, _ in others])
    # A few shapes are enough to tell a good EGF from a poor one.
    shapes = Shapes.boxcars(scales)
    shapes = replace(shapes, forms=shapes.forms[3:4], times_s=shapes.times_s[::3])
    tried = []
    for candidate in ranked[:_CANDIDATES_READ]:
        log.info("Trying %s as the EGF", candidate.event_id)
        event, files = by_name[candidate.event_id]
        with suppress(InputError):
            small = read(files, [event])
            said = large.remarks + small.remarks
            if windows := shared_windows((large, small), model, scales, settings, said):
                correlations = fit_shapes(windows, shapes, scales).correlation.max(axis=(1, 2))
                tried.append((candidate, small, correlations.tolist()))
    if not tried:
        raise NoSolutionError(
            f"No event with records is {SMALLEST_GAP} or more smaller than {large.event.name} and "
            "shares its stations. Give more events, or one EGF's records."
        )
    most = max(len(correlations) for *_, correlations in tried)
    scored = []
    for candidate, small, similar in tried:
        coda = coda_correlation(large, small, scales.duration_s)
        scored.append((with_similarity(candidate, similar, most, coda), small))
    scored.sort(key=lambda pair: pair[0].penalty)
    return scored[0][1], [candidate for candidate, _ in scored]
