"""The example command."""

import inspect
import shlex
import sys
from contextlib import chdir, redirect_stdout
from importlib import import_module
from pathlib import Path

import click

from capkit.cli import CONFIG_VERSION, Run, command
from capkit.core import InputError

#: Name -> the function that writes it, and what it is.
EXAMPLES = {
    "synthetic": (
        "events:synthetic",
        "a synthetic Mw 4.6 at eight stations, each behind its own crust",
    ),
    "bigbear": ("bigbear:bigbear", "a synthetic cluster: calibration, M2 mechanisms, directivity"),
    "doublet": ("doublet:doublet", "a real pair of small events, compared by their coda"),
    "pacific": ("pacific:pacific", "synthetic Tonga-to-California sections, and a model search"),
    "rhine": ("events:rhine", "five real earthquakes in one batch (needs the examples extra)"),
    "waldkirch": (
        "events:waldkirch",
        "the real Waldkirch earthquake of 2004 (needs the examples extra)",
    ),
}


@command("example", example="synthetic my_event --run")
@click.argument("name", type=click.Choice(list(EXAMPLES), case_sensitive=False), metavar="NAME")
@click.argument("folder", metavar="[DIR]", required=False)
@click.option("--run", "go", is_flag=True, help="Run it too.")
def example(run: Run, name: str, folder: str | None = None, go: bool = False) -> None:
    """Write a ready example, and run it.

    It goes into DIR, by default NAME, with its capkit.toml.
    """
    place = Path(folder or name)
    marker = f"# capkit example {name}\n"
    config = place / "capkit.toml"
    ours = config.is_file() and config.read_bytes().startswith(marker.encode())
    if place.exists() and not ours and (place.is_file() or any(place.iterdir())):
        raise InputError(f"{place} is in use. Name a new or empty folder.")
    module, _, function = EXAMPLES[name][0].partition(":")
    recipe = getattr(import_module(f"data_samples.{module}"), function)
    if not ours:  # a second run keeps the user's edits
        from greens.support import atomic_folder, write_text

        with atomic_folder(place) as scratch:
            version = f"format_version = {CONFIG_VERSION}\n\n"
            write_text(scratch / config.name, marker + version + recipe(scratch))
    steps = [
        line[4:].strip()
        for line in config.read_text(encoding="utf-8").splitlines()
        if line.startswith("# $ ")
    ]
    if not go:
        run.say(
            f"The example is in {place}. Run it with:",
            f"  cd {shlex.quote(str(place))}",
            *(f"  {step}" for step in steps),
        )
        run.finish({"folder": str(place), "commands": steps})
        return
    ctx = click.get_current_context()
    flags = ["--plot-format", run.figures] if run.figures else ["--no-plots"]
    output = ["--output", str(run.output.resolve())] if run.chosen_output else []
    with chdir(place):
        for step in steps:
            last = step == steps[-1]
            click.echo(f"{place}$ {step}", err=True)
            words = [*shlex.split(step)[1:], *flags, *(output if last else [])]
            if status := _run_step(ctx, words, run.as_json, last):
                ctx.exit(status)


def _run_step(ctx: click.Context, words: list[str], as_json: bool, last: bool) -> int | None:
    """With --json, only the last step may write to standard output."""
    main = ctx.find_root().command
    with redirect_stdout(sys.stderr if as_json and not last else sys.stdout):
        return main.main(
            [*words, *["--json"] * (as_json and last)], "capkit", standalone_mode=False
        )


example.help = f"{inspect.cleandoc(example.help or '')}\n\n\b\n" + "\n".join(
    f"{name:<11}{text}" for name, (_, text) in EXAMPLES.items()
)
