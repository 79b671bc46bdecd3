"""Our own JSON. Every later release must read every version that was ever written."""

import json
import re
from typing import Any

import numpy as np

from .._code import StabilizerCode
from .._errors import InputError
from .._helpers.checks import integer
from .._helpers.text import excerpt, without_fences
from .._pauli.spelling import LineError, Numbering, check_shape
from .content import Content
from .named import from_array, from_named

FORMAT = "qtrellis-code"
VERSION = 1


def _strings(document: dict[str, Any], key: str, n: int) -> list[str]:
    value = document.get(key)
    if not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise InputError(f"{key} must be a list of Pauli strings")
    for row, item in enumerate(value):
        if (length := len(item.strip().lstrip("+-"))) != n:
            raise InputError(f"row {row} of {key} has {length} qubits, but n is {n}")
    return value


def _ours(document: dict[str, Any]) -> Content:
    version = integer(document.get("version"), "version", 1)
    if version > VERSION:
        raise InputError(f"it has format version {version}, but this release reads up to {VERSION}; upgrade")
    n = integer(document.get("n"), "n", 1)
    check_shape(1, 2 * n)
    generators = _strings(document, "generators", n) or np.zeros((0, 2 * n), dtype=np.uint8)
    content = Content(generators, "xz", name=document.get("name"))
    if "logical_x" in document or "logical_z" in document:
        content.logicals = _strings(document, "logical_x", n) + _strings(document, "logical_z", n)
    return content


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found and found[key] != value:
            raise InputError(f"the key {excerpt(key)} appears twice")
        found[key] = value
    return found


def bare(text: str) -> str:
    """``text`` without comment lines, and without a Markdown fence round it. Lines keep their numbers."""
    text = re.sub(r"(?m)^[ \t]*+(#|//).*", "", text)
    return text if text.lstrip()[:1] in "[{" else without_fences(text)


def is_object(text: str) -> bool:
    return re.match(r'\s*+\{\s*+"[^"\n]*+"\s*+:', bare(text)) is not None or f'"{FORMAT}"' in text


def read(text: str, numbering: Numbering) -> Content:
    """Our format, or any object whose keys say where the generators are."""
    try:
        document = json.loads(bare(text), object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        several = error.msg == "Extra data"
        cause = (
            "more follows the first JSON value; keep one code in a file"
            if several
            else f"this is not JSON: {error.msg}"
        )
        raise LineError(error.lineno, cause) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds too long a number") from None
    if not isinstance(document, dict):
        return from_array(document, "the list")
    return _ours(document) if document.get("format") == FORMAT else from_named(document, numbering)


def write(code: StabilizerCode) -> str:
    generators, logicals = code._strings()
    document = {
        "format": FORMAT,
        "version": VERSION,
        "name": code._name,
        "n": code.n,
        "generators": generators,
        "logical_x": logicals[: code.k],
        "logical_z": logicals[code.k :],
    }
    return json.dumps(document, indent=2) + "\n"
