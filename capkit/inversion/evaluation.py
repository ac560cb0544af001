"""Any given source, scored with the evidence of a solution."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy import special

from capkit.assess import angle_between, answer_of, chance_of_fitting
from capkit.core import InputError, rounded, suggesting
from capkit.forward import Earth
from capkit.io import GivenSource, one_result, read_source
from capkit.output import Result
from capkit.search import Evidence, WaveformFit, restored_evidence
from capkit.source import (
    Mechanism,
    best_double_couple,
    magnitude_from_moment,
    moment_from_magnitude,
    source_shares,
)
from greens.support import Floats

_REJECTED_BELOW = 0.05
_USUAL_MW_ERROR = 0.1  # 1σ, for a result without intervals


@dataclass(frozen=True, eq=False)
class Evaluation:
    """How a given source fits the records of a solution, as `evaluate` returns it.

    Attributes
    ----------
    misfit_ratio
        The given source's misfit over the solution's, with the same windows and weights.
    angle_deg
        The Kagan angle between the two sources.
    rejected, p_value
        Whether the records reject the given source, and the probability that the true source
        would fit as badly. It is rejected where that is under 5%.
    mechanism, moment_tensor_ned, mw, depth_km
        The given source. An Mw or a depth that was not given is the one that fits best.
    fitted
        Which of "mw" and "depth_km" were fitted in that way.
    variance_reduction
        The share of the weighted records that the given source explains, in percent.
    solution
        The result that it was compared with.
    """

    misfit_ratio: float
    angle_deg: float
    rejected: bool
    p_value: float
    mechanism: Mechanism
    moment_tensor_ned: list[float]
    mw: float
    depth_km: float
    fitted: list[str]
    variance_reduction: float
    solution: Result = field(repr=False)
    _synthetics: dict[tuple[str, str, str], Floats] = field(repr=False)

    def to_dict(self) -> dict[str, Any]:
        """Plain JSON values, without the solution."""
        hidden = "mechanism", "solution", "_synthetics"
        return {k: v for k, v in vars(self).items() if k not in hidden} | self.mechanism._asdict()

    def lines(self) -> list[str]:
        """The comparison in a few sentences."""
        ours, best = self.solution, dict.fromkeys(self.fitted, " (fitted)")
        word = "reject" if self.rejected else "do not reject"
        return [
            f"Solution: {ours.mechanism}, Mw {ours.mw:.2f}, depth {ours.depth_km:g} km, variance "
            f"reduction {ours.variance_reduction:.0f}%",
            f"Given: {self.mechanism}, Mw {self.mw:.2f}{best.get('mw', '')}, depth "
            f"{self.depth_km:g} km{best.get('depth_km', '')}, variance reduction "
            f"{self.variance_reduction:.0f}%",
            f"The given source is {self.angle_deg:.0f}° from the solution, and has "
            f"{self.misfit_ratio:.2f} times its misfit.",
            f"The records {word} it (p = {self.p_value:.2g}; the limit is {_REJECTED_BELOW}).",
        ]

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw both sources' synthetics over the records, and return the files."""
        from capkit.plots import Rival, plot_waveforms

        rival = Rival(self.lines(), self.moment_tensor_ned, self._synthetics)
        return plot_waveforms(self.solution, Path(folder) / f"evaluation.{file_format}", rival)


@suggesting
def evaluate(
    result: Result | str | Path, source: Any, *, mw: float | None = None,
    depth_km: float | None = None,
) -> Evaluation:  # fmt: skip
    """Fit any given source to the records of a solution, and say whether they reject it.

    The misfits of two runs cannot be compared, since each chooses its own bands and weights. Here
    both sources meet the same ones, which are stored in the result. The given source is put at the
    solution's epicenter and time, and its windows may shift as the solution's did.

    Parameters
    ----------
    result
        What `invert` or `locate` returned, or its folder or file.
    source
        A strike, dip and rake in degrees, which Mw and a depth in km may follow; six elements of a
        moment tensor (NN, NE, ND, EE, ED, DD) in N·m; an ObsPy Event; another result; or a
        CMTSOLUTION, ndk, QuakeML or result.json file.
    mw, depth_km
        These replace the source's own. Where neither gives one, the best is fitted.

    Returns
    -------
    Evaluation
        The ratio of the misfits, the angle between the sources in degrees, and the verdict.

    Examples
    --------
    The event of ``capkit example synthetic my_event`` has strike 130, dip 70 and rake 35.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> [capkit.evaluate(result, (strike, 70, 35)).rejected for strike in (130, 170)]
    [False, True]
    """
    result = result if isinstance(result, Result) else Result.load(one_result(result))
    given = _checked(result, read_source(source, result.origin_time), mw, depth_km)
    evidence, own = restored_evidence(result), answer_of(result)
    if evidence.kind != "full" and abs(source_shares(given.tensor)[0]) > 1:
        evidence = evidence.seeking("full")
    depths = _depths(result, evidence)
    depth, own_depth = given.depth_km, result.depth_km
    if depth is None:  # then the solution may take its best depth too
        depth, own_depth = (_best_depth(evidence, depths, s) for s in (given.tensor, own.source))
    elif fixed := evidence.synthesizer.fixed_depths_km:
        depth = min(fixed, key=lambda each: abs(each - (given.depth_km or 0)))
    depth = max(depth, evidence.earth.floor_km)
    fit, own_fit = evidence.fit(depth, given.tensor), evidence.fit(own_depth, own.source)
    unit, chi_square = evidence.synthesizer.unit, 0.0
    fit = fit._replace(
        size=max(fit.size, 1e-3 * own_fit.size)
    )  # a reversed source fits best as none
    if given.mw is not None:
        size = moment_from_magnitude(given.mw) / unit
        chi_square = (2 / 3 * np.log10(size / fit.size) / _mw_error(result)) ** 2
        fit = fit._replace(size=size)
    earths = [Earth(each.restored(), {}, evidence.earth.floor_km) for each in result.ensemble]
    p_value = chance_of_fitting(
        [evidence, *map(evidence.in_earth, earths)], [each.weight or 0 for each in result.models],
        own.source, depths, given.tensor, None if given.depth_km is None else depth,
        None if given.mw is None else chi_square,
    )  # fmt: skip
    return Evaluation(
        misfit_ratio=round(fit.misfit / own_fit.misfit, 3),
        angle_deg=round(float(angle_between(given.tensor, own.source, False)), 1),
        rejected=p_value < _REJECTED_BELOW,
        p_value=float(f"{p_value:.2g}"),
        mechanism=Mechanism(*(round(angle, 1) for angle in best_double_couple(given.tensor))),
        moment_tensor_ned=rounded(fit.size * unit * given.tensor),
        mw=round(magnitude_from_moment(fit.size * unit), 3),
        depth_km=round(depth, 3),
        fitted=[name for name in ("mw", "depth_km") if getattr(given, name) is None],
        variance_reduction=round(100 * (1 - fit.misfit / fit.sums[0]), 2),
        solution=result,
        _synthetics=_synthetics(evidence, fit),
    )


def _checked(
    result: Result, given: GivenSource, mw: float | None, depth_km: float | None
) -> GivenSource:
    if result.direct or result.force_ned:
        how = "from direct waves" if result.direct else "a force"
        raise InputError(
            f"The solution of {result.name} is {how}, so it has no windows to fit a moment tensor "
            "to. Solve the event with --waves regional and --source dc, and evaluate that."
        )
    if not result.evidence:
        raise InputError(
            f"The result of {result.name} is from capkit {result.capkit_version}, which did not "
            "store its evidence. Solve the event again."
        )
    given = given if mw is None else given._replace(mw=mw)
    given = given if depth_km is None else given._replace(depth_km=depth_km)
    if not (-3 <= (given.mw or 0) <= 10 and -10 <= (given.depth_km or 0) <= 800):
        raise InputError(
            "The given source needs an Mw from -3 to 10 and a depth of at most 800 km. Give "
            "STRIKE,DIP,RAKE,MW,DEPTH in that order, or a tensor in N·m."
        )
    return given


def _depths(result: Result, evidence: Evidence) -> list[float]:
    """Those that the solution tried, unless a library lacks them."""
    tried = {result.depth_km, *(trial.depth_km for trial in result.depths)}
    return sorted(tried & set(evidence.synthesizer.fixed_depths_km or tried))


def _best_depth(evidence: Evidence, depths: list[float], source: Floats) -> float:
    evidence.tabulate(depths, keep=False)
    return min(depths, key=lambda d: evidence.weights @ evidence.score(d, source).segment_misfits)


def _mw_error(result: Result) -> float:
    span = result.uncertainty and result.uncertainty.mw
    return float(np.ptp(span) / (2 * special.ndtri(0.95))) if span else _USUAL_MW_ERROR


def _synthetics(evidence: Evidence, fit: WaveformFit) -> dict[tuple[str, str, str], Floats]:
    return {
        (segment.station.name, segment.kind.name, component): trace
        for segment, traces in zip(evidence.segments, fit.synthetics, strict=True)
        for component, trace in zip(segment.components, traces, strict=True)
    }
