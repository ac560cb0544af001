"""capkit.toml: any flag as a key. A [command] table holds keys for that command alone."""

import os
import re
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from capkit.cli import types
from capkit.core import InputError, unknown_name

CONFIG_NAME = "capkit.toml"
#: The highest `format_version` that is understood. A file without that key has version 1.
CONFIG_VERSION = 1
_MAX_BYTES = 1_000_000


def find_config(given: str | None, first_argument: str | None) -> Path | None:
    """The file named by --config; else the one with the data; else the current folder's."""
    if given:
        return Path(given)
    place = Path(first_argument or ".")
    folders = [place if place.is_dir() else place.parent, Path()]
    return next((f / CONFIG_NAME for f in folders if (f / CONFIG_NAME).is_file()), None)


def read_config(path: Path, ctx: click.Context) -> dict[str, Any]:
    """The file's values for this command, by parameter name, converted as flags are."""
    from greens.support import UNDECODED, read_text

    text = read_text(path, _MAX_BYTES)
    try:
        document = _parsed(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Write lines like model = "cus".'
        ) from None
    if document.pop("format_version", 1) not in range(1, CONFIG_VERSION + 1):
        raise InputError(f"{path} has the format_version of a newer capkit. Upgrade capkit.")
    root = ctx.find_root()
    commands = dict(all_commands(root.command, root))
    own = next((place for place, command in commands.items() if command is ctx.command), ())
    parameters, values = keys_of(ctx.command), {}
    for place, key, value in _entries(document, (), path, commands):
        if place == own[: len(place)] and key in parameters:
            parameter = parameters[key]
            if UNDECODED in str(value):
                raise InputError(f"{path}: {key} is in an unknown code page. Save it as UTF-8.")
            values[str(parameter.name)] = convert(parameter, value, path.parent, f"{path}: {key}")
    return values


def _parsed(text: str) -> dict[str, Any]:
    """Word processors curl quotes and harden spaces; a Windows path holds no escapes."""
    text = re.sub(r'"([A-Za-z]:\\(?!\\)[^"\'\n]*)"', r"'\1'", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        return tomllib.loads(text.translate(str.maketrans("“”„‘’\xa0\u3000\u2212", '"""\'\'  -')))


def keys_of(command: click.Command) -> dict[str, click.Parameter]:
    return {
        plain_key(parameter.opts[0]): parameter
        for parameter in command.params
        if parameter.name != "config"
    }


def plain_key(key: str) -> str:
    return key.strip().lstrip("-").lower().replace("-", "_")


def convert(parameter: click.Parameter, value: Any, folder: Path, where: str) -> Any:
    """A flag's value from a file, whose paths count from `folder`."""

    def beside(name: Any, always: bool) -> str:
        path = folder / os.path.expanduser(str(name))  # noqa: PTH111 (it accepts any text)
        return str(path) if always or os.path.isfile(path) else str(name)  # noqa: PTH113

    if parameter.nargs == -1:
        return tuple(beside(each, True) for each in (value if isinstance(value, list) else [value]))
    if parameter.multiple:
        return tuple(map(str, value if isinstance(value, list) else [value]))
    if isinstance(value, list) and parameter.name in ("data", "stations"):
        return [beside(each, True) for each in value]
    if isinstance(parameter.type, types.Location | types.Model):
        return beside(value, isinstance(parameter.type, types.Location))
    try:
        converted = parameter.type.convert(
            value if isinstance(value, list) else str(value), None, None
        )
    except (click.BadParameter, TypeError, AttributeError) as error:
        cause = error.message if isinstance(error, click.BadParameter) else "give one value."
        raise InputError(f"{where} = {value!r} is not valid: {cause}") from None
    if isinstance(parameter.type, types.Models):
        return tuple(beside(name, False) for name in converted)
    return converted


def all_commands(
    command: click.Command, ctx: click.Context, place: tuple[str, ...] = ()
) -> Iterator[tuple[tuple[str, ...], click.Command]]:
    """Each command and group, with the words that lead to it."""
    yield place, command
    if isinstance(command, click.Group):
        for name in command.list_commands(ctx):
            if child := command.get_command(ctx, name):
                yield from all_commands(child, ctx, (*place, name))


def _entries(
    table: dict[str, Any],
    place: tuple[str, ...],
    path: Path,
    commands: dict[tuple[str, ...], click.Command],
) -> Iterator[tuple[tuple[str, ...], str, Any]]:
    """Each key with its table, outer ones first. A key that no command there has is an error."""
    below = {p: command for p, command in commands.items() if p[: len(place)] == place}
    known = {key for command in below.values() for key in keys_of(command)}
    for key, value in sorted(table.items(), key=lambda item: isinstance(item[1], dict)):
        if isinstance(value, dict):
            if (*place, key) not in commands:
                names = [p[-1] for p in below if len(p) == len(place) + 1]
                raise InputError(f"{path}: {unknown_name('command', key, names)}")
            yield from _entries(value, (*place, key), path, commands)
        elif plain_key(key) in known:
            yield place, plain_key(key), value
        else:
            raise InputError(f"{path}: {unknown_name('setting', key, known)}")
