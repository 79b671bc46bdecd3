"""From a CODE argument to a code."""

import os
from typing import Any

from .._code import StabilizerCode
from .._errors import InputError
from .._files.source import Loaded
from .._helpers.checks import choice
from .._names.models import is_model_file
from .._names.specs import resolve

_KEYS = ("layout", "index_base", "transpose", "n", "format", "subsystem")


def refuse_unread(specs: list[str], read: list[str] | None) -> None:
    """Raises if ``--read`` was given and none of ``specs`` is a code's file."""
    codes = (spec for spec in specs if not is_model_file(spec))
    if read and not any(os.path.exists(spec) or "," in spec.partition(":")[0] for spec in codes):
        raise InputError("--read says how to read a code's file, and there is none")


def load_code(spec: str, read: list[str] | None) -> StabilizerCode:
    """The stabilizer code that ``spec`` names, read with the ``--read`` options if it is a file."""
    refuse_unread([spec], read)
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
