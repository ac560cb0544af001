"""The stress that a set of focal mechanisms implies: Michael (1984) and Vavryčuk (2014)."""

from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from capkit.core import CheckedSettings, InputError, Remark, Remarks, rounded, suggesting
from capkit.io import Table, with_table_warnings
from capkit.source import axis_angle, fault_vectors, linear_basis, to_matrix, trend_and_plunge
from cluster.findings import StressFindings
from cluster.records import flag, is_trusted, mechanism_of, source_rows
from cluster.settings import Draws, Seed
from greens.support import Floats

_BASIS = to_matrix(linear_basis("deviatoric"))
_FRICTIONS = np.arange(0.2, 1.01, 0.1)
_FEWEST = 4
_SLIP_WEIGHT = 5.0
_PASSES = 5
_SHAPE_ERROR = 0.06  # what the choice of planes leaves in the shape ratio, unseen by a bootstrap


class StressSettings(CheckedSettings):
    planes: Literal["unstable", "listed"] = "unstable"
    friction: Annotated[float, Field(gt=0, le=2)] | None = None
    wrong_planes: Annotated[float, Field(ge=0, le=0.5)] = 0.1
    bootstrap: Draws = 1000
    seed: Seed = 0


class Stress(StressFindings):
    """The stress that explains many mechanisms, as `invert_stress` returns it.

    Attributes
    ----------
    sigma1_trend_deg, sigma1_plunge_deg
        The direction of σ1, the most compressive stress, in degrees.
    sigma2_trend_deg, sigma2_plunge_deg, sigma3_trend_deg, sigma3_plunge_deg
        The directions of the intermediate and the least compressive stress, in degrees.
    axes_90_deg
        For each of the three axes, the angle that holds 90% of the draws, in degrees.
    shape_ratio, shape_ratio_90
        The ratio φ = (σ2 - σ3)/(σ1 - σ3), and its 90% interval.
    friction
        The coefficient of friction that was used.
    misfit_deg
        The mean angle between each slip and the shear traction on its plane, in degrees.
    n_events, auxiliary_chosen
        How many events were used, and for each whether its auxiliary plane was taken as the fault.
    samples
        Each draw's trend and plunge of the three axes, and then its shape ratio.
    warnings
        The doubts about the answer.
    """

    def plot(self, folder: str | Path, file_format: str = "png") -> list[Path]:
        """Draw the axes and the shape ratio, with their bootstrap."""
        from cluster.plots import plot_stress

        return [plot_stress(self, Path(folder) / f"stress.{file_format}")]


@suggesting
@with_table_warnings
def invert_stress(
    mechanisms: Table, *, planes: str = "unstable", friction: float | None = None,
    wrong_planes: float = 0.1, bootstrap: int = 1000, seed: int = 0,
) -> Stress:  # fmt: skip
    """Find the directions of the principal stresses from many mechanisms.

    This is Michael's (1984) inversion, repeated with each fault's own shear stress.

    Parameters
    ----------
    mechanisms
        A file or a DataFrame with the columns strike, dip and rake, in degrees. Rows that are not
        `accepted` are left out.
    planes
        With "unstable", the fault is the nodal plane that is nearer to failure. With "listed", it
        is the plane in the table. A column plane_known makes that choice for each row.
    friction
        The coefficient of friction by which failure is judged. By default the best is searched for.
    wrong_planes
        The share of the events, up to 0.5, whose planes are swapped in each random draw.
    bootstrap
        How many random draws of the events give the uncertainty.
    seed
        The seed of those draws.

    Returns
    -------
    Stress
        The trend and plunge of each axis in degrees, and the shape ratio, with their uncertainties.

    Examples
    --------
    The faults of ``capkit example bigbear`` slip under tension from east to west, with a shape
    ratio of 0.6.

    >>> import cluster
    >>> stress = cluster.invert_stress("bigbear/truth.csv")
    >>> round(stress.sigma3_trend_deg % 180, -1), round(stress.shape_ratio, 1)
    (90.0, 0.6)
    """
    chosen = StressSettings.among(locals())
    rows = source_rows(mechanisms, ("strike", "dip", "rake"))
    used = [(row, plane) for row in rows if is_trusted(row) and (plane := mechanism_of(row))]
    if len(used) < _FEWEST:
        raise InputError(f"Stress needs {_FEWEST} mechanisms, and there are {len(used)}. Add more.")
    known = np.array([flag(row, "plane_known", chosen.planes == "listed") for row, _ in used])
    faults = _Faults(np.array([plane for _, plane in used]), known)
    everyone = np.ones((1, len(used)))

    trials = [
        faults.solve(everyone, mu) for mu in ([chosen.friction] if chosen.friction else _FRICTIONS)
    ]
    stress, auxiliary, friction, _ = max(trials, key=lambda trial: trial[3])
    rng = np.random.default_rng(chosen.seed)
    draws = []
    for count in np.diff([*range(0, chosen.bootstrap, 50), chosen.bootstrap]):  # in little memory
        weights = rng.multinomial(len(used), np.full(len(used), 1 / len(used)), count) + 0.0
        picked = faults.solve(weights, friction)[1]
        wrong = rng.random(weights.shape) < chosen.wrong_planes
        draws.append(faults.michael(weights, picked ^ wrong))
    (axes,), (shape,) = _principal(stress)
    drawn_axes, drawn_shapes = _principal(np.concatenate(draws))
    radii = np.percentile(axis_angle(drawn_axes, axes), 90, axis=0)
    below, above = np.hypot(np.percentile(drawn_shapes, [5, 95]) - shape, _SHAPE_ERROR)
    listed, other = faults.agreement(stress)[0].clip(-1, 1)
    misfit = float(np.degrees(np.arccos(np.where(auxiliary[0], other, listed))).mean())
    return Stress(
        **{
            f"sigma{n}_{name}_deg": round(float(angle), 1)
            for n, angles in enumerate(trend_and_plunge(axes), 1)
            for name, angle in zip(("trend", "plunge"), angles, strict=True)
        },  # type: ignore[arg-type]
        shape_ratio=round(shape, 3),
        shape_ratio_90=(round(max(shape - below, 0), 3), round(min(shape + above, 1), 3)),
        axes_90_deg=tuple(radii.round(1)),
        friction=round(friction, 2),
        misfit_deg=round(misfit, 1),
        n_events=len(used),
        warnings=_doubts(faults, misfit, len(rows), radii),
        auxiliary_chosen=auxiliary[0].tolist(),
        samples=rounded(
            np.column_stack([trend_and_plunge(drawn_axes).reshape(-1, 6), drawn_shapes])
        ),
    )


class _Faults:
    """Arrays run over [listed or auxiliary plane, event]. Tension is positive."""

    def __init__(self, angles: Floats, known: NDArray[np.bool_]) -> None:
        self.normals = np.stack(fault_vectors(*angles.T))
        self.slips, self.known = self.normals[::-1], known
        tractions = np.einsum("kij,pej->peik", _BASIS, self.normals)
        normal = np.einsum("pei,peik->pek", self.normals, tractions)
        self.shear = tractions - self.normals[..., None] * normal[:, :, None]
        self.normal_matrices = np.einsum("peik,peil->pekl", self.shear, self.shear)
        self.right_sides = np.einsum("peik,pei->pek", self.shear, self.slips)

    def michael(self, weights: Floats, auxiliary: NDArray[Any]) -> Floats:
        """Least squares of shear traction against slip, for each row of event weights.

        Michael gives every fault the same shear stress, which biases the shape ratio. Each
        further pass gives it the shear of the pass before.
        """
        shares = np.stack([weights * (1 - auxiliary), weights * auxiliary], axis=1)
        shares = shares.reshape(len(weights), -1)
        products, sides = self.normal_matrices.reshape(-1, 25), self.right_sides.reshape(-1, 5)
        inverse, shear = np.linalg.pinv((shares @ products).reshape(-1, 5, 5), 1e-9), np.ones(1)
        for _ in range(_PASSES):
            stress = np.einsum("dkl,dl->dk", inverse, (shares * shear) @ sides)
            squares = (stress[:, :, None] * stress[:, None]).reshape(-1, 25) @ products.T
            shear = np.sqrt(squares.clip(0))
        return np.einsum("dk,kij->dij", stress, _BASIS)

    def solve(
        self, weights: Floats, friction: float
    ) -> tuple[Floats, NDArray[np.bool_], float, float]:
        """Stresses, their choice of planes, the friction and the mean instability.

        Instability alone often takes the wrong plane of a fault that is not near failure, and
        the shape ratio then errs by 0.2. So the fit of the slip counts as well.
        """
        stress = self.michael(weights, 0.5 * ~self.known)
        for _ in range(10):
            instability = self.instability(stress, friction)
            merit = instability + _SLIP_WEIGHT * self.agreement(stress)
            auxiliary = (merit[:, 1] > merit[:, 0]) & ~self.known
            stress = self.michael(weights, auxiliary)
        chosen = np.where(auxiliary, instability[:, 1], instability[:, 0])
        return stress, auxiliary, float(friction), float(chosen.mean())

    def instability(self, stress: Floats, friction: float) -> Floats:
        """[draw, plane, event]: 1 on the plane that fails first (Vavryčuk 2014, eqs. 16-18)."""
        axes, shape = _principal(stress)
        squares = np.einsum("dai,pei->dpea", axes, self.normals, optimize=True) ** 2
        sigma = np.stack([np.ones_like(shape), 2 * shape - 1, -np.ones_like(shape)], axis=-1)
        normal, whole = ((squares * (sigma**n)[:, None, None]).sum(axis=-1) for n in (1, 2))
        shear = np.sqrt((whole - normal**2).clip(0))
        return (shear - friction * (normal - 1)) / (friction + np.hypot(1, friction))

    def agreement(self, stress: Floats) -> Floats:
        """[draw, plane, event]: the cosine between slip and shear traction."""
        elements = stress[:, *np.triu_indices(3)][:, :5]
        shear = np.einsum("peik,dk->dpei", self.shear, elements, optimize=True)
        return (shear * self.slips).sum(axis=-1) / (np.linalg.norm(shear, axis=-1) + 1e-12)

    def variety_deg(self) -> float:
        """The rms angle of the tensors from their mean."""
        tensors = np.einsum("ei,ej->eij", *self.normals)
        mean = (tensors + tensors.swapaxes(1, 2)).mean(axis=0)
        return float(np.degrees(np.arccos(min(np.linalg.norm(mean) / np.sqrt(2), 1.0))) / 2)


def _principal(stress: Floats) -> tuple[Floats, Floats]:
    """Axes [draw, (σ1, σ2, σ3), NED] and shape ratios."""
    values, vectors = np.linalg.eigh(stress)
    shape = (values[:, 2] - values[:, 1]) / (values[:, 2] - values[:, 0] + 1e-12)
    return vectors.swapaxes(1, 2), shape


def _doubts(faults: _Faults, misfit_deg: float, n_rows: int, radii: Floats) -> list[Remark]:
    count, said = len(faults.known), Remarks()
    if count < n_rows:
        text = f"{n_rows - count} rows have no accepted mechanism, and were left out."
        said.warn("rows_left_out", text)
    if count < 20:
        text = f"{count} mechanisms are few; the intervals may be too narrow under 20."
        said.warn("few_events", text)
    if faults.variety_deg() < 12:
        said.warn(
            "mechanisms_alike",
            "The mechanisms are nearly alike. The axes then only repeat their P and T axes, and "
            "the stress may differ by up to 45°.",
        )
    if radii[0] > 25:
        text = f"σ1 is uncertain by {radii[0]:.0f}°: it can trade places with σ2."
        said.warn("axis_uncertain", text)
    if misfit_deg > 40:
        text = f"Slips depart by {misfit_deg:.0f}° on average: one stress does not explain them."
        said.warn("stress_misfits", text)
    return said.warnings
