"""From a CODE argument to a code."""

from typing import Any

from .._code import StabilizerCode
from .._errors import InputError
from .._files.source import Loaded
from .._helpers.checks import choice
from .._names.specs import resolve


def load_code(spec: str, read: list[str] | None) -> StabilizerCode:
    """The code that ``spec`` names, read with the ``--read`` options if it is a file."""
    return load(spec, read).code


def load(spec: str, read: list[str] | None) -> Loaded:
    """:func:`load_code`, with an account of how a file was read."""
    options: dict[str, Any] = {}
    for item in read or []:
        key, _, value = item.partition("=")
        key = choice(key.replace("-", "_"), "--read", ("layout", "index_base", "transpose", "n", "format"))
        if key == "transpose":
            options[key] = choice(value.lower() or "true", "--read transpose", ("true", "false")) == "true"
        elif key in ("index_base", "n"):
            if not value.isdecimal() or len(value) > 18:
                raise InputError(f"--read {key} needs a whole number, not {value!r}")
            options[key] = int(value)
        else:
            options[key] = value
    return resolve(spec, **options)
