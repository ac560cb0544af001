"""From files to `EventData`: records are paired with their metadata, corrected and rotated."""

from typing import TYPE_CHECKING

from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.ingest.annotations import own_picks
    from capkit.ingest.assembly import Assembler
    from capkit.ingest.channels import UnusableChannelError, check_clipping
    from capkit.ingest.download import download_event
    from capkit.ingest.gathering import Gathered, gather, places_of, time_span
    from capkit.ingest.moving import moved_to
    from capkit.ingest.reading import read_event_data
    from capkit.ingest.rotation import turn_horizontals
    from capkit.ingest.sample_units import decide_units
    from capkit.ingest.stations import Recorded, read_stations
else:
    __getattr__, __dir__ = offer(__name__)
