"""The group of all commands, each of which is imported only when it is asked for."""

from importlib import import_module

import click

from capkit.version import __version__

_COMMANDS = {
    "invert": "capkit.cli.events:invert",
    "locate": "capkit.cli.events:locate",
    "evaluate": "capkit.cli.events:evaluate",
    "batch": "capkit.cli.catalogs:batch",
    "check": "capkit.cli.records:check",
    "download": "capkit.cli.records:download",
    "report": "capkit.cli.catalogs:report",
    "review": "capkit.cli.catalogs:review",
    "gcap": "capkit.cli.events:gcap",
    "calibrate": "capkit.cli.events:calibrate",
    "synth": "capkit.cli.synthetics:synth",
    "greens": "capkit.cli.libraries:greens",
}


class _Commands(click.Group):
    """capkit's own commands, and those that packages built on it add through entry points."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS | _plugins())

    def get_command(self, ctx: click.Context, name: str) -> click.Command | None:
        home = _COMMANDS.get(name) or _plugins().get(name)
        if home is None:
            return None
        module, _, attribute = home.partition(":")
        return getattr(import_module(module), attribute)


def _plugins() -> dict[str, str]:
    from importlib.metadata import entry_points

    return {point.name: point.value for point in entry_points(group="capkit.commands")}


@click.group(
    cls=_Commands,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="capkit")
def main() -> None:
    """From seismograms to the earthquake source.

    Start with `capkit example synthetic --run`. Settings come from defaults, then capkit.toml,
    then flags. Exit status: 0 done, 1 no result, 2 bad input.
    """
