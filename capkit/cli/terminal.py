"""Lines on the terminal: progress, messages and refusals."""

import logging
import os
import shutil
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import click

_ERASE = "\r\x1b[K"
_PACKAGES = ("capkit", "greens", "cluster", "upper_mantle", "data_samples")
_MOST_LINES, _MOST_CHARACTERS = 12, 700


class _Progress(logging.Handler):
    """The library's steps: one line that is rewritten on a terminal, plain lines elsewhere."""

    last = ""

    def emit(self, record: logging.LogRecord) -> None:
        text = _printable(record.getMessage())
        if record.levelno >= logging.WARNING:
            echo(f"Warning: {text}", err=True, colour="yellow")
        elif sys.stderr.isatty() and record.name != "greens.support.jit":
            click.echo(
                f"{_ERASE}{text[: shutil.get_terminal_size().columns - 5]} ...", err=True, nl=False
            )
        elif text != self.last:
            echo(text, err=True)
        self.last = text


@contextmanager
def progress() -> Iterator[None]:
    handler = _Progress()
    with ExitStack() as stack:
        for logger in map(logging.getLogger, _PACKAGES):
            if any(isinstance(other, _Progress) for other in logger.handlers):
                continue  # a command that runs commands
            stack.callback(logger.setLevel, logger.level)
            stack.callback(logger.removeHandler, handler)
            logger.addHandler(handler)
            logger.setLevel(logging.INFO)
        yield


def echo(text: str, err: bool, colour: str | None = None) -> None:
    if sys.stderr.isatty():
        click.echo(_ERASE, err=True, nl=False)
    try:
        click.secho(_printable(text), err=err, fg=colour)
    except BrokenPipeError:  # a reader such as `head` has had enough; the work goes on
        os.dup2(os.open(os.devnull, os.O_WRONLY), (sys.stderr if err else sys.stdout).fileno())


def _printable(text: str) -> str:
    """Without control characters, and with what the terminal's encoding lacks as escapes."""
    plain = "".join(c if c.isprintable() or c == "\n" else " " for c in text)
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return plain.encode(encoding, "backslashreplace").decode(encoding)


def brief(message: str) -> str:
    """A refusal that fits a screen. Both ends stay: one names the file, the other the remedy."""
    lines, half = message.split("\n"), _MOST_CHARACTERS // 2
    if (more := len(lines) - _MOST_LINES) > 0:
        lines[_MOST_LINES - 2 : -1] = [f"  ... and {more + 1:,} more lines like these"]
    return "\n".join(
        line if len(line) <= _MOST_CHARACTERS else f"{line[:half]} ... {line[-half:]}"
        for line in lines
    )


def padding(text: str, columns: int) -> str:
    return " " * (columns - width(text))


def width(text: str) -> int:
    """Chinese, Japanese and Korean characters take two columns."""
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)
