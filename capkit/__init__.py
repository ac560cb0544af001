"""From seismograms to the earthquake source."""

from typing import TYPE_CHECKING

from capkit.errors import InputError, NoSolutionError
from capkit.version import __version__
from greens.lazy import lazy_names

if TYPE_CHECKING:
    from capkit.calibration import calibrate
    from capkit.catalog.batch import batch
    from capkit.corrections import Corrections
    from capkit.download import download_event
    from capkit.event import EventData, Origin
    from capkit.inspection import check
    from capkit.inversion import invert
    from capkit.location import locate
    from capkit.output import write_result
    from capkit.plots.report import write_report
    from capkit.reading import read_event_data
    from capkit.result import Result
    from capkit.source.tensor import Mechanism, kagan_angle
    from capkit.synthesis import synthesize
    from capkit.velocity_map import calibrate_from_map

__all__ = [
    "Corrections",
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
    "invert",
    "kagan_angle",
    "locate",
    "read_event_data",
    "synthesize",
    "write_report",
    "write_result",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "catalog.batch": ["batch"],
        "calibration": ["calibrate"],
        "corrections": ["Corrections"],
        "download": ["download_event"],
        "event": ["EventData", "Origin"],
        "inspection": ["check"],
        "inversion": ["invert"],
        "location": ["locate"],
        "output": ["write_result"],
        "plots.report": ["write_report"],
        "reading": ["read_event_data"],
        "result": ["Result"],
        "source.tensor": ["Mechanism", "kagan_angle"],
        "synthesis": ["synthesize"],
        "velocity_map": ["calibrate_from_map"],
    },
)
