"""Optional dependencies."""

import importlib
from typing import Any

from .._errors import InputError


def import_extra(module: str, extra: str) -> Any:
    """The module, or an error that names the extra that installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'this needs {module}: install qtrellis with the extra ".[{extra}]" ({error})'
        ) from None
