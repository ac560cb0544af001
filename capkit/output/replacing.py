"""Putting one run's files in the place of another's, so that a folder never holds a mix."""

import logging
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from pathlib import Path

from capkit.core import InputError, Stored
from capkit.io import OUTDATED, REVIEWED
from greens.support import is_input, refuse_to_replace, unwritable

log = logging.getLogger(__name__)

MANIFEST = ".capkit-files.json"


class Manifest(Stored):
    """For each command that wrote into a folder, the names of its last run's files."""

    FORMAT = "capkit-files"

    runs: dict[str, list[str]]


def replace_run(folder: Path, new: Mapping[Path, Path], earlier: Iterable[Path]) -> None:
    """Move finished files, given as path -> scratch path, into place in their order.

    All the earlier files go before any new one comes, so a kill leaves a part of one run.
    """
    for path in new:
        refuse_to_replace(path)
        if path.is_dir():
            raise InputError(f"{path} is a folder, and a file must go there. Move it away.")
    set_aside([path for path in earlier if path not in new], folder)
    try:
        for path in reversed(list(new)):
            path.unlink(missing_ok=True)
        for path, scratch in new.items():
            path.parent.mkdir(exist_ok=True)
            scratch.replace(path)
    except OSError as error:
        raise unwritable(path, error) from None


def replace_run_of(command: str, folder: Path, new: Mapping[Path, Path]) -> None:
    """`replace_run` for a command whose files vary from run to run. Other commands' files stay."""
    runs = listed_runs(folder)
    earlier, names = runs.get(command, []), [path.name for path in new]
    runs = {key: [name for name in own if name not in names] for key, own in runs.items()}
    Manifest(runs=runs | {command: sorted({*earlier, *names})}).save(folder / MANIFEST)
    replace_run(folder, new, [folder / name for name in earlier])
    Manifest(runs=runs | {command: names}).save(folder / MANIFEST)


def listed_runs(folder: Path) -> dict[str, list[str]]:
    try:
        runs = Manifest.load(folder / MANIFEST).runs
    except InputError:  # absent or damaged, so no file is known to be ours, and all stay
        return {}
    return {command: [Path(name).name for name in names] for command, names in runs.items()}


def set_aside(paths: Iterable[Path], folder: Path, quietly: bool = False) -> None:
    """Not deleted, since a user may have made or edited some. This run's inputs stay."""
    paths = [path for path in paths if path.is_file() and not is_input(path)]
    try:
        for path in paths:
            (folder / OUTDATED).mkdir(exist_ok=True)
            path.replace(folder / OUTDATED / path.name)
    except OSError as error:
        raise unwritable(folder / OUTDATED, error) from None
    if paths and not quietly:
        log.warning("Files of the earlier result were moved to %s.", folder / OUTDATED)


def set_aside_reviews(reviews: Sequence[Path], folder: Path) -> None:
    """Left in place, they would stand in for a result that they were not made from."""
    home = folder / OUTDATED
    if any(is_input(path) for review in reviews for path in review.iterdir()):
        return  # this run repeats one of them
    try:
        home.mkdir(exist_ok=True)
        for review in reviews:
            review.rename(next(p for n in count(1) if not (p := home / f"{REVIEWED}-{n}").exists()))
    except OSError as error:
        raise unwritable(home, error) from None
    log.warning("The reviews of the earlier result were moved to %s.", home)
