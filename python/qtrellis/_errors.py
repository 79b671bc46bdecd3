"""The two exceptions that the package raises."""


class InputError(ValueError):
    """The input is wrong. The message names the cause."""


class LimitError(ValueError):
    """The work is past a stated limit. The message names the limit."""
