"""`capkit mantle synth`."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import click

from capkit import io
from capkit.cli import Run, command, write_synthetics
from capkit.cli import options as shared
from capkit.core import InputError
from upper_mantle import models, plots
from upper_mantle.cli import options


@command("synth", as_one=True, example="--event cmt.ndk --degrees 70:95:1 --azimuth 50")
@options.model
@options.crust
@options.event
@click.option("--id", "event_id", help="Which event of that file.")
@shared.depth
@options.angles
@shared.moment_tensor
@shared.numbers("--degrees", "distances_deg", None, "DEG,DEG", "Distances; or FIRST:LAST:STEP.")
@shared.azimuth
@shared.path_option(
    "--stations", "PATH", "Instead of distances: StationXML or a CSV of coordinates."
)
@click.option("--components", metavar="ZRT", help="T alone is much faster.  [default: ZRT]")
@shared.number(
    "--max-frequency", "max_frequency_hz", "HZ", "Where the band ends.  [default: 0.083]"
)
@shared.number("--dt", "dt", "S", "Sampling step.  [default: 2]")
@shared.duration
@shared.source_duration
@click.option(
    "--gaussian",
    "gaussian_sigma_s",
    type=click.FloatRange(0, 100),
    metavar="SIGMA_S",
    help="A Gaussian rate instead of the triangle.",
)
def synth(run: Run, model: str = "pac06", crust: str | None = None, **values: Any) -> None:
    """Compute teleseismic seismograms, as SAC files in m/s."""
    earth, source = models.load_earth(model, crust), _source(values)
    if len(values.keys() & {"distances_deg", "stations"}) != 1:
        raise InputError("Give the receivers once: by --degrees, or by --stations or capkit.toml.")
    stream = models.synthesize(earth, source, **values)
    run.remark(models.earth_notes(earth))
    run.say(
        f"{stream[0].stats.npts} samples of {stream[0].stats.delta:g} s, from the centroid time"
    )
    files = write_synthetics(run, stream)
    if figure := run.figure("synthetics"):
        shown = earth.seen_on(stream[-1].stats.channel[-1])
        title = f"Synthetic velocity: {earth.name}, source at {source.depth_km:g} km"
        plots.plot_synthetics(stream, shown, figure, title)
        rays, degrees = figure.with_stem("triplications"), [t.stats.sac.gcarc for t in stream]
        plots.plot_triplications(shown, source.depth_km, degrees, rays)
        run.say(f"Drew {figure} and {rays.name}")
    run.finish({}, files)


def _source(values: dict[str, Any]) -> "models.Source":
    from capkit.core import Origin  # NumPy comes with it, and --help needs none

    given = shared.take(values, "event", "event_id", "depth_km", "mechanism", "mw", "moment_tensor")
    own = given.keys() & {"mechanism", "moment_tensor"}
    if (
        len(own) > 1
        or not ("event" in given or (own and "depth_km" in given))
        or ("mw" in given and "mechanism" not in own)
    ):
        raise InputError(
            "Give one source: --event, or --depth with --moment-tensor or with --mechanism and "
            "--mw."
        )
    origin = Origin(datetime(1970, 1, 1, tzinfo=UTC), None, None)
    if "event" in given:
        events: list[Any] = (
            io.read_catalog(Path(given["event"])) if own else models.read_sources(given["event"])
        )
        chosen = [each for each in events if given.get("event_id", "") in each.origin.name]
        chosen = [each for each in chosen if each.origin.name == given.get("event_id")] or chosen
        if len(chosen) != 1:
            names = ", ".join(each.origin.name for each in events[:5]) + ", ..." * (len(events) > 5)
            raise InputError(f"{given['event']} holds {names}. Name one of them with --id.")
        origin = chosen[0].origin
    origin = replace(origin, **shared.take(given, "depth_km"))
    if "mechanism" in own:
        source = models.Source.from_angles(origin, given["mechanism"], given.get("mw"))
    elif own:
        source = models.Source(origin, given["moment_tensor"])
    else:
        source = replace(chosen[0], origin=origin)
    return replace(source, duration_s=values.pop("source_duration_s", source.duration_s))
