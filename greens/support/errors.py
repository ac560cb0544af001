"""The error that means "the input is at fault"."""

import re

#: Longer than any file's name, so it is a quotation from damaged input.
_ENDLESS_WORD = re.compile(r"([^\s/\\]{60})[^\s/\\]{200,}")
_LONGEST = 1800


class InputError(ValueError):
    """The input is at fault. The message names the culprit, the cause and the remedy."""

    def __init__(self, message: object = "", *details: object) -> None:
        if isinstance(message, str) and len(message) > 260:
            short = message if len(message) < _LONGEST else f"{message[:900]} ... {message[-600:]}"
            short = _ENDLESS_WORD.sub(r"\1...", short)
            message = message if short == message else short  # a `Remark` keeps its code
        super().__init__(message, *details)
