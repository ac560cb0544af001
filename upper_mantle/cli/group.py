"""`capkit mantle`, which holds the commands."""

import click

from upper_mantle.cli.measure import measure
from upper_mantle.cli.search import search
from upper_mantle.cli.synth import synth


@click.group(commands=[synth, measure, search])
def mantle() -> None:
    """Test upper-mantle models on multi-bounce S waves.

    Start with `capkit example pacific --run`.
    """
