"""The error that means "the input is at fault"."""


class InputError(ValueError):
    """Bad input. The message names the culprit, the cause and the remedy."""
