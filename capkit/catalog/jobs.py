"""One event of a batch: its work, and the receipt that lets a later run skip it."""

import hashlib
import json
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from capkit.catalog.receipts import RECEIPT_NAME, Receipt, restore, retire
from capkit.core import (
    EventData,
    InputError,
    NoSolutionError,
    format_time,
    sensors_named,
    unmatched,
)
from capkit.forward import ModelChoice
from capkit.ingest import read_event_data
from capkit.inversion import invert
from capkit.io import CatalogEvent, file_stamps, find_files
from capkit.output import Result, write_result
from capkit.version import __version__
from greens.support import DiskFullError


@dataclass(frozen=True)
class Job:
    index: int
    event: CatalogEvent
    files: list[Path]
    reading: dict[str, str]  # stations, weights, picks and units
    models: ModelChoice
    settings: dict[str, Any]
    folder: Path
    figures: str | None

    @cached_property
    def fingerprint(self) -> str:
        """Changes with every input: the event, the settings, the models and the files."""
        others = [
            path
            for key, place in self.reading.items()
            if key != "units"
            for path in find_files(place)
        ]
        if (history := Path(self.settings.get("source_function") or "").expanduser()).is_file():
            others.append(history)
        parts = [
            __version__,
            repr(self.event),
            self.reading.get("units"),
            self.models.fingerprints,
            self.settings,
            file_stamps([*self.files, *others]),
        ]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:24]

    def finished_row(self) -> dict[str, Any] | None:
        """The row of an earlier run, if its inputs were the same and its files are unharmed."""
        restore(self.folder, self.fingerprint)
        with suppress(InputError):
            receipt = Receipt.load(self.folder / RECEIPT_NAME)
            drawn = not (self.figures and receipt.files) or any(
                name.endswith(f".{self.figures}") for name in receipt.files
            )
            if receipt.fingerprint == self.fingerprint and drawn and receipt.holds(self.folder):
                return receipt.row
        return None


def run_job(job: Job) -> dict[str, Any]:
    """The event's row. Only a full disk stops the batch."""
    fingerprint, files = job.fingerprint, []
    try:
        with suppress(OSError):
            (job.folder / RECEIPT_NAME).unlink()
        if not (job.folder / "result.json").is_file():
            retire(job.folder)  # what is left of a result, which `write_result` would not know
        try:
            result = _solved(job)
        except (InputError, NoSolutionError) as error:
            row = failed_row(str(error))
            retire(job.folder)
        else:
            row, files = solved_row(result), write_result(result, job.folder, figures=job.figures)
        Receipt.of(fingerprint, files, row).save(job.folder / RECEIPT_NAME)
    except DiskFullError:
        raise
    except InputError as error:  # with no receipt, the next run tries again
        return failed_row(str(error))
    except Exception as error:
        return failed_row(f"capkit failed unexpectedly: {error!r}. Please report this.")
    return row


def _solved(job: Job) -> Result:
    reading: dict[str, Any] = {**job.reading, "exclude": job.settings.get("exclude", ())}
    event = read_event_data(job.files, event=job.event, **reading)
    settings = _for_its_stations(job.settings, event)
    use = settings.get("use") or ()
    if any(sensors_named(use, station.name) for station in event.stations):
        event = read_event_data(job.files, event=job.event, use=use, **reading)
        _for_its_stations(job.settings, event)
    return invert(event, job.models, **settings)


def _for_its_stations(settings: dict[str, Any], event: EventData) -> dict[str, Any]:
    """A catalog's list of stations to use may name some that missed this event."""
    wanted = settings.get("use") or ()
    absent = unmatched(wanted, [station.name for station in event.stations])
    if len(absent) == len(wanted):
        return settings
    for name in unmatched(absent, [drop.station for drop in event.remarks.dropped]):
        event.remarks.drop(
            name, "among the stations to use, but there are no records of it", code="no_records"
        )
    return settings | {"use": [name for name in wanted if name not in absent]}


def failed_row(reason: str) -> dict[str, Any]:
    return {
        "status": "failed",
        "reason": " ".join(reason.replace(":\n", ":").replace("\n", ";").split()),
    }


def solved_row(result: Result) -> dict[str, Any]:
    plain = (
        "quality",
        "probability",
        "latitude",
        "longitude",
        "depth_km",
        "mw",
        "strike",
        "dip",
        "rake",
        "variance_reduction",
        "moment_nm",
        "iso_percent",
        "clvd_percent",
        "azimuthal_gap_deg",
    )
    row = {"status": "solved", "reason": "", "origin_time": format_time(result.origin_time)}
    numbers: dict[str, Any] = {name: getattr(result, name) for name in plain}
    row["withheld"] = " ".join(reason.code for reason in result.withheld)
    if found := result.centroid:
        row["centroid_time"] = format_time(found.time)
        numbers |= {"centroid_latitude": found.latitude, "centroid_longitude": found.longitude}
    if spread := result.uncertainty:
        numbers |= {"angle_90_deg": round(spread.angle_deg, 1)}
        for name, (low, high) in (("depth_km", spread.depth_km), ("mw", spread.mw or (None, None))):
            numbers |= {
                f"{name}_low": low and round(low, 3),
                f"{name}_high": high and round(high, 3),
            }
    return (
        row
        | numbers
        | {
            "pnl_weight": round(result.pnl_weight, 3),
            "moment_tensor_ned": json.dumps(result.moment_tensor_ned)
            if result.moment_tensor_ned
            else "",
            "force_ned": json.dumps(result.force_ned) if result.force_ned else "",
            "n_stations": len(result.stations),
            "stations": " ".join(station.station for station in result.stations),
            "dropped": " | ".join(map(str, result.dropped)),
            "warnings": " | ".join(result.warnings),
        }
    )
