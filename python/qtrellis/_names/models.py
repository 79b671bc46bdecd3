"""Circuit and model files among the codes that a command names, and what their names say."""

import math
import os
import re
from contextlib import suppress

_SNIFFED_BYTES = 1 << 20
_STIM_LINE = re.compile(
    rb"^[ \t]*(error\([\d.]|(detector|observable_include)\b[^#\n]{0,200}rec\[)", re.MULTILINE | re.IGNORECASE
)

Label = int | float | str


def is_model_file(spec: str | os.PathLike[str]) -> bool:
    """Whether ``spec`` is the path of a circuit or a detector error model, by its suffix or its content."""
    path = os.fsdecode(spec)
    if path.lower().endswith((".stim", ".dem")):
        return True
    # A bare word may be a family, and a pipe can be read only once.
    if re.fullmatch(r"[\w:-]*", path) or not os.path.isfile(path):
        return False
    with suppress(OSError), open(path, "rb") as file:
        return bool(_STIM_LINE.search(file.read(_SNIFFED_BYTES)))
    return False


def _value(text: str) -> Label:
    if re.fullmatch(r"-?[0-9]{1,18}", text):
        return int(text)
    with suppress(ValueError):
        if "_" not in text and math.isfinite(number := float(text)):
            return number
    return text


def labels_in(name: str) -> dict[str, Label]:
    """The ``key=value`` parts of a name, which commas separate.

    >>> labels_in("memory,d=5,p=1e-3,b=Z")
    {'d': 5, 'p': 0.001, 'b': 'Z'}
    """
    parts = (part.partition("=") for part in name.split(","))
    return {key.strip(): _value(value.strip()) for key, equals, value in parts if equals}


def without_p(name: str) -> str:
    """The name that the files of one curve share."""
    return ",".join(part for part in name.split(",") if not re.match(r"\s*p\s*=", part)) or "circuit"
