"""A code together with an account of how it was read."""

from typing import NamedTuple

from .._subsystem import Code


class Source(NamedTuple):
    """How a code was read."""

    format: str
    layout: str
    skipped: dict[str, str]
    """The text at each place, such as "line 3", that was passed over and is no comment."""


class Loaded(NamedTuple):
    """A code, with its source if that is a file."""

    code: Code
    source: Source | None = None
