"""The mantle commands."""

from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from statistics import median
from typing import TYPE_CHECKING, Any

import click

import upper_mantle as api
from capkit.cli import Run, command, together, types, write_synthetics
from capkit.cli import options as shared
from capkit.core import InputError, counted

if TYPE_CHECKING:
    from upper_mantle.fit import SectionFit
    from upper_mantle.sources import Source

_ROWS_SHOWN = 40
option = click.option
model = option(
    "--model",
    type=types.Model(),
    metavar="NAME_OR_FILE",
    help="pac06, pac06_sh, pac06_sv, prem, ak135, or a model file.  [default: pac06]",
)
crust = option(
    "--crust", type=types.Model(), metavar="NAME_OR_FILE", help="Take the crust of this model."
)
event = shared.path_option(
    "--event", "FILE", "ndk, CMTSOLUTION, QuakeML, or CSV with strike, dip and rake."
)
angles = together(
    option(
        "--mechanism",
        type=types.Numbers(3),
        metavar="S,D,R",
        help="Strike, dip and rake, instead of a CMT.",
    ),
    shared.mw,
)
measuring = together(
    event,
    shared.stations,
    shared.units,
    crust,
    shared.band_option("--band", "In Hz.  [default: 0.01,0.05]"),
    option(
        "--component",
        type=click.Choice(["T", "Z", "R"], case_sensitive=False),
        metavar="T|Z|R",
        help="The one to measure.  [default: T]",
    ),
    option(
        "--stack",
        "stack_km",
        type=float,
        metavar="KM",
        help="Average stations this near.  [default: 10]",
    ),
    option("--min-snr", type=float, help="Least signal-to-noise ratio of a window.  [default: 2]"),
    option(
        "--max-shift",
        "max_shift_s",
        type=float,
        metavar="S",
        help="The largest delay.  [default: 25]",
    ),
    shared.selection,
)


@click.group()
def mantle() -> None:
    """Test upper-mantle models on multi-bounce S waves.

    Start with `capkit example pacific --run`.
    """


@command("synth")
@model
@crust
@event
@option("--id", "event_id", help="Which event of that file.")
@shared.depth
@angles
@shared.moment_tensor
@option(
    "--degrees",
    "distances_deg",
    type=types.Numbers(),
    metavar="DEG,DEG",
    help="Distances; or FIRST:LAST:STEP.",
)
@shared.azimuth
@shared.path_option(
    "--stations", "PATH", "Instead of distances: StationXML or a CSV of coordinates."
)
@option("--components", metavar="ZRT", help="T alone is much faster.  [default: ZRT]")
@option(
    "--max-frequency",
    "max_frequency_hz",
    type=float,
    metavar="HZ",
    help="Where the band ends.  [default: 0.083]",
)
@option("--dt", type=float, metavar="S", help="Sampling step.  [default: 2]")
@shared.duration
@shared.source_duration
@option(
    "--gaussian",
    "gaussian_sigma_s",
    type=click.FloatRange(0, 100),
    metavar="SIGMA_S",
    help="A Gaussian rate instead of the triangle.",
)
def synth(run: Run, model: str = "pac06", crust: str | None = None, **values: Any) -> None:
    """Compute teleseismic seismograms, as SAC files in m/s."""
    from upper_mantle import models

    earth, source = api.load_earth(model, crust), _source(values)
    if len(values.keys() & {"distances_deg", "stations"}) != 1:
        raise InputError("Give the receivers once: by --degrees, or by --stations or capkit.toml.")
    stream = api.synthesize(earth, source, **values)
    run.remark(models.earth_notes(earth))
    run.say(
        f"{stream[0].stats.npts} samples of {stream[0].stats.delta:g} s, from the centroid time"
    )
    files = write_synthetics(run, stream)
    if figure := run.figure("synthetics"):
        from upper_mantle import plots

        shown = earth.seen_on(stream[-1].stats.channel[-1])
        plots.plot_synthetics(
            stream,
            shown,
            figure,
            f"Synthetic velocity: {earth.name}, source at {source.depth_km:g} km",
        )
        rays = figure.with_stem("triplications")
        plots.plot_triplications(
            shown, source.depth_km, [trace.stats.sac.gcarc for trace in stream], rays
        )
        run.say(f"Drew {figure} and {rays.name}")
    run.finish({}, files)


@command("measure", needs=["data"])
@shared.path_argument("data", nargs=-1)
@model
@measuring
@angles
@option(
    "--distance-correction",
    "distance_correction_km",
    type=float,
    metavar="KM",
    help="Add this to every distance.",
)
@option("--fit-distance", is_flag=True, help="Find that correction from the differential times.")
def measure(run: Run, data: tuple[str, ...], **values: Any) -> None:
    """Measure the delays of S, SS, SSS, S4 and S5 against a model."""
    from capkit.io import write_frame
    from upper_mantle.measurement import PLAUSIBLE_MISLOCATION_KM

    fit = api.measure(list(data), **values)
    run.remark(fit.notes, fit.dropped)
    run.say(
        "{} at {:g} km against {}: {}, {:g} to {:g} Hz".format(
            fit.event or "The event",
            fit.depth_km,
            fit.model,
            fit.settings.component,
            *fit.settings.band,
        )
    )
    _show_measurements(run, fit)
    if fit.distance_correction_km:
        run.say(f"Distances were corrected by {fit.distance_correction_km:+g} km")
    elif 10 < abs(fit.best_correction_km or 0) <= PLAUSIBLE_MISLOCATION_KM:
        run.say(
            f"If the model is right, the distances are off by {fit.best_correction_km:+.0f} km "
            "(--fit-distance)"
        )
    run.remark(warnings=fit.warnings)
    files = [
        fit.save(run.output / "measurements.json"),
        write_frame(fit.to_frame(), run.output / "measurements.csv"),
    ]
    files += run.draw(fit)
    if figure := run.figure("triplications"):
        from upper_mantle import plots

        shown = api.load_earth(values.get("model", "pac06"), values.get("crust")).seen_on(
            fit.settings.component
        )
        degrees = [traces.distance_deg for traces in fit.traces]
        files.append(plots.plot_triplications(shown, fit.depth_km, degrees, figure))
    run.finish(fit.to_dict(bulk=False), files)


@command("search", needs=["data"])
@shared.path_argument("data", nargs=-1)
@option(
    "--models", type=types.Models(), metavar="A,B,C", help="To rank.  [default: pac06,prem,ak135]"
)
@option(
    "--vary",
    multiple=True,
    metavar="NAME=VALUES",
    help="A parameter's grid, like lid_base_km=40:90:10. Repeat it.",
)
@option(
    "--misfit-margin",
    type=float,
    help="Misfits this share above the least are acceptable.  [default: 0.1]",
)
@measuring
@shared.executor
def search(run: Run, data: tuple[str, ...], vary: tuple[str, ...] = (), **values: Any) -> None:
    """Rank models, or search the family around PAC06.

    DATA is a folder for each event. A stopped search goes on where it was.

    \b
    Parameters, with PAC06's values (speeds in km/s):
      lid_base_km 66    lid_vs 4.78    g_jump 0.27
      lvz_depth_km 163  lvz_vs 4.34    gradient 0.214 (per 100 km, down to 303 km)
      depth_410_km 406  jump_410 0.16  depth_520_km 516         jump_520 0.06
      depth_660_km 651  jump_660 0.47  anisotropy_depth_km 303  q_scale 1
    """
    from capkit.io import write_frame

    axes = dict(text.partition("=")[::2] for text in vary)
    if len(axes) < len(vary):
        raise InputError("--vary names a parameter twice. Give all its values at once, as A,B,C.")
    ranking = api.search(list(data), vary=axes, output=run.output, **values)
    run.remark(ranking.notes, ranking.dropped)
    run.say(f"{ranking.n_windows} windows of {counted(ranking.n_events, 'event')}")
    run.table(
        ("Model", "Misfit", "Waveforms", "Times (s)"),
        [
            (m.model, f"{m.misfit:.4f}", f"{m.waveform_misfit:.4f}", f"{m.time_rms_s:.2f}")
            for m in ranking.models
        ],
    )
    if ranking.acceptable:
        run.table(
            (f"Of {len(ranking.grid)} models", "Best", "Acceptable"),
            [
                (name, f"{ranking.best[name]:.4g}", f"{low:g} to {high:g}")
                for name, (low, high) in ranking.acceptable.items()
            ],
        )
    run.remark(warnings=ranking.warnings)
    files = [
        ranking.save(run.output / "ranking.json"),
        write_frame(ranking.to_frame(), run.output / "models.csv"),
    ]
    if ranking.best:
        files += api.load_earth(api.Family(**ranking.best), values.get("crust")).save(
            run.output / "best"
        )
    run.finish(ranking.to_dict(bulk=False), files + run.draw(ranking))


def _source(values: dict[str, Any]) -> "Source":
    from capkit.core import Origin
    from capkit.io import read_catalog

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
            read_catalog(Path(given["event"])) if own else api.read_sources(given["event"])
        )
        chosen = [each for each in events if given.get("event_id", "") in each.origin.name]
        chosen = [each for each in chosen if each.origin.name == given.get("event_id")] or chosen
        if len(chosen) != 1:
            names = ", ".join(each.origin.name for each in events[:5]) + ", ..." * (len(events) > 5)
            raise InputError(f"{given['event']} holds {names}. Name one of them with --id.")
        origin = chosen[0].origin
    origin = replace(origin, **shared.take(given, "depth_km"))
    if "mechanism" in own:
        source = api.Source.from_angles(origin, given["mechanism"], given.get("mw"))
    else:
        source = (
            api.Source(origin, given["moment_tensor"]) if own else replace(chosen[0], origin=origin)
        )
    return replace(source, duration_s=values.pop("source_duration_s", source.duration_s))


def _show_measurements(run: Run, fit: "SectionFit") -> None:
    aligned = f"Less {fit.settings.anchor}"
    if len(fit.measurements) <= _ROWS_SHOWN:
        run.table(
            ("Station", "Deg", "Phase", "Delay (s)", aligned, "Correlation", "Amplitude", "Doubt"),
            [
                (
                    m.station,
                    f"{m.distance_deg:.1f}",
                    m.phase,
                    f"{m.delay_s:+.1f}",
                    None if m.aligned_delay_s is None else f"{m.aligned_delay_s:+.1f}",
                    f"{m.correlation:.2f}",
                    f"{m.amplitude_ratio:.2f}",
                    m.doubt,
                )
                for m in fit.measurements
            ],
        )
        return
    rows = []
    for phase in sorted(
        {m.phase for m in fit.measurements}, key=["S", "SS", "SSS", "S4", "S5", "G"].index
    ):
        own = [m for m in fit.measurements if m.phase == phase]
        columns = zip(
            *[
                (m.delay_s, m.aligned_delay_s, m.correlation, m.amplitude_ratio)
                for m in own
                if m.reliable
            ],
            strict=True,
        )
        known = [[value for value in column if value is not None] for column in columns] or [[]] * 4
        rows.append(
            (
                phase,
                f"{sum(m.reliable for m in own)} of {len(own)}",
                *(f"{median(k):.2f}" if k else None for k in known),
            )
        )
    run.table(("Medians", "Reliable", "Delay (s)", aligned, "Correlation", "Amplitude"), rows)


for each in (synth, measure, search):
    mantle.add_command(each)
