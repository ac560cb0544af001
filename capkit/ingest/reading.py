"""One event's files, in whatever form they come, into `EventData`."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from capkit.core import (
    DIRECT_REACH_KM,
    FEWEST_FAR,
    FEWEST_NEAR,
    LOCAL_KM,
    EventData,
    InputError,
    Origin,
    Remarks,
    parse_names,
)
from capkit.ingest.annotations import (
    check_picks,
    match_weights,
    own_picks,
    with_picks,
    with_weights,
)
from capkit.ingest.assembly import Assembler, with_datum
from capkit.ingest.gathering import gather
from capkit.ingest.sample_units import UnknownGainError, decide_units
from capkit.ingest.stations import merged, read_stations
from capkit.io import with_table_warnings

log = logging.getLogger(__name__)

_METADATA_FAULTS = (
    *("overlapping_epochs", "response_units_swapped", "response_units_differ"),
    *("response_unpaired", "not_ground_motion", "unusable_response"),
)


@with_table_warnings
def read_event_data(
    data: Any,
    *,
    event: str | Path | Origin | Any = None,
    stations: str | Path | Any = None,
    weights: str | Path | None = None,
    picks: str | Path | Any = None,
    units: str | None = None,
    use: str | Sequence[str] | None = None,
    exclude: str | Sequence[str] = (),
) -> EventData:
    """Read the records of one event, check them, remove their responses and rotate them.

    Parameters
    ----------
    data
        The records: a folder, a file, a glob pattern, a list of those, or an ObsPy Stream.
    event
        The catalog's origin, as a file, a DataFrame, an ObsPy Event or an `Origin`. By default it
        comes from the SAC headers, or from such a file among the data.
    stations
        The stations' coordinates and responses, as files, a DataFrame or an ObsPy Inventory. By
        default they too come from the headers or from files among the data.
    weights
        A weight file of gCAP, capuaf or MTUQ. Only the stations that it lists are read.
    picks
        Arrival times and first motions, as a table's file, QuakeML or a DataFrame.
    units
        The units of the samples, such as "m/s", "cm/s", "nm" or "counts". Give them where the files
        do not state them, which SAC files seldom do.
    use, exclude
        The only stations to read, and stations to leave out. A name such as "CI.PAS.10.HH" picks
        one sensor by its location and band code.

    Returns
    -------
    EventData
        The origin, and each station's Z, R and T ground motion in SI units. Its `remarks` give the
        reason for each station that was dropped.

    Raises
    ------
    InputError
        If the files cannot be read, or the origin or the stations cannot be found.

    Examples
    --------
    This reads the records of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> event = capkit.read_event_data("my_event/records", exclude=["S03"])
    >>> len(event.stations), sorted(event.stations[0].records)
    (7, ['R', 'T', 'Z'])
    >>> print(f"{event.origin.latitude:.1f}, {event.origin.longitude:.1f}")
    34.3, -116.9
    """
    log.info("Reading records")
    remarks = Remarks()
    if not isinstance(weights, str | Path | None):
        raise InputError(f"Weights come as files, not as a {type(weights).__name__}.")
    found = gather(data, event, stations, remarks)
    origin = found.event.origin
    try:
        (stated, label), refusal = decide_units(units, found, origin, remarks), ""
    except UnknownGainError as error:
        stated, label, refusal = error.units, None, str(error)
    lines = match_weights(Path(weights), found.stations, remarks) if weights else {}
    if weights:
        found = found._replace(stations={name: found.stations[name] for name in lines})
    elif unused := ", ".join(p.name for p in found.files if p.name.lower().startswith("weight")):
        remarks.note("weights_unused", f"{unused}: not used; name a weight file with --weights.")
    wanted, unwanted = parse_names(use or ()), parse_names(exclude or ())
    sensors = [line.name for line in lines.values()]
    make, has_responses = Assembler(stated).station, stated is None
    read = read_stations(found, make, remarks, wanted or None, unwanted, sensors, has_responses)
    if refusal and not _may_give_first_motions([each.distance_km for each in read.values()]):
        raise InputError(refusal)
    _refuse_shared_faults(list(read), remarks, found.where)
    assembled = [
        with_weights(each, lines[name], remarks) if weights else each for name, each in read.items()
    ]
    assembled = with_picks(assembled, found.event.picks, origin, remarks)
    if picks is not None and not (isinstance(picks, str) and not picks):
        is_file = isinstance(picks, str | Path)
        listed = own_picks(Path(picks) if is_file else picks, origin)
        assembled = with_picks(assembled, listed, origin, remarks)
        check_picks(assembled, listed, origin, str(picks) if is_file else "The picks", remarks)
    remarks.warnings = merged(remarks.warnings)
    given = {"data": data, "event": event, "stations": stations, "weights": weights, "picks": picks}
    return EventData(
        origin,
        tuple(
            sorted(with_datum(assembled), key=lambda station: (station.distance_km, station.name))
        ),
        label,
        remarks + Remarks(),
        {name: str(value) for name, value in given.items() if isinstance(value, str | Path)},
        refusal,
        _as_text(given | {"units": units}),
    )


def _as_text(arguments: dict[str, Any]) -> dict[str, str | list[str]]:
    found: dict[str, str | list[str]] = {}
    for name, value in arguments.items():
        if isinstance(value, str | Path):
            found[name] = str(value)
        elif isinstance(value, list | tuple) and all(isinstance(v, str | Path) for v in value):
            found[name] = list(map(str, value))
    return found


def _may_give_first_motions(distances_km: list[float]) -> bool:
    local, near = (sum(km < reach for km in distances_km) for reach in (LOCAL_KM, DIRECT_REACH_KM))
    return local >= FEWEST_NEAR or near >= FEWEST_FAR


def _refuse_shared_faults(names: list[str], remarks: Remarks, where: str) -> None:
    """The others show up a reversed station. If most are reversed, so is the mechanism."""
    doubts = {w.subject: w for w in remarks.warnings if w.code == "response_sign_conflict"}
    if doubts and 2 * len(doubts) >= len(names):
        raise InputError(
            f"{where}: the signs in the responses of {len(doubts)} of {len(names)} stations "
            "contradict each other, so the mechanism could come out reversed. A gain, a "
            f"sensitivity or a CONSTANT is negative and nothing else is, as at {min(doubts)}. "
            "Make it positive, and state a sensor that is truly reversed by its azimuth or dip."
        )
    faults = [drop for drop in remarks.dropped if drop.reason.code in _METADATA_FAULTS]
    if faults and not names:
        raise InputError(f"{where}: no station has usable metadata. {faults[0]}.")
