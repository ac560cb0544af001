"""A cluster's relative positions from its pairs' distances, with or without other data."""

import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial.transform import Rotation

from capkit.core import InputError, NoSolutionError, Remark, Remarks
from capkit.io import Table, with_table_warnings
from cluster.coda.differential_times import DifferentialTime, read_dt_cc, time_rows
from cluster.coda.pair_files import read_pairs
from cluster.coda.pairs import MAX_EVENTS
from cluster.coda.positions import Network
from cluster.records import centre_of, epicenter_of, read_events
from greens.models import Model, load_model
from greens.support import Floats

_INDEPENDENT_PAIRS = 12  # of one event, however many it has


@dataclass(frozen=True, eq=False)
class Relocation:
    """The relative positions of a cluster's events, as `relocate` returns them.

    If they are `oriented`, the axes are north, east and down. Otherwise they are the cluster's own.

    Attributes
    ----------
    table
        A row for each event, with its position in m.
    pairs
        The pairs, with the distances that the positions give.
    oriented
        Whether catalog places or differential times fixed the directions.
    rms_misfit
        The misfit of the pairs, in units of their own errors.
    warnings
        What the user should know before trusting the positions.
    """

    table: pd.DataFrame = field(repr=False)
    pairs: pd.DataFrame = field(repr=False)  # with the distance that the positions give
    oriented: bool
    rms_misfit: float  # of the pairs, in their own errors
    warnings: list[Remark]

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the positions, and how they fit the distances."""
        from cluster.plots import plot_relocation

        path = Path(folder) / f"positions.{file_format}"
        return [plot_relocation(self.table, self.pairs, self.oriented, path)]


@with_table_warnings
def relocate(
    pairs: Table,
    catalog: Table | None = None,
    *,
    catalog_error_m: float | None = None,
    differential_times: str | Path | None = None,
    time_error_s: float = 0.005,
    stations: Any = None,
    model: Model | str | Path = "generic",
) -> Relocation:
    """Find the positions of a cluster's events that fit the distances between them.

    Coda alone fixes the shape, up to a shift, a rotation and a mirror image. The catalog's places
    or differential times orient it.

    Parameters
    ----------
    pairs
        A file or a DataFrame as from `measure_pairs`, with the columns first, second, separation_m
        (empty for a lower bound), low_m and high_m.
    catalog
        The events' places, as a file or a DataFrame. Each of the next two arguments needs it.
    catalog_error_m
        The error of those places, in m. If it is given, they count in the fit.
    differential_times
        A file in the format of hypoDD's dt.cc.
    time_error_s
        The error of a differential time of weight 1, in s.
    stations
        The coordinates of the stations that the differential times name.
    model
        The Earth model for those times, as a name, a file or a `greens.Model`.

    Returns
    -------
    Relocation
        Each event's position in m, and how the positions fit the pairs.

    Examples
    --------
    >>> import pandas as pd
    >>> from cluster import coda
    >>> rows = [("a", "b", 30), ("a", "c", 40), ("b", "c", 50)]
    >>> found = coda.relocate(pd.DataFrame(rows, columns=["first", "second", "separation_m"]))
    >>> len(found.table), found.oriented, found.rms_misfit < 0.1
    (3, False, True)
    """
    if (catalog_error_m is not None or differential_times) and catalog is None:
        raise InputError("Catalog places and differential times need the catalog. Give it.")
    if not (time_error_s > 0 and (catalog_error_m is None or catalog_error_m > 0)):
        raise InputError("Errors must be positive. Give them in m and s.")
    links = read_pairs(pairs)
    events = {} if catalog is None else {e.name: e for e in read_events(catalog)}
    said = Remarks()
    times = read_dt_cc(Path(differential_times), said) if differential_times else []
    oriented = catalog_error_m is not None or bool(times)
    if oriented and (unknown := {*links["first"], *links["second"]} - set(events)):
        raise InputError(
            f"The catalog lacks {', '.join(sorted(unknown)[:5])}, which the pairs name. Add them."
        )
    if stray := [t for t in times if not {t.first, t.second} <= set(events)]:
        said.warn(
            "unknown_events",
            f"{len(stray)} of {len(times)} differential times name events that the catalog lacks.",
        )
    times = [t for t in times if {t.first, t.second} <= set(events) and t.weight > 0]
    names = _linked(links, times, list(events) if catalog_error_m else [], said)
    index = {name: i for i, name in enumerate(names)}
    links = links[links["first"].isin(index) & links["second"].isin(index)]
    first, second = (links[column].map(index).to_numpy(int) for column in ("first", "second"))
    is_bound = links["separation_m"].isna().to_numpy()
    distances = links["separation_m"].fillna(links["low_m"]).to_numpy()
    errors = ((links["high_m"] - links["low_m"]) / 3.29).fillna(0.2 * links["low_m"]).to_numpy()
    worth = min(1.0, _INDEPENDENT_PAIRS * len(names) / (2 * max((~is_bound).sum(), 1)))
    nothing = sparse.csr_array((0, 4 * len(names))), np.zeros(0)
    errors = errors.clip(0.02 * np.median(distances) + 1e-9)
    network = Network(len(names), first, second, distances, errors, is_bound, worth, *nothing)
    start, rng = network.scaled_map(), np.random.default_rng(0)
    starts = (
        start + rng.normal(0, share * start.std() + 1e-6, start.shape) for share in (0.02, 0.3, 0.3)
    )
    unknowns = min(map(network.solve, starts), key=lambda found: found[0])[1]
    places = unknowns[:, :3] - unknowns[:, :3].mean(axis=0)
    table = pd.DataFrame({"event_id": names})
    if oriented:
        own = [events[name] for name in names]
        centre = centre_of(own)
        listed = 1e3 * np.array([event.position_km(centre) for event in own])
        design, observed = time_rows(
            times, index, own, centre, stations, load_model(model), time_error_s, said
        )
        # Without a stated error, the catalog only holds the centroid in place.
        error_m, size = catalog_error_m or 1e4, 4 * len(names)
        prior = sparse.eye_array(size).tocsr()[np.arange(size) % 4 < 3] / error_m
        design = sparse.vstack([design, prior], "csr")
        network = replace(network, design=design, observed=np.append(observed, listed / error_m))
        unknowns = _orient(network, places, listed, said)
        places = unknowns[:, :3] - unknowns[:, :3].mean(axis=0)
        table[["latitude", "longitude"]] = np.round(
            [epicenter_of(centre, p / 1e3) for p in unknowns], 6
        )
        table["depth_km"] = (unknowns[:, 2] / 1e3).round(4)
    else:
        places = places @ np.linalg.svd(places)[2].T
        unknowns = np.pad(places, ((0, 0), (0, 1)))
        said.warn(
            "unoriented",
            "Coda fixes only distances: this cluster may be shifted, turned or mirrored at will. "
            "Catalog places or differential times would orient it.",
        )
    axes = ("north", "east", "down") if oriented else ("x", "y", "z")
    table[[f"{axis}_m" for axis in axes]] = places.round(2)
    table[[f"{axis}_error_m" for axis in axes]] = network.errors_m(unknowns, not oriented).round(2)
    table["n_pairs"] = np.bincount(
        np.append(first[~is_bound], second[~is_bound]), minlength=len(names)
    )
    loose = table.loc[table["n_pairs"] < min(4, len(names) - 1), "event_id"].tolist()
    if loose and not oriented:
        said.warn(
            "few_distances", f"{', '.join(loose)}: under four distances, which do not fix a place."
        )
    fitted = np.linalg.norm(places[first] - places[second], axis=1)
    residuals = ((fitted - distances) / errors)[~is_bound]
    misfit = float(np.sqrt(np.mean(residuals**2))) if len(residuals) else 0.0
    if misfit > 2:
        said.warn(
            "distances_misfit",
            "No arrangement fits these distances. The events may differ in mechanism.",
        )
    return Relocation(
        table, links.assign(fitted_m=fitted.round(2)), oriented, round(misfit, 2), said.warnings
    )


def _linked(
    links: pd.DataFrame, times: list[DifferentialTime], anchored: list[str], said: Remarks
) -> list[str]:
    """The events of the largest connected group; with catalog places, all of them."""
    known = links.dropna(subset="separation_m")
    timed = [name for time in times for name in time[:2]]
    names = list(dict.fromkeys([*anchored, *links["first"], *links["second"], *timed]))
    if len(names) > MAX_EVENTS:
        raise InputError(
            f"{len(names):,} events are too many. Relocate up to {MAX_EVENTS:,} at a time."
        )
    index = {name: i for i, name in enumerate(names)}
    edges = [
        (index[a], index[b])
        for a, b in [*zip(known["first"], known["second"], strict=True), *(t[:2] for t in times)]
    ]
    if anchored and not edges:
        said.warn(
            "only_bounds",
            "No pair has a distance. The positions are the catalog's, moved only as far as the "
            "lower bounds demand.",
        )
        return names
    if not edges:
        raise NoSolutionError(
            "No pair has a distance, only lower bounds. Try a lower --band, or give "
            "--catalog-error or --differential-times."
        )
    graph = sparse.csr_array(
        (np.ones(len(edges)), tuple(np.transpose(edges))), shape=(len(names),) * 2
    )
    groups = connected_components(graph, directed=False)[1]
    kept = (groups == np.bincount(groups).argmax()) | bool(anchored)
    if not kept.all():
        said.warn(
            "not_linked",
            f"{', '.join(np.array(names)[~kept])}: not linked to the main group, and left out.",
        )
    return np.array(names)[kept].tolist()


def _orient(network: Network, shape: Floats, listed: Floats, said: Remarks) -> Floats:
    """Turn the shape, and its mirror image, onto what the other data say alone; then fit all."""
    matrix = (network.design.T @ network.design).toarray()
    alone = linalg.solve(
        matrix + 1e-12 * np.eye(len(matrix)), network.design.T @ network.observed, assume_a="pos"
    )
    target = alone.reshape(-1, 4)[:, :3]
    found, middle = [], listed.mean(axis=0)
    for image in (shape, -shape):
        with warnings.catch_warnings(action="ignore"):  # a line of events has no unique turn
            turn = Rotation.align_vectors(target - target.mean(axis=0), image)[0]
        found.append(network.solve(turn.apply(image) + middle))
    (best, unknowns), (rival, other) = sorted(found, key=lambda each: each[0])
    if rival - best < 6 and np.abs(other - unknowns)[:, :3].mean() > 0.1 * shape.std():
        said.warn("mirror_image", f"The mirror image fits almost as well (χ² +{rival - best:.1f}).")
    whole, of_shape = (network.errors_m(unknowns, free).mean() for free in (False, True))
    if whole > 0.4 * shape.std() + of_shape:
        said.warn(
            "barely_oriented",
            "The other data barely orient the cluster; trust its shape, not its directions.",
        )
    return unknowns
