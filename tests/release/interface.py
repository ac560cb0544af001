"""The public names, their arguments and the commands' flags, a line each.

`python tests/release/interface.py` adds what is new to interface.txt. Lines never leave it.
"""

import inspect
from importlib import import_module
from pathlib import Path

import click
from pydantic import BaseModel

from capkit.cli import main
from capkit.cli.config import all_commands
from capkit.settings import CheckedSettings

PINNED = Path(__file__).with_name("interface.txt")
PACKAGES = ("greens", "capkit", "cluster", "cluster.coda", "upper_mantle")


def current():
    """Also each setting, which functions take as a keyword."""
    lines = []
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            lines += _entries(f"{package.__name__}.{name}", getattr(package, name))
    for settings in _subclasses(CheckedSettings):
        lines += [f"{settings.__name__}: {field}" for field in settings.model_fields]
    for place, command in all_commands(main, click.Context(main)):
        words = " ".join(("capkit", *place))
        for parameter in command.params:
            choices = getattr(parameter.type, "choices", [""])
            flags = parameter.opts + parameter.secondary_opts
            lines += [f"{words} {flag} {choice}".strip() for flag in flags for choice in choices]
    return set(lines)


def _subclasses(cls):
    return [each for sub in cls.__subclasses__() for each in (sub, *_subclasses(sub))]


def _entries(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _arguments(name, thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        if issubclass(thing, BaseModel):
            yield from (f"{name}.{field}" for field in thing.model_fields)
        else:
            yield from _arguments(name, thing)
        for owner in thing.__mro__:
            if owner.__module__.partition(".")[0] in PACKAGES:
                for member in vars(owner):
                    if member.islower() and not member.startswith(("_", "model_config")):
                        yield from _entries(f"{name}.{member}", getattr(thing, member, None))


def _arguments(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        if each.name != "self" and each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL):
            line = f"{name}({each.name})" + f" at {position}" * (each.kind != each.KEYWORD_ONLY)
            yield line + " required" * (each.default is each.empty)


if __name__ == "__main__":
    before = set(PINNED.read_text(encoding="utf-8").splitlines()) if PINNED.exists() else set()
    PINNED.write_text("\n".join(sorted(before | current())) + "\n", encoding="utf-8")
