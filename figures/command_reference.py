"""The table of docs/commands.md, from the commands themselves."""

import click
from harness import publish, require

from capkit.cli import main
from capkit.cli.config import all_commands

COMMON = {"output", "as_json", "no_plots", "plot_format", "config"}

rows = []
for place, command in all_commands(main, click.Context(main)):
    if not isinstance(command, click.Group):
        own = [parameter for parameter in command.params if parameter.name not in COMMON]
        arguments = [p.human_readable_name for p in own if isinstance(p, click.Argument)]
        flags = " ".join(p.opts[0] for p in own if isinstance(p, click.Option))
        rows.append(
            (
                f"`{' '.join([*place, *arguments])}`",
                command.get_short_help_str(200),
                flags and f"`{flags}`",
            )
        )
publish("commands", ("Command", "What it does", "Flags"), rows)
require([bool(summary) for _, summary, _ in rows], "every command says what it does")
