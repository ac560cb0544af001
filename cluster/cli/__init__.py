"""The `capkit cluster` and `capkit coda` commands."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.cli.groups import cluster, coda
else:
    __getattr__, __dir__ = offer(__name__)
