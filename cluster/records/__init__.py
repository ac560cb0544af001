"""A cluster's events, and the way to their records."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from cluster.records.catalog import (
        ClusterEvent,
        EventFiles,
        centre_of,
        epicenter_of,
        find_records,
        flag,
        is_trusted,
        mechanism_of,
        mw_of,
        read_events,
        source_rows,
    )
    from cluster.records.channels import AnyChannelFiles, Channels, clipping, read_channels
else:
    __getattr__, __dir__ = offer(__name__)
