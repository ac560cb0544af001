"""Everything that one result leaves in its folder."""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, nullcontext, suppress
from functools import partial
from pathlib import Path

from obspy import UTCDateTime

from capkit.core import InputError
from capkit.io import (
    SOLUTION_FILES,
    cmtsolution_text,
    force_history_csv,
    gcap_out,
    headline,
    meca_line,
    reviews_of,
    sac_trace,
    write_quakeml,
    write_sac,
)
from capkit.output.replacing import replace_run, set_aside, set_aside_reviews
from capkit.output.result import Result
from greens.support import refuse_to_replace, scratch_folder, write_text

log = logging.getLogger(__name__)

#: Starts on a result's figures, given a folder and a format. Yields what finishes and lists them.
Draw = Callable[[Result, Path, str], AbstractContextManager[Callable[[], list[Path]]]]

_FIGURES = (
    "waveforms",
    "waveforms_[0-9]",
    "waveforms_[0-9][0-9]",
    "depth",
    "epicenter",
    "evaluation",
    "evaluation_[0-9]*",
    "force_history",
    "first_motions",
    "lune",
    "mechanisms",
    "shifts",
    "weight",
)
_DERIVED = (
    *SOLUTION_FILES,
    "meca.txt",
    "gcap.out",
    "force_history.csv",
    "report.html",
    "fits/*.record.sac",
    "fits/*.synthetic.sac",
    *(f"{name}.{kind}" for name in _FIGURES for kind in ("png", "pdf", "svg")),
)


def write_result(
    result: Result, folder: str | Path, *, figures: str | None = "png", fits: bool = False
) -> list[Path]:
    """Write a result into a folder, as the command ``capkit invert`` does.

    The folder gets result.json, the figures, and where they apply QuakeML, CMTSOLUTION and the
    formats of GMT and gCAP. The files of an earlier result stay until all the new ones are made.
    Then they are replaced, or moved to outdated/, so that none is mistaken for this result's.

    Parameters
    ----------
    result
        What `invert` or `locate` returned.
    folder
        The folder to write into. It is made if it does not exist.
    figures
        The format of the figures: "png", "pdf" or "svg". With None, none are drawn.
    fits
        Whether to write each fitted record and synthetic as SAC too, in fits/.

    Returns
    -------
    list of pathlib.Path
        The files that were written.

    Examples
    --------
    This uses the records of ``capkit example synthetic my_event``.

    >>> import capkit
    >>> result = capkit.invert(capkit.read_event_data("my_event/records"), "socal")
    >>> sorted(file.name for file in capkit.write_result(result, "solved", figures=None))
    ['CMTSOLUTION', 'gcap.out', 'meca.txt', 'result.json', 'solution.xml']
    >>> capkit.Result.load("solved/result.json").mw == result.mw
    True
    """
    return write_folder(result, Path(folder), figures, fits, draw_here)


def draw_here(
    result: Result, folder: Path, file_format: str
) -> AbstractContextManager[Callable[[], list[Path]]]:
    return nullcontext(partial(result.plot, folder, file_format))


def write_folder(
    result: Result, folder: Path, figures: str | None, fits: bool, draw: Draw
) -> list[Path]:
    """`write_result`, with a choice of who draws the figures."""
    earlier = result_files(folder) if _holds_result(folder) else []
    for path in (folder / name for name in SOLUTION_FILES):
        refuse_to_replace(path, map(Path, result.inputs.values()))
        if path.exists() and not earlier:
            raise InputError(
                f"{path} is no earlier result's, and would be replaced. Give another --output."
            )
    with scratch_folder(folder) as scratch, ExitStack() as stack:
        drawn = stack.enter_context(draw(result, scratch, figures)) if figures else None
        # Under another name, lest a search for results find one that a killed run left here.
        new = {folder / "result.json": result.save(scratch / "result")}
        paths = _write_derived(result, scratch, fits)
        if drawn:
            log.info("Drawing figures")
            paths += drawn()
        for path in paths:
            new[folder / path.relative_to(scratch)] = path
        if (reviews := reviews_of(folder)) and not _holds_same(folder, result):
            set_aside_reviews(reviews, folder)
        replace_run(folder, new, earlier)
    return list(new)


def _holds_same(folder: Path, result: Result) -> bool:
    with suppress(InputError):
        old = Result.load(folder / "result.json")
        return (old.origin_time, headline(old)) == (result.origin_time, headline(result))
    return False


def remove_result(folder: Path) -> None:
    """Of an event that no longer has a solution."""
    set_aside(result_files(folder) if _holds_result(folder) else [], folder)


def result_files(folder: Path) -> list[Path]:
    """Those files in the folder that have the name of a result's."""
    return [path for name in (*_DERIVED, "result.json") for path in sorted(folder.glob(name))]


def _holds_result(folder: Path) -> bool:
    """Or what is left of one. A user's own event file may be called like ours."""
    with suppress(OSError):
        return (folder / "result.json").exists() or (
            b"<author>capkit</author>" in (folder / "solution.xml").read_bytes()
        )
    return False


def _write_derived(result: Result, folder: Path, fits: bool) -> list[Path]:
    paths = []
    if result.latitude is not None:
        paths.append(write_quakeml([result.to_obspy()], folder / "solution.xml"))
    if result.latitude is not None and result.moment_tensor_ned:
        paths.append(write_text(folder / "CMTSOLUTION", cmtsolution_text(result)))
        paths.append(write_text(folder / "meca.txt", meca_line(result)))
    if result.moment_tensor_ned and not result.direct:
        paths.append(write_text(folder / "gcap.out", gcap_out(result)))
    if history := result.force_history:
        paths.append(write_text(folder / "force_history.csv", force_history_csv(history)))
    if fits and (result.moment_nm or not result.direct):  # SAC's header would state units
        paths += _write_fits(result, folder / "fits")
    return paths


def _write_fits(result: Result, folder: Path) -> list[Path]:
    paths, origin = [], UTCDateTime(result.catalog.time)
    units = "m/s" if result.settings["motion"] == "velocity" else "m"
    for station in result.stations:
        if not station.station.isascii():
            raise InputError(
                f"SAC's header cannot hold the station name {station.station}. Rename the "
                "station, or leave out --save-fits."
            )
        headers = {
            "dist": station.distance_km,
            "az": station.azimuth_deg,
            "baz": station.back_azimuth_deg,
        }
        places = {
            "stla": station.latitude,
            "stlo": station.longitude,
            "evla": result.latitude,
            "evlo": result.longitude,
        }
        for window in station.windows:
            for kind, data in (("record", window.data), ("synthetic", window.synthetic)):
                trace = sac_trace(
                    data,
                    station.station,
                    window.component,
                    origin,
                    window.start_s,
                    window.dt,
                    units,
                    headers | places,
                )
                paths += write_sac([trace], folder, f".{window.wave}.{kind}")
    return paths
