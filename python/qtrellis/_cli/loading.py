"""From a CODE argument to a code."""

from typing import Any

from .._code import StabilizerCode
from .._errors import InputError
from .._helpers.checks import choice
from .._names.specs import resolve_code


def load_code(spec: str, read: list[str] | None) -> StabilizerCode:
    """The code that ``spec`` names, read with the ``--read`` options if it is a file."""
    options: dict[str, Any] = {}
    for item in read or []:
        key, _, value = item.partition("=")
        key = choice(key.replace("-", "_"), "--read", ("layout", "index_base", "transpose", "n", "format"))
        if key == "transpose":
            options[key] = choice(value.lower() or "true", "--read transpose", ("true", "false")) == "true"
        elif key in ("index_base", "n"):
            if not value.isdecimal():
                raise InputError(f"--read {key} needs a whole number, not {value!r}")
            options[key] = int(value)
        else:
            options[key] = value
    return resolve_code(spec, **options)
