"""The two groups that the `capkit.commands` entry point adds."""

import click

from cluster.cli.coda_waves import dvv, mechanism, relocate, separation
from cluster.cli.rupture import directivity
from cluster.cli.small_events import calibrate, duration, invert
from cluster.cli.tables import scaling, stress


@click.group(commands=[calibrate, invert, duration, scaling, stress, directivity])
def cluster() -> None:
    """Calibrate paths, solve small events, and find ruptures in a cluster.

    Start with `capkit example bigbear --run`.
    """


@click.group(commands=[separation, mechanism, dvv, relocate])
def coda() -> None:
    """Compare events by their coda: distance, mechanism and wave speed.

    Records may be in counts, and one station is enough. Start with `capkit example doublet --run`.
    """
