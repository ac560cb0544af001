"""The public names, their arguments and the commands' flags, a line each.

`python tests/release/interface.py` adds what is new to interface.txt. Lines never leave it.
"""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import click
from pydantic import BaseModel

from capkit.cli import main
from capkit.cli.config import all_commands
from capkit.core import LocateSettings, Settings, event
from capkit.ingest.download import Download
from capkit.inversion import Inspection
from cluster import settings as cluster_settings
from cluster.coda.settings import CodaSettings
from cluster.statistics import StressSettings
from greens.solver import Arrivals
from upper_mantle.core import MantleSettings

PINNED = Path(__file__).with_name("interface.txt")
PACKAGES = ("greens", "capkit", "cluster", "cluster.coda", "upper_mantle")
#: What checks the arguments of each function, or of each package's functions.
SETTINGS = {
    "capkit": Settings,
    "capkit.locate": LocateSettings,
    "cluster.calibrate": cluster_settings.CalibrationSettings,
    "cluster.invert": cluster_settings.MechanismSettings,
    "cluster.invert_stress": StressSettings,
    "cluster.measure_directivity": cluster_settings.DirectivitySettings,
    "cluster.measure_durations": cluster_settings.DurationSettings,
    "cluster.coda": CodaSettings,
    "upper_mantle": MantleSettings,
}
#: Classes that users meet inside public ones, but need not make. Only their fields are promised.
REACHABLE = {
    "capkit.EventData.stations": event.Station,
    "capkit.EventData.stations.records": event.Record,
    "capkit.EventData.remarks": event.Remarks,
    "capkit.check(...)": Inspection,
    "capkit.download_event(...)": Download,
    "greens.Greens.arrivals": Arrivals,
}


def current():
    """Each line's words are promises too: a line may gain words, but lose none."""
    lines = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            lines |= _entries(f"{package.__name__}.{name}", getattr(package, name))
    for name, cls in REACHABLE.items():
        lines[name] = set(inspect.signature(cls).parameters)
    for place, command in all_commands(main, click.Context(main)):
        own = lines[" ".join(("$ capkit", *place))] = set()
        for position, parameter in enumerate(command.params):
            if isinstance(parameter, click.Argument):
                own.add(f"{parameter.name}@{position}")
                continue
            own |= {*parameter.opts, *parameter.secondary_opts}
            own |= {f"{parameter.opts[0]}={c}" for c in getattr(parameter.type, "choices", ())}
    return lines


def pinned():
    pairs = (line.partition(":") for line in PINNED.read_text(encoding="utf-8").splitlines())
    return {name: set(words.split()) for name, _, words in pairs}


def _entries(name, thing):
    if inspect.isroutine(thing):
        return {f"{name}()": _arguments(name, thing)}
    found = {name: set()}
    if not inspect.isclass(thing):
        return found
    if issubclass(thing, Exception):
        return {name: {base.__name__ for base in thing.__mro__[1:]}}
    if issubclass(thing, BaseModel):
        found[name] |= set(thing.model_fields)
    else:
        found[f"{name}()"] = _arguments(name, thing)
    if dataclasses.is_dataclass(thing):
        found[name] |= {f.name for f in dataclasses.fields(thing) if not f.name.startswith("_")}
    for owner in thing.__mro__:
        for member in vars(owner) if owner.__module__.partition(".")[0] in PACKAGES else ():
            if member.islower() and not member.startswith(("_", "model_")):
                found[name].add(member)
                if inspect.isroutine(method := getattr(thing, member)):
                    found |= _entries(f"{name}.{member}", method)
    return found


def _arguments(name, function):
    """`a@0` may be given by position, and `a!` must be given."""
    words = set()
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    settings = SETTINGS.get(name) or SETTINGS.get(name.rpartition(".")[0])
    for position, each in enumerate(given):
        field = settings and settings.model_fields.get(each.name)
        if field and get_origin(field.annotation) is Literal:
            words |= {f"{each.name}={choice}" for choice in get_args(field.annotation)}
        if not each.name.startswith("_"):
            words.add(each.name + f"@{position}" * (each.kind != each.KEYWORD_ONLY))
            words |= {f"{each.name}!"} if each.default is each.empty else set()
    return words


if __name__ == "__main__":
    before, now = pinned(), current()
    for name, words in now.items():  # a new demand is a break, so it is never pinned
        added = {word for word in words if name not in before or not word.endswith("!")}
        before[name] = before.get(name, set()) | added
    text = "".join(
        f"{name}: {' '.join(sorted(before[name]))}".strip() + "\n" for name in sorted(before)
    )
    PINNED.write_text(text, encoding="utf-8")
