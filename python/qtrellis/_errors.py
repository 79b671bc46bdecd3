"""The two exceptions that the package raises."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The input is wrong. The message names the cause."""


class LimitError(ValueError):
    """The work is past a stated limit. The message names the limit."""


@contextmanager
def blaming(name: object) -> Iterator[None]:
    """Puts ``name``, such as that of a file, in front of any refusal."""
    try:
        yield
    except (InputError, LimitError) as error:
        kind = LimitError if isinstance(error, LimitError) else InputError
        raise kind(f"{name}{',' if str(error).startswith('line ') else ':'} {error}") from None
