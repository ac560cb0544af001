"""Bytes to text. A code page is never guessed, because a short name is valid in many."""

import codecs
import re
from itertools import islice

#: Stands for each byte of an unknown code page. Whoever needs such text has to refuse it.
UNDECODED = "\ufffd"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"(?i)\s*#[^\n]*?coding[:=]\s*([\w-]+)")
_CODE_PAGES = re.compile(r"cp\d+|iso8859|koi8|gb|big5|euc|shift_jis|mac|utf-8")
_SIGNS = "°±µ²³·×–—‘’“”«»€…ºª´"
_LETTERS = re.compile("[À-ÖØ-öø-ÿŠšŽžŒœ]{1,2}")
_ALONE = {*_SIGNS, *"àáéèíåÉÀ", "°C", "°N", "°E", "°S", "°W", "µm", "µs"}
_DOUBLE_BYTES = re.compile(r"([^\0-\x7f][^\0-?])+")


def decode(raw: bytes) -> str:
    """By the byte-order mark or a first line `# coding: NAME`; else as UTF-8 or Windows-1252."""
    encoding = _encoding(raw)
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            return raw.decode(encoding, errors="replace")
    text = raw.decode("cp1252", errors="replace")
    return text if _is_western(text) else raw.decode("ascii", errors="replace")


def _encoding(raw: bytes) -> str:
    for mark, name in _MARKS:
        if raw.startswith(mark):
            return name
    head = raw[:400]
    if head and head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head and head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    try:
        name = codecs.lookup(found[1].decode()).name if (found := _DECLARED.match(head)) else ""
    except LookupError:
        name = ""
    return name if _CODE_PAGES.match(name) else "utf-8"


def _is_western(text: str) -> bool:
    """Accents come singly or in pairs, inside words. Other scripts come in runs of their own."""
    for run in islice(re.finditer(r"[^\0-\x7f\xa0]+", text), 20_000):
        start, end = run.span()
        before = re.search(r"[^\0-/:-@\xa0]*\Z", text[max(start - 20, 0) : start])
        after = re.match(r"[^\0-/:-?\xa0|]*", text[end : end + 20])
        word = (before[0] if before else "") + run[0] + (after[0] if after else "")
        if not (word in _ALONE or _is_western_word(word, run[0])):
            return False
    return True


def _is_western_word(word: str, run: str) -> bool:
    letters, core = run.strip(_SIGNS), word.strip("‘’“”«»")
    if len(run) > 3 or (letters and not _LETTERS.fullmatch(letters)):
        return False
    if _DOUBLE_BYTES.fullmatch(word):  # as Chinese, Japanese and Korean names look
        return len(run) == 1 and word.isalpha() and (word.islower() or word.istitle())
    return _has_ascii(word) and (len(letters) < 2 or _is_cased(core))


def _is_cased(word: str) -> bool:
    return word.islower() or word.isupper() or word.istitle()


def _has_ascii(word: str) -> bool:
    return any(letter.isascii() for letter in word)
