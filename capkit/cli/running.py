"""What every command shares: its common flags, its settings file, its messages and its exits."""

import errno
import functools
import json
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from capkit.cli import types
from capkit.cli.config import find_config, read_config
from capkit.cli.dropped import dropped_lines
from capkit.cli.help_pages import HelpfulCommand
from capkit.cli.startup import tune_process
from capkit.cli.terminal import brief, echo, padding, progress, width
from capkit.core import InputError, NoSolutionError, Remark, remark_rows
from capkit.io import noting_tables
from greens.support import holding_back, sparing

Decorator = Callable[[Any], Any]

#: What a command keeps of unfinished work, to go on from.
_CHECKPOINTS = ("progress.json",)


@dataclass
class Run:
    """A command's view of the terminal and of its output folder."""

    chosen_output: Path | None
    as_json: bool
    figures: str | None  # the format, or None for no plots
    #: Ends the holding back of a command's files, and puts them in place.
    release: Callable[[], object] = field(default=lambda: None, repr=False)
    #: Warnings about the tables read so far. Those that the command does not give come at its end.
    of_tables: list[Remark] = field(default_factory=list, repr=False)
    _given: set[str] = field(default_factory=set, repr=False)

    @property
    def output(self) -> Path:
        return self.chosen_output or Path("capkit_output")

    def say(self, *lines: str) -> None:
        for line in lines:
            echo(line, err=self.as_json)

    def remark(
        self,
        notes: Iterable[str] = (),
        dropped: Iterable[Any] = (),
        warnings: Iterable[str] = (),
        briefly: bool = False,
    ) -> None:
        """`briefly` sums up long lists of what was dropped, for a result that stores them."""
        self.say(*(f"Note: {note}" for note in notes))
        self.say(*dropped_lines(list(dropped), briefly))
        by_text: dict[str, list[str]] = {}
        for warning in warnings:  # "SUBJECT: text" is said once for all its subjects
            self._given.add(warning)
            subject = getattr(warning, "subject", "")
            name = subject if warning.startswith(f"{subject}: ") else ""
            text = warning[len(name) :]
            by_text.setdefault(text, []).append(name)
        for text, names in by_text.items():
            echo(f"Warning: {', '.join(dict.fromkeys(names))}{text}", err=True, colour="yellow")

    def warn_of_tables(self) -> None:
        self.remark(warnings=[each for each in self.of_tables if each not in self._given])

    def table(self, titles: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        cells = [
            list(titles),
            *(["" if cell is None else str(cell) for cell in row] for row in rows),
        ]
        widths = [max(map(width, column)) for column in zip(*cells, strict=True)]
        for first, *rest in cells:
            right = (padding(cell, n) + cell for cell, n in zip(rest, widths[1:], strict=True))
            self.say("  ".join([first + padding(first, widths[0]), *right]).rstrip())

    def figure(self, stem: str) -> Path | None:
        return self.output / f"{stem}.{self.figures}" if self.figures else None

    def draw(self, result: Any, **choices: Any) -> list[Path]:
        """A result's figures, unless there are to be none."""
        return result.plot(self.output, self.figures, **choices) if self.figures else []

    def finish(self, summary: dict[str, Any], files: Sequence[Path | None] = ()) -> None:
        self.release()
        self.warn_of_tables()
        rows = summary.get("remarks", [])
        if lacking := [row for row in remark_rows(warnings=self.of_tables) if row not in rows]:
            summary = summary | {"remarks": [*lacking, *rows]}
        written = [path for path in files if path]
        if len(written) == 1:
            self.say(f"Wrote {written[0]}")
        elif written:
            names = [path.name for path in written]
            self.say(
                f"Wrote {os.path.commonpath(written) or '.'}/: "
                f"{', '.join(names) if len(names) < 14 else f'{len(names)} files'}"
            )
        if self.as_json:
            click.echo(
                json.dumps({"files": [str(path) for path in written]} | summary, allow_nan=False)
            )


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator, listed in this order."""
    return lambda function: functools.reduce(lambda f, d: d(f), reversed(decorators), function)


def command(
    name: str, needs: Sequence[str] = (), as_one: bool = False, example: str = "", **details: Any
) -> Callable[[Callable[..., None]], click.Command]:
    """Make a command of a function that takes a `Run`, then the values that were set.

    Values that are neither flags nor in capkit.toml are left out, so the library's defaults
    hold. `needs` names those that must come from one or the other. With `as_one`, the files that
    it writes appear together at `Run.finish`, in place of all those of its last run. `example`
    is what follows the command's name in the example of its --help.
    """

    def build(function: Callable[..., None]) -> click.Command:
        @click.pass_context
        def invoke(ctx: click.Context, /, **values: Any) -> None:
            try:
                if ctx.args:
                    raise InputError(
                        f"{ctx.args[0]} is one argument too many. Give a folder, or put a glob "
                        "in quotes; see --help."
                    )
                values = _merged(ctx, values, needs)
                plots = None if values.pop("no_plots", False) else "png"
                kind = values.pop("plot_format", "png")
                output = values.pop("output", None)
                run = Run(
                    Path(output) if output else None, values.pop("as_json", False), plots and kind
                )
                if run.output.is_file():
                    raise InputError(f"{run.output} is a file. Give --output a folder.")
                tune_process()
                with progress(), sparing(_paths(ctx, values)), ExitStack() as stack:
                    run.of_tables = stack.enter_context(noting_tables()).warnings
                    stack.callback(run.warn_of_tables)  # also before a refusal
                    if as_one:
                        _hold_files(run, name, stack)
                    function(run, **values)
            except (InputError, NoSolutionError) as error:
                echo(f"Error: {brief(str(error))}", err=True, colour="red")
                ctx.exit(2 if isinstance(error, InputError) else 1)
            except OSError as error:  # such as a full disk behind standard output
                if error.errno not in (errno.ENOSPC, errno.EDQUOT):
                    raise
                with suppress(OSError):
                    echo("Error: the disk is full. Free some space, and run again.", err=True)
                ctx.exit(2)
            except KeyboardInterrupt:
                echo("Interrupted. The files written so far are complete.", err=True)
                ctx.exit(130)

        make = click.command(name, cls=HelpfulCommand, epilog=example, **details)
        wrapped = functools.wraps(function)(invoke)
        vars(wrapped).setdefault("__click_params__", [])[:0] = reversed(_common_options())
        made = make(wrapped)
        made.allow_extra_args = True  # to be refused above, with a hint
        return made

    return build


def _hold_files(run: Run, name: str, stack: ExitStack) -> None:
    held = stack.enter_context(holding_back(run.output, but=_CHECKPOINTS))

    def release() -> None:
        from capkit.output import replace_run_of

        new = dict(held)
        held.clear()
        stack.close()
        try:
            if new:
                replace_run_of(name, run.output, new)
        finally:
            for scratch in new.values():
                scratch.unlink(missing_ok=True)

    run.release = release


def _paths(ctx: click.Context, values: dict[str, Any]) -> list[Path]:
    named = [
        values.get(str(p.name)) for p in ctx.command.params if isinstance(p.type, types.Location)
    ]
    return [Path(path) for path in named if isinstance(path, str)]


def _common_options() -> list[click.Parameter]:
    return [
        click.Option(
            ["--output"],
            type=types.Location(),
            metavar="DIR",
            help="Where files go.  [default: capkit_output]",
        ),
        click.Option(
            ["--json", "as_json"],
            is_flag=True,
            help="The result on standard output, all else on standard error.",
        ),
        click.Option(["--no-plots"], is_flag=True, help="Draw no figures."),
        click.Option(
            ["--plot-format"],
            type=click.Choice(["png", "pdf", "svg"]),
            help="Of the figures.  [default: png]",
        ),
        click.Option(
            ["--config"],
            metavar="FILE",
            help="Settings file.  [default: capkit.toml with the data, or here]",
        ),
    ]


def _merged(ctx: click.Context, values: dict[str, Any], needs: Sequence[str]) -> dict[str, Any]:
    flags = {
        name: value
        for name, value in values.items()
        if ctx.get_parameter_source(name) == ParameterSource.COMMANDLINE
    }
    arguments = [
        p
        for p in ctx.command.params
        if isinstance(p, click.Argument) and isinstance(p.type, types.Location)
    ]
    first = flags.get(str(arguments[0].name)) if arguments else None
    path = find_config(
        flags.pop("config", None), first[0] if isinstance(first, tuple) and first else first or None
    )
    merged = read_config(path, ctx) if path else {}
    if merged.keys() - flags.keys():
        echo(f"Settings from {path}", err=True)
    merged |= flags
    for parameter in ctx.command.params:
        if parameter.name in needs and merged.get(str(parameter.name)) in (None, ()):
            spelled = (
                parameter.opts[0]
                if isinstance(parameter, click.Option)
                else parameter.human_readable_name
            )
            raise InputError(
                f"{spelled} is missing. Give it, or set it in capkit.toml; see --help."
            )
    return merged
