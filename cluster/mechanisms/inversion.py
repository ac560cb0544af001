"""Mechanisms and moments of a cluster's small events: Tan (2006), section 2.4."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from capkit.assess import RIGHT_DEG, Answer, Verdict, verdict
from capkit.core import (
    Dropped,
    InputError,
    Names,
    NoSolutionError,
    Remark,
    Remarks,
    grouped,
    networks_of,
    select_stations,
    sensors_named,
    suggesting,
)
from capkit.io import Table, readable_name, with_table_warnings
from capkit.source import (
    best_double_couple,
    magnitude_from_moment,
)
from cluster.amplitudes import Factors, caveats
from cluster.coda import read_angles
from cluster.mechanisms.coda_ties import tie_mechanisms
from cluster.mechanisms.depths import search_depths, solved_again, trial_depths_km
from cluster.mechanisms.posterior import posterior_of
from cluster.mechanisms.refinement import FEWEST_EVENTS, Refinement, refine_factors, rows_of
from cluster.p_waves import Passband, PFit, PWaves, fit_p_waves, read_p_waves, synthesis
from cluster.reasons import NOT_CALIBRATED, other_gain
from cluster.records import find_records, read_events
from cluster.settings import MechanismSettings
from greens.models import Model
from greens.support import Floats, parallel_map

log = logging.getLogger(__name__)

_RESULTS = (
    "status", "accepted", "strike", "dip", "rake", "mw", "moment_nm", "angle_90_deg",
    "variance_reduction", "n_stations", "azimuthal_gap_deg", "time_offset_s", "reason", "dropped",
    "probability", "relative_moment", "n_polarities", "fitted_depth_km",
)  # fmt: skip


@dataclass(frozen=True, eq=False)
class Mechanisms:
    """The mechanisms of a cluster's small events, as `invert` returns them.

    Attributes
    ----------
    table
        A row for each event. Use the rows that are `accepted`; the others give a `reason`.
        `strike`, `dip` and `rake` are in degrees, and `moment_nm` is in N·m. `probability` is the
        chance that the mechanism is within 20°, and `angle_90_deg` is the angle that holds 90%.
    factors
        The factors that were used in the end.
    refinement
        If the factors were refined: whether the new ones were `kept`, and the misfit before and
        after.
    warnings
        The doubts that concern the whole run.
    """

    table: pd.DataFrame = field(repr=False)
    factors: Factors = field(repr=False)  # those that were used in the end
    refinement: Refinement | None
    warnings: list[Remark]
    _fits: dict[str, PFit] = field(repr=False)

    def plot(
        self, folder: str | Path, file_format: str = "png", show: Sequence[str] = ()
    ) -> list[Path]:
        """Draw a map of the mechanisms into `folder`, and return the files.

        The events named in `show`, or else the best recorded one, also get figures of their fits
        and of their `subset_test`.
        """
        from cluster.plots import plot_map, plot_p_fits, plot_subsets

        solved = self.table[self.table["status"] == "solved"]
        if solved.empty:
            return []
        paths = [plot_map(solved, Path(folder) / f"mechanisms.{file_format}")]
        for name in show or solved.nlargest(1, "n_stations")["event_id"].tolist():
            fit, ending = self._fit(name), f"{readable_name(name)}.{file_format}"
            paths.append(
                plot_p_fits(fit, Path(folder) / f"fits_{ending}", self.factors.moments_known)
            )
            if subsets := self.subset_test(name):
                paths.append(plot_subsets(fit, subsets, Path(folder) / f"subsets_{ending}"))
        return paths

    def _fit(self, event_id: str) -> PFit:
        if event_id not in self._fits:
            raise InputError(f"{event_id!r} is no solved event. Name one of the table's.")
        return self._fits[event_id]

    def subset_test(
        self, event_id: str, sizes: Sequence[int] = (5, 10, 15, 20), draws: int = 500, seed: int = 0
    ) -> dict[int, Floats]:
        """Solve an event again with random subsets of its stations (Tan 2006, Fig. 2.13).

        For each number of stations in `sizes` that is less than the event has, it returns an array
        of `draws` moment tensors.
        """
        fit, rng = self._fit(event_id), np.random.default_rng(seed)
        ranks = rng.random((draws, fit.n_stations)).argsort(axis=1)
        return {n: fit.solve_reweighted(1.0 * (ranks < n)) for n in sizes if n < fit.n_stations}


@suggesting
@with_table_warnings
def invert(
    catalog: Table, data: str | Path, factors: Factors | str | Path, *,
    stations: Any = None, units: str | None = None, pairs: Table | None = None,
    workers: int | None = None, min_snr: float = 2.0, source_duration_s: float | None = None,
    amplification: bool = True, refine: bool = False, use: Names | None = None, exclude: Names = (),
    bootstrap: int = 100, seed: int = 0,
) -> Mechanisms:  # fmt: skip
    """Find the mechanisms and moments of a cluster's small events from their P waves.

    Each event is fitted at its catalog depth and at up to six others about it, in the model and the
    band of the `factors`.

    Parameters
    ----------
    catalog
        The events, as a file or a DataFrame with the columns time, latitude, longitude and
        depth_km.
    data
        The records, as for `calibrate`.
    factors
        What `calibrate` returned, or its file.
    stations, units
        The stations' metadata and the units of the samples, as for `capkit.read_event_data`.
    pairs
        A table from ``coda.measure_pairs(joint=True)``. Its angles tie neighbours' mechanisms to
        each other, which helps most where an event has few stations.
    workers
        How many local processes read the records. By default there is one for each core.
    min_snr
        A trace is dropped if a P wave of average radiation would have a lower ratio of signal to
        noise on it.
    source_duration_s
        How long each event's moment rate lasts, in s. By default it follows the magnitude.
    amplification
        With False every factor counts as 1, which shows what the factors are worth.
    refine
        Whether to try to improve the factors with these events. That needs ten good events, and the
        new factors are kept only if they predict other stations and events better.
    use, exclude
        The only stations to use, and stations to leave out.
    bootstrap
        It has no effect: the probability is summed over a fixed set of draws.
    seed
        The seed of the other Earths, and of the factors' errors.

    Returns
    -------
    Mechanisms
        Its `table` has a row for each event, with angles in degrees and moments in N·m.

    Examples
    --------
    In the synthetic cluster of ``capkit example bigbear``, the event ev09 has strike 215, dip 60
    and rake -18.

    >>> import capkit, cluster
    >>> import pandas as pd
    >>> reading = {"data": "bigbear/records", "stations": "bigbear/stations.csv", "units": "nm/s"}
    >>> factors = cluster.calibrate("bigbear/solutions.csv", model="socal_smooth", **reading)
    >>> catalog = pd.read_csv("bigbear/catalog.csv").query("event_id == 'ev09'")
    >>> row = cluster.invert(catalog, factors=factors, **reading).table.iloc[0]
    >>> error = capkit.kagan_angle((row.strike, row.dip, row.rake), (215, 60, -18))
    >>> print(row.accepted, error < 15)
    True True
    """
    chosen = MechanismSettings.among(locals())
    factors = factors if isinstance(factors, Factors) else Factors.load(factors)
    if not (chosen.amplification or factors.gain_known):
        raise InputError("These factors hold the sensors' gains, so they cannot be turned off.")
    angles = None if pairs is None else read_angles(pairs)
    events, model = read_events(catalog), factors.model.restored()
    calibrated = {factor.station for factor in factors.factors}
    _refuse_sensors([*(chosen.use or ()), *chosen.exclude], calibrated)
    selection = Remarks()
    select_stations(calibrated, chosen.use, chosen.exclude, selection)
    sources = find_records(events, data, stations=stations, units=units)
    reach_km = factors.max_distance_km + factors.shared_reach_km(0.0)
    passband = Passband(factors.band, factors.motion)
    found = read_p_waves(sources, model, passband, reach_km, workers, calibrated)
    read = [waves for waves in found if isinstance(waves, PWaves)]
    depths = [depth for waves in read for depth in trial_depths_km(waves, model, factors.band)]
    synthesize = synthesis(
        read, depths, model, passband, chosen.source_duration_s, factors.responses
    )
    log.info("Searching mechanisms")
    solve = partial(
        _solve, synthesize=synthesize, factors=factors, settings=chosen, barred=selection.dropped
    )
    outcomes = parallel_map(solve, found)
    fits = {fit.waves.event.name: fit for fit in outcomes if isinstance(fit, PFit)}
    judge = cache(partial(_verdict, model=model, factors=factors, seed=chosen.seed))
    refinement = None
    if chosen.refine and chosen.amplification:
        trusts = zip(fits.values(), parallel_map(judge, fits.values()), strict=True)
        sound = [fit for fit, trust in trusts if trust.quality in "AB"]
        if len(sound) >= FEWEST_EVENTS:
            log.info("Refining the factors")
            factors, refinement = refine_factors(sound, factors)
    if refinement and refinement.kept:
        values = np.array([factor.factor for factor in factors.factors])
        fits = {
            name: solved_again(fit, lambda each: each.with_factors(values[rows_of(each, factors)]))
            for name, fit in fits.items()
        }
    said = [warning for waves in read for warning in waves.remarks.warnings]
    said += selection.warnings + caveats(factors)
    if angles is not None:
        fits = tie_mechanisms(fits, angles)
        if not any(fit.penalty for fit in fits.values()):
            said.append(Remark("no_ties", "No pair with an angle joins two solved events."))

    def row(index: int) -> dict[str, Any]:
        fit = fits.get(events[index].name, outcomes[index])
        return events[index].row() | dict.fromkeys(_RESULTS) | _row(fit, factors, judge)

    log.info("Drawing from the posteriors")
    table = pd.DataFrame(parallel_map(row, range(len(events))))
    table = table.astype(
        dict.fromkeys((*_RESULTS[2:12], "probability", "relative_moment", "fitted_depth_km"), float)
        | dict.fromkeys(("n_stations", "n_polarities"), "Int64")
    )
    return Mechanisms(table, factors, refinement, list(dict.fromkeys(said)), fits)


def _refuse_sensors(spellings: list[str], stations: set[str]) -> None:
    networks = networks_of(stations)
    for spelling, station in product(spellings, stations):
        if sensors_named([spelling], station, networks):
            raise InputError(
                f"{spelling} names a sensor, but a factor holds only for the one that was "
                f"calibrated. Write {station}, or calibrate on the records of one sensor."
            )


def _solve(
    waves: PWaves | str,
    synthesize: Callable[[PWaves], PWaves],
    factors: Factors,
    settings: MechanismSettings,
    barred: list[Dropped],
) -> PFit | NoSolutionError:
    if isinstance(waves, str):
        return NoSolutionError(waves)
    if waves.gain_known != factors.gain_known:
        return NoSolutionError(other_gain(factors.gain_known))
    model = factors.model.restored()
    depths = trial_depths_km(waves, model, factors.band)  # before any drop, as for the synthetics
    known = {(factor.station, factor.component): factor for factor in factors.factors}
    for reason, drops in grouped(barred, lambda drop: drop.reason).items():
        waves = waves.drop(np.isin(waves.stations, [drop.station for drop in drops]), reason)
    keys = list(zip(waves.stations, waves.components, strict=True))
    waves = waves.drop(np.array([key not in known for key in keys], dtype=bool), NOT_CALIBRATED)
    if not len(waves):
        return NoSolutionError("None of its stations is calibrated.")
    own = [known[key] for key in keys if key in known]
    values = np.array([factor.factor if settings.amplification else 1.0 for factor in own])
    delays, signed = np.array([f.delay_s for f in own]), np.array([f.n_events > 0 for f in own])

    def fit_at(moved: PWaves, later_s: Floats, vp: float) -> PFit:
        ready = synthesize(moved)
        return fit_p_waves(ready, values, delays + later_s, signed, settings.min_snr, vp)

    return search_depths(waves, depths, model, factors.band, fit_at)


def _row(
    fit: PFit | NoSolutionError, factors: Factors, judge: Callable[[PFit], Verdict]
) -> dict[str, Any]:
    if isinstance(fit, NoSolutionError):
        dropped = " | ".join(map(str, fit.remarks.dropped)) if fit.remarks else ""
        return {"status": "failed", "accepted": False, "reason": str(fit), "dropped": dropped}
    trust = judge(fit)
    moment, objections = fit.moment_nm(), [str(each) for each in _objections(fit, factors)]
    if trust.quality in "CD":
        chance = f"{int(100 * trust.probability)}%"
        objections.insert(0, f"the probability of being within {RIGHT_DEG:g}° is only {chance}")
    plane = {
        name: round(value, 1) for name, value in best_double_couple(fit.source)._asdict().items()
    }
    sizes = {"mw": round(magnitude_from_moment(moment), 2), "moment_nm": float(f"{moment:.4g}")}
    if not factors.moments_known:
        sizes = {}
    if factors.usual_moment_nm:
        sizes["relative_moment"] = float(f"{moment / factors.usual_moment_nm:.4g}")
    return (
        plane
        | sizes
        | {
            "status": "solved",
            "accepted": not objections,
            "angle_90_deg": round(trust.angle_deg, 1),
            "probability": trust.probability,
            "variance_reduction": round(100 * (1 - fit.misfit), 1),
            "n_stations": fit.n_stations,
            "n_polarities": fit.n_polarities,
            "azimuthal_gap_deg": round(fit.gap_deg),
            "fitted_depth_km": round(fit.waves.depth_km, 2),
            "time_offset_s": round(fit.offset_s, 3),
            "reason": "; ".join(objections),
            "dropped": " | ".join(map(str, fit.waves.remarks.dropped)),
        }
    )


def _verdict(fit: PFit, model: Model, factors: Factors, seed: int) -> Verdict:
    answer = Answer(fit.waves.depth_km, fit.source, 1.0)
    return verdict(posterior_of(fit, model, factors, seed), answer, _objections(fit, factors))


def _objections(fit: PFit, factors: Factors) -> list[Remark]:
    """Signs that what the posterior assumes does not hold for this event."""
    event = fit.waves.event
    away = float(np.hypot(*event.position_km((factors.latitude, factors.longitude))[:2]))
    mw, listed = magnitude_from_moment(fit.moment_nm()), event.size
    if not factors.moments_known:
        listed = None
    reach = factors.radius_km + factors.shared_reach_km(fit.waves.depth_km)
    said = Remarks()
    if away > reach:
        said.warn("outside_calibration", f"{away:.3g} km from the calibrating events")
    if fit.at_bound:
        text = "its best place is at the edge of those tried, so check its location"
        said.warn("epicenter_at_edge", text)
    if listed is not None and abs(mw - listed) > 1:
        said.warn("far_from_catalog", "Mw is far from the catalog's magnitude")
    return said.warnings
