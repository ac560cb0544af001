"""Names in scripts that matplotlib's own font lacks, such as Chinese, Japanese and Korean."""

import logging
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axis import Axis
from matplotlib.category import StrCategoryFormatter
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text
from matplotlib.ticker import FixedFormatter, FuncFormatter

log = logging.getLogger(__name__)


def make_drawable(figure: Figure) -> None:
    """Use any installed font that has the characters; without one, write their Unicode numbers."""
    axes = [axis for each in figure.axes for axis in (each.xaxis, each.yaxis)]
    named = (FixedFormatter, FuncFormatter, StrCategoryFormatter)
    axes = [axis for axis in axes if isinstance(axis.get_major_formatter(), named)]
    for axis in axes:
        axis.get_majorticklabels()  # fills them in
    texts = [text for text in _texts(figure, axes) if not text.get_text().isascii()]
    characters = {c for text in texts for c in text.get_text() if not c.isascii()}
    if not characters:
        return
    usual = FT2Font(font_manager.findfont(font_manager.FontProperties()))
    lacking = frozenset(c for c in characters if not usual.get_char_index(ord(c)))
    if not lacking:
        return
    families, numbers = _fallbacks(lacking)
    for text in texts:
        if families and not lacking.isdisjoint(text.get_text()):
            text.set_fontfamily([*text.get_fontfamily(), *families])
            text.set_fontweight("normal")  # such fonts often come in no other weight
        text.set_text(text.get_text().translate(numbers))
    for axis in axes if numbers else ():  # their labels are made anew at each drawing
        axis.set_major_formatter(_translated(axis.get_major_formatter(), numbers))


def _texts(artist: Artist, named: list[Any]) -> Iterator[Text]:
    """As `findobj`, but without the ticks of numbers, which are slow to make and may never show."""
    if isinstance(artist, Text):
        yield artist
    if isinstance(artist, Axis) and artist not in named:
        yield artist.label
    else:
        for child in artist.get_children():
            yield from _texts(child, named)


def _translated(formatter: Any, numbers: dict[int, str]) -> FuncFormatter:
    return FuncFormatter(lambda value, place: str(formatter(value, place)).translate(numbers))


@cache
def _fallbacks(characters: frozenset[str]) -> tuple[list[str], dict[int, str]]:
    """The fonts that have them, and what to write for those that none has."""
    families, left = [], set(characters)
    # matplotlib's own list would miss a font that was installed after its first run.
    paths = sorted(font_manager.findSystemFonts(), key=lambda p: ("Regular" not in p, p))
    for path in paths:
        with suppress(OSError, RuntimeError, ValueError):  # not every font can be read
            font = FT2Font(path)
            found = {c for c in left if font.get_char_index(ord(c))}
            if (
                found
                and font.scalable
                and "lastresort" not in font.family_name.lower().replace(" ", "")
            ):
                font_manager.fontManager.addfont(path)
                families.append(font.family_name)
                left -= found
        if not left:
            return families, {}
    log.warning(
        "No installed font has %s, so figures show such characters by their Unicode numbers. "
        "Install a font that has them, such as Noto Sans CJK.",
        "".join(sorted(left)[:12]),
    )
    return families, {ord(c): f"[{ord(c):04X}]" for c in left}
