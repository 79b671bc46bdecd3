"""From a CODE argument to a code."""

from typing import Any

from .._code import StabilizerCode
from .._errors import InputError
from .._files.source import Loaded
from .._helpers.checks import choice
from .._names.specs import resolve

_KEYS = ("layout", "index_base", "transpose", "n", "format", "subsystem")


def load_code(spec: str, read: list[str] | None) -> StabilizerCode:
    """The stabilizer code that ``spec`` names, read with the ``--read`` options if it is a file."""
    if not isinstance(code := load(spec, read).code, StabilizerCode):
        raise InputError(f"{code.name} is a subsystem code, and this needs a stabilizer code")
    return code


def load(spec: str, read: list[str] | None) -> Loaded:
    """The code of either kind that ``spec`` names, with an account of how a file was read."""
    options: dict[str, Any] = {}
    for item in read or []:
        key, _, value = item.partition("=")
        key = choice(key.replace("-", "_"), "--read", _KEYS)
        if key in ("transpose", "subsystem"):
            options[key] = choice(value.lower() or "true", f"--read {key}", ("true", "false")) == "true"
        elif key in ("index_base", "n"):
            if not value.isdecimal() or len(value) > 18:
                raise InputError(f"--read {key} needs a whole number, not {value!r}")
            options[key] = int(value)
        else:
            options[key] = value
    return resolve(spec, **options)
