"""All pairs of some events in all bands, with other events cut out, and their joint fit."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from capkit.core import Band, NoSolutionError, Remarks
from cluster.coda.bands import choose_bands, point_limit_hz
from cluster.coda.causes import Losses
from cluster.coda.direct_lags import least_distance_m
from cluster.coda.estimates import Survey, median
from cluster.coda.intruders import without_intruders
from cluster.coda.joint import Joint, joint_estimate, separations_m
from cluster.coda.settings import CodaSettings
from cluster.coda.stretching import without_velocity_change
from cluster.coda.windows import no_coda
from cluster.reasons import low_rate
from cluster.records import Channels
from greens.support import Floats, Integers

_TAYLOR_HOLDS = 0.35  # up to about this loss of correlation
_FAR_BEYOND = 2.0  # the end of the coda's interval, which a wrong Vs or direction cannot explain


@dataclass(frozen=True, eq=False)
class Study:
    #: The user's band, or else the one that measures best. The papers' estimates,
    #: and what is listed for each channel, come from it.
    main: Survey
    wide: Survey  # in which the codas were found; it is wide enough to show a change of sign
    bands: list[Survey]
    joint: Joint
    losses: Losses
    removed: float  # the velocity change that the second event of a pair was stretched by
    #: [pair]: the direct waves put the events far further apart than the coda did, so that the
    #: `joint` fit holds only their lower bound.
    not_diffuse: NDArray[np.bool_]

    @classmethod
    def of(
        cls,
        events: Sequence[Channels],
        settings: CodaSettings,
        said: Remarks,
        unstretch: bool = False,
    ) -> "Study":
        """With `unstretch`, a large velocity change is taken out of a pair's records first."""
        wide, wanted = choose_bands(events, settings.band)
        survey, removed = _where_heard(events, settings, wide, said), 0.0
        if unstretch:
            survey, removed = without_velocity_change(events, survey, said)
        surveys = [survey if band == survey.band else survey.in_band(band) for band in wanted]
        names = [each.event.name for each in events]
        if len(set(names)) < len(names):
            names = [f"event {n + 1}" for n in range(len(names))]
        survey, *surveys = without_intruders(surveys, [survey, *surveys], names, said)
        bands = [each for each in surveys if each.codas and each.n_stations.any()]
        if not bands and not (survey.codas and survey.n_stations.any()):
            raise no_coda(said)
        _report_gaps(survey, surveys, said)
        bands = bands or [survey]
        counts = np.ones((len(bands[0].n_stations), len(bands)), bool)
        too_large = np.zeros(len(counts), bool)
        if settings.band is None:
            limits = np.array([point_limit_hz(each.event.size) for each in events])
            limits = np.minimum(*(limits[rows] for rows in np.triu_indices(len(events), 1)))
            middles = np.sqrt([np.prod(band.band) for band in bands])
            counts = np.transpose([band.n_stations > 0 for band in bands])
            too_large = ~(counts & (middles <= limits[:, None])).any(axis=1)
            counts &= (middles <= limits[:, None]) | too_large[:, None]
            if large := int((too_large & counts.any(axis=1)).sum()):
                said.warn(
                    "too_large",
                    "Pairs that get no distance, because an event is too large to be a point in "
                    f"any band that has a coda: {large}. Give --band to measure them anyway.",
                )
            said.note(
                "bands_chosen",
                f"The bands are {named([band.band for band in bands])}, chosen from the events' "
                "size, the sampling rate and the noise.",
            )
        joint, losses = joint_estimate(bands, counts, too_large)
        direct_m = least_distance_m(survey, ~joint.is_lower_bound)
        not_diffuse = direct_m > _FAR_BEYOND * joint.separation_m[:, 2]
        joint = joint.only_beyond(direct_m, not_diffuse, separations_m(bands))
        main = survey
        if settings.band is None or not (survey.codas and survey.n_stations.any()):
            main = _most_telling(bands, losses)
        found_in = survey if survey.codas else main
        return cls(main, found_in, bands, joint, losses, removed, not_diffuse)

    @property
    def n_stations(self) -> Floats:
        return np.max([band.n_stations for band in self.bands], axis=0)

    @property
    def clearest_dvv(self) -> Integers:
        """[pair]: the band where a velocity change stands out most, or else the most precise."""
        change, error = np.nan_to_num(self.losses.dvv), np.nan_to_num(self.losses.dvv_error, nan=1)
        sure = np.asarray(self.losses.has_dvv.any(axis=1))
        clearest = ((self.losses.has_dvv | ~sure[:, None]) * np.abs(change) / error).argmax(axis=1)
        shows = (sure | self.joint.medium_changed) & (self.removed == 0)
        return np.where(shows, clearest, error.argmin(axis=1))

    @property
    def dvv_percent(self) -> Floats:
        """[pair, band]"""
        return 100 * ((1 + self.removed) * (1 + self.losses.dvv) - 1)


def named(bands: Sequence[Band]) -> str:
    return ", ".join(f"{low:g}-{high:g}" for low, high in bands) + " Hz"


def _most_telling(bands: Sequence[Survey], losses: Losses) -> Survey:
    """Where distance is known best, of the bands in which eq. 6 holds; else the best recorded.

    A loss is a squared distance times frequency squared. Its error grows with it, so a band that
    loses more for other causes counts less, and bands that tie give much the same distance.
    """
    error = median(losses.error.T) / np.array([band.frequency_hz for band in bands]) ** 2
    holds = median(losses.whole.T) < _TAYLOR_HOLDS
    if holds.any():
        return bands[int(np.where(holds, error, np.inf).argmin())]
    return max(bands, key=lambda band: len(band.codas))


def _where_heard(
    events: Sequence[Channels], settings: CodaSettings, bands: Sequence[Band], said: Remarks
) -> Survey:
    """In the first band where most channels have a coda, or else where the most have one."""
    tried, refusal = [], None
    for band in bands:
        own = said + Remarks()
        try:
            tried.append((survey := Survey.of(events, settings, band, own), own))
        except NoSolutionError as error:
            refusal = refusal or error
            continue
        lost = sum(drop.reason.code in ("no_coda", "featureless") for drop in own.dropped)
        if len(survey.codas) > 2 * lost:
            break
    if not tried:
        raise refusal or no_coda(said)
    survey, own = max(tried, key=lambda each: len(each[0].codas))
    vars(said).update(vars(own))
    return survey


def _report_gaps(wide: Survey, surveys: Sequence[Survey], said: Remarks) -> None:
    """Bands, and channels within a band, that hold no coda."""
    if silent := [each.band for each in surveys if not each.codas]:
        said.note("band_without_coda", f"No coda stands above the noise at {named(silent)}.")
    for timing in wide.timings:
        gaps = [each.band for each in surveys if each.codas and timing not in each.timings]
        step = sorted(record.dt for record in timing.records)[1]
        if slow := [band for band in gaps if step > 0.4 / band[1]]:
            said.drop(timing.station, low_rate(slow[0][1]), f"{timing.code} {named(slow)}")
        if quiet := [band for band in gaps if band not in slow]:
            reason = "too little coda above the noise"
            said.drop(timing.station, reason, f"{timing.code} {named(quiet)}", "no_coda_in_band")
