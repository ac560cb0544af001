"""Bytes to text. A code page is never guessed, because a short name is valid in many."""

import codecs
import re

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
_SIGNS = "\xa0°±µ²³·×–—‘’“”«»€…ºª´"
_LETTERS = re.compile("[À-ÖØ-öø-ÿŠšŽžŒœ]{1,2}")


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
    for count, run in enumerate(re.finditer(r"[^\0-\x7f]+", text)):
        before, after = text[run.start() - 1 : run.start()], text[run.end() : run.end() + 1]
        letters = run[0].strip(_SIGNS)
        if len(run[0].replace("\xa0", "")) > 3:
            return False
        if letters and letters not in ("à", "á", "é", "è", "í", "å"):
            word = before * before.isalpha() + letters + after * after.isalpha()
            usual = len(letters) == 1 or word.islower() or word.isupper() or word.istitle()
            if not (_LETTERS.fullmatch(letters) and word != letters and usual):
                return False
        if count > 20_000:
            break
    return True
