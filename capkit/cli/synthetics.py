"""The synth command."""

from pathlib import Path
from typing import Any

import click

import capkit
import greens
from capkit.cli import options as shared
from capkit.cli import types
from capkit.cli.running import Run, command
from capkit.core import InputError


@command(
    "synth",
    needs=["model", "depth_km", "distances_km"],
    as_one=True,
    example="--model socal --depth 8 --distances 30,140 --mechanism 130,70,35 --mw 4.5",
)
@shared.model
@shared.depth
@shared.distances
@shared.azimuth
@shared.moment_tensor
@shared.numbers("--mechanism", "mechanism", 3, "S,D,R", "Or strike, dip and rake, with --mw.")
@shared.mw
@click.option("--force", type=types.Numbers(3), metavar="N,E,D", help="Or a step of force, in N.")
@shared.number(
    "--gaussian", "gaussian_sigma_s", "SIGMA_S", "Width of the source's rate.  [default: two steps]"
)
@shared.dt
@shared.duration
@shared.receiver_depth
@click.option("--static", is_flag=True, help="Print the permanent offsets instead.")
@shared.flatten
@shared.accuracy
def synth(
    run: Run, model: str, depth_km: float, distances_km: tuple[float, ...], **values: Any
) -> None:
    """Compute seismograms, as SAC files in m/s."""
    from capkit.forward import NARROWEST_GAUSSIAN
    from capkit.source import magnitude_from_moment, scalar_moment

    source, earth = (
        _source(values),
        load_model(run, model, values.pop("flatten", False), max(distances_km)),
    )
    if len(source) == 6 and any(source):
        run.say(f"Mw {magnitude_from_moment(float(scalar_moment(source))):.2f}")
    if values.pop("static", False):
        azimuths = values.get("azimuth_deg", (0.0,))
        if len(azimuths) not in (1, len(distances_km)):
            raise InputError("Give one azimuth, or one for each distance.")
        how = shared.take(values, "accuracy", "receiver_depth_km")
        offsets = greens.static_offsets(
            earth, depth_km, distances_km, source, azimuths, **how
        ).tolist()
        rows = [
            (f"{r:g}", *(f"{x:.4e}" for x in zrt))
            for r, zrt in zip(distances_km, offsets, strict=True)
        ]
        run.table(("km", "Z (m)", "R (m)", "T (m)"), rows)
        run.finish({"distances_km": distances_km, "offsets_zrt_m": offsets})
        return
    stream = capkit.synthesize(earth, depth_km, distances_km, source, **values)
    stats = stream[0].stats
    run.say(f"{stats.npts} samples of {stats.delta:g} s, from {stats.sac.b:g} s after the origin")
    if values.get("gaussian_sigma_s", float("inf")) < NARROWEST_GAUSSIAN * stats.delta:
        run.remark(
            warnings=[
                f"This step carries the source only to {0.375 / stats.delta:g} Hz. For all of "
                "it, use a smaller --dt."
            ]
        )
    files = write_synthetics(run, stream)
    if figure := run.figure("synthetics"):
        from capkit.plots import plot_traces

        plot_traces(stream, figure, f"Synthetic velocity: {earth.name}, source at {depth_km:g} km")
        run.say(f"Drew {figure}")
    run.finish({}, files)


def write_synthetics(run: Run, stream: Any) -> list[Path]:
    from capkit.io import write_sac
    from capkit.output import listed_runs

    files = write_sac(stream, run.output)
    ours = {
        *files,
        *(run.output / name for names in listed_runs(run.output).values() for name in names),
    }
    if older := sorted(set(run.output.glob("[!.]*.sac")) - ours):
        warning = (
            f"{run.output} also holds {len(older)} SAC files from before, such as {older[0].name}. "
            "Remove them before this folder is read as one event."
        )
        run.remark(warnings=[warning])
    return files


def load_model(run: Run, name: str, flatten: bool, farthest_km: float) -> Any:
    """The model as asked for, after saying what its reader assumed."""
    from capkit.forward import model_remarks
    from capkit.windows import FLATTEN_BEYOND_KM

    model = greens.load_model(name)
    model = model.flattened() if flatten else model
    run.remark(model_remarks(model).notes)
    if farthest_km > FLATTEN_BEYOND_KM and not model.spherical:
        run.remark(
            warnings=[f"At {farthest_km:g} km the Earth's curvature matters. Consider --flatten."]
        )
    return model


def _source(values: dict[str, Any]) -> tuple[float, ...]:
    from capkit.source import Mechanism, moment_from_magnitude

    given, mw = shared.take(values, "moment_tensor", "mechanism", "force"), values.pop("mw", None)
    if len(given) != 1 or ("mechanism" in given) != (mw is not None):
        raise InputError("Give one source: --moment-tensor, or --mechanism with --mw, or --force.")
    if "mechanism" in given:
        return tuple(Mechanism(*given["mechanism"]).tensor(moment_from_magnitude(mw)))
    return next(iter(given.values()))
