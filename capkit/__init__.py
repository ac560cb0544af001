"""From seismograms to the earthquake source."""

from typing import TYPE_CHECKING

from capkit.core import InputError, NoSolutionError
from capkit.version import __version__
from greens.support.lazy import offer

if TYPE_CHECKING:
    from capkit.catalog import batch
    from capkit.core import EventData, Origin
    from capkit.forward import synthesize
    from capkit.ingest import download_event, read_event_data
    from capkit.inversion import Evaluation, check, evaluate, invert
    from capkit.location import Corrections, calibrate, calibrate_from_map, locate
    from capkit.output import Result, write_result
    from capkit.plots import write_report
    from capkit.review import open_review
    from capkit.source import Mechanism, kagan_angle

__all__ = [
    "Corrections",
    "Evaluation",
    "EventData",
    "InputError",
    "Mechanism",
    "NoSolutionError",
    "Origin",
    "Result",
    "__version__",
    "batch",
    "calibrate",
    "calibrate_from_map",
    "check",
    "download_event",
    "evaluate",
    "invert",
    "kagan_angle",
    "locate",
    "open_review",
    "read_event_data",
    "synthesize",
    "write_report",
    "write_result",
]

__getattr__, __dir__ = offer(__name__)
