"""A command's --help: its flags under headings, and then an example."""

from typing import Any

import click

from capkit.core import grouped

_FEWEST_TO_GROUP = 14  # flags
#: A flag that is not listed here is the command's own, and comes first.
_SECTIONS = {
    "Records": "data event events stations weights picks units",
    "Earth model": "model path-models greens flatten accuracy",
    "Source": "source depths centroid mechanism angle-ranges source-duration source-function "
    "grid-step",
    "Stations": "use exclude max-distance min-snr screen keep-faulty distrust polarities",
    "Bands and windows": "waves band pnl-band surface-band tele-p-band tele-s-band steep-low-cut "
    "motion pnl-length surface-length",
    "Time shifts": "pnl-shift surface-shift pnl-shifts rayleigh-shifts love-shifts",
    "Misfit": "pnl-weight weigh-windows distance-powers norm",
    "Uncertainty": "bootstrap ensemble vary-bands models perturb seed",
    "Running and output": "workers scheduler output save-fits json no-plots plot-format "
    "config help",
}
_HOMES = {f"--{flag}": title for title, flags in _SECTIONS.items() for flag in flags.split()}


class HelpfulCommand(click.Command):
    """Its `epilog` is the example: the words that follow the command's name."""

    _params: list[Any]

    @property
    def params(self) -> list[click.Parameter]:
        """Flags that come from the settings are made on first use: `capkit --help` needs none."""
        self._params = [p for each in self._params for p in (each() if callable(each) else [each])]
        return self._params

    @params.setter
    def params(self, values: list[Any]) -> None:
        self._params = values

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        options = [each for each in self.get_params(ctx) if isinstance(each, click.Option)]
        homes = _HOMES if len(options) >= _FEWEST_TO_GROUP else {}
        found = grouped(options, lambda option: homes.get(max(option.opts, key=len), "Options"))
        for title in ("Options", *_SECTIONS):
            if rows := [row for each in found.get(title, ()) if (row := each.get_help_record(ctx))]:
                with formatter.section(title):
                    formatter.write_dl(rows)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        if self.epilog:
            words = ctx.command_path.removeprefix(ctx.find_root().command_path)
            with formatter.section("Example"):
                formatter.write(f"  capkit{words} {self.epilog}\n")
