"""Commands on one event: invert, evaluate, locate, and calibrate for locate."""

from pathlib import Path
from typing import Any

import click

import capkit
from capkit.cli import options as shared
from capkit.cli import types
from capkit.cli.running import Run, command
from capkit.core import InputError


@command(
    "invert",
    needs=["data"],
    example="my_event --event quake.xml --stations stations.xml --depths 4:24:2",
)
@shared.path_argument("data")
@shared.earth
@shared.reading
@shared.search
@shared.save_fits
def invert(run: Run, data: str, save_fits: bool = False, **settings: Any) -> None:
    """Find an event's mechanism, depth and magnitude.

    DATA is a folder, a file or a quoted glob of SAC or miniSEED.
    """
    _solve(run, "invert", data, save_fits, settings)


@command(
    "locate", needs=["data"], example="my_event --model socal --corrections paths/corrections.json"
)
@shared.path_argument("data")
@shared.earth
@shared.path_option(
    "--corrections", "FILE", "From `capkit calibrate`, or a CSV: station, p_s, rayleigh_s, love_s."
)
@shared.locating
@shared.reading
@shared.search
@shared.save_fits
def locate(run: Run, data: str, save_fits: bool = False, **settings: Any) -> None:
    """Find the epicenter and origin time as well."""
    _solve(run, "locate", data, save_fits, settings)


@command(
    "evaluate",
    needs=["result_dir", "given"],
    context_settings={"ignore_unknown_options": True},  # a tensor may start with a minus sign
    example="capkit_output 234,71,-5",
)
@shared.path_argument("result_dir")
@click.argument("given", metavar="SOURCE", type=types.Model(), required=False)
@shared.mw
@shared.depth
def evaluate(run: Run, result_dir: str, given: str, **values: Any) -> None:
    """Fit a given source with a solution's evidence.

    SOURCE is STRIKE,DIP,RAKE, which Mw and a depth may follow; a tensor NN,NE,ND,EE,ED,DD in N·m;
    or a CMTSOLUTION, ndk, QuakeML or result.json file.
    """
    found = capkit.evaluate(result_dir, given, **values)
    run.say(*found.lines())
    run.finish(found.to_dict(), run.draw(found))


@command("calibrate", example="solved_events --output paths")
@shared.path_argument("results", nargs=-1)
@shared.number(
    "--reach", "reach_km", "KM", "How far from an event its corrections serve.  [default: 200]"
)
@shared.path_option(
    "--map", "CSV", "Instead of events: a grid of latitude, longitude, rayleigh and love (km/s)."
)
@click.option("--period", "period_s", type=float, metavar="S", help="The map's period.")
@shared.model
def calibrate(run: Run, results: tuple[str, ...] = (), **values: Any) -> None:
    """Measure path corrections for `locate`.

    RESULTS are result.json files of well-located events, or folders that hold them.
    """
    if "map" in values:
        if results or not {"model", "period_s"} <= set(values):
            raise InputError("--map takes --model and --period, and no results.")
        corrections = capkit.calibrate_from_map(values["map"], values["model"], values["period_s"])
    elif results:
        corrections = capkit.calibrate(results, **shared.take(values, "reach_km"))
    else:
        raise InputError("There is nothing to calibrate with. Give result.json files, or --map.")
    by_station: dict[str, list[dict[str, float]]] = {}
    for path in corrections.paths:
        by_station.setdefault(path.station, []).append(path.delays_s)

    def span(paths: list[dict[str, float]], name: str) -> str:
        delays = [path[name] for path in paths if name in path]
        return f"{min(delays):+.1f} to {max(delays):+.1f}" if delays else ""

    if by_station:
        rows = [
            (name, len(own), *(span(own, w) for w in ("p", "rayleigh", "love")))
            for name, own in sorted(by_station.items())
        ]
        run.table(("Station", "Events", "P (s)", "Rayleigh (s)", "Love (s)"), rows)
    saved: Path = corrections.save(run.output / "corrections.json")
    run.finish({"paths": len(corrections.paths), "stations": sorted(by_station)}, [saved])


@command(
    "gcap",
    context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]},
    example="-H0.2 -S2/5/0 -T35/70 -C0.05/0.3/0.02/0.1 -Mcus_15/5.0 my_event",
)
@click.argument("words", nargs=-1, type=click.UNPROCESSED, metavar="FLAGS EVENT_DIR...")
@shared.model
@shared.units
def gcap(run: Run, words: tuple[str, ...] = (), **values: Any) -> None:
    """Run cap.pl's command line.

    Takes -M -C -D -F -G -H -I -J -L -P -R -S -T -V -W -X -Z. As cap.pl does, it writes
    MODEL_DEPTH.out into each event's folder, unless --output says otherwise.
    """
    from capkit.inversion import Flags, run_gcap
    from capkit.output import set_aside

    flags = Flags.parse([word for word in words if word.startswith("-")])
    folders = [Path(word) for word in words if not word.startswith("-")]
    if not folders or not all(folder.is_dir() for folder in folders):
        raise InputError(
            f"{next((f for f in folders if not f.is_dir()), 'EVENT_DIR')} is not a folder. "
            "End the command with an event's folder."
        )
    files = []
    for folder in folders:
        output = (
            run.chosen_output / (folder.resolve().name if len(folders) > 1 else "")
            if run.chosen_output
            else folder
        )
        result, written = run_gcap(flags, folder, output, **values)
        files.append(written)
        if "P" in flags.given and run.figures:
            from capkit.plots import plot_waveforms

            files += plot_waveforms(result, written.with_suffix(f".{run.figures}"))
        figures = (written.with_suffix(f".{kind}") for kind in ("png", "pdf", "svg"))
        set_aside([path for path in figures if path not in files], output)
        run.say(written.read_text(encoding="utf-8").partition("\n")[0])
        run.remark(result.notes, result.dropped, result.warnings)
    run.finish(result.to_dict(bulk=False), files)


def _solve(run: Run, how: str, data: str, save_fits: bool, settings: dict[str, Any]) -> None:
    """`how` names capkit's function, which is imported only once the other cores have work."""
    from capkit.cli.drawing import ready_to_draw

    with ready_to_draw(run.figures) as draw:
        from capkit.cli.compiling import compiling_ahead
        from capkit.io import headline
        from capkit.output import write_folder

        with compiling_ahead("greens" not in settings, settings.get("source") != "force"):
            models = shared.take_models(settings)
            event = capkit.read_event_data(data, **shared.take_reading(settings))
            result = getattr(capkit, how)(event, models, **settings)
        run.say(*headline(result))
        run.remark(result.notes, result.dropped, result.warnings, briefly=True)
        files = write_folder(result, run.output, run.figures, save_fits, draw)
    run.finish(result.to_dict(bulk=False), files)
