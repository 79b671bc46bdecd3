"""What a file holds, before it is checked as a code."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.pauli import MAX_QUBITS
from .._errors import InputError, LimitError
from .._helpers.checks import Bits, bit_matrix
from .._pauli.rows import css_rows, parse_paulis, to_strings

MAX_SIDE = 4 * MAX_QUBITS
MAX_ENTRIES = 2 * MAX_QUBITS**2


@dataclass
class Content:
    """Pauli strings, or a matrix whose ``layout`` is None unless the file states it."""

    rows: list[str] | Bits
    layout: str | None = None
    lines: Sequence[int] | None = None
    """The line of each row, where rows have lines."""
    logicals: Any = None
    name: str | None = None


class LineError(InputError):
    """A fault at one line of a file. The reader puts the file's name in front."""

    def __init__(self, line: int, cause: str) -> None:
        super().__init__(f"line {line}: {cause}")


def excerpt(text: str) -> str:
    """``text`` in quotes, cut to fit a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "...")


def check_shape(rows: int, columns: int, line: int | None = None) -> None:
    """Refuses a size that no code may have, before anything is allocated."""
    if max(rows, columns) > MAX_SIDE or rows * columns > MAX_ENTRIES:
        where = f"line {line}: " if line else ""
        raise LimitError(
            f"{where}a {rows} by {columns} matrix is past the limit of {MAX_SIDE} a side and 2^29 entries"
        )


def from_array(value: Any, name: str) -> Content:
    """The content of a matrix, or of a list of Pauli strings."""
    if isinstance(value, np.ndarray) and value.dtype.kind in "SU":
        value = ["".join(np.atleast_1d(row)) for row in np.atleast_1d(value.astype(str))]
    if isinstance(value, list) and value and isinstance(value[0], str):
        return Content(to_strings(*parse_paulis(value, name)[:2]))
    return Content(bit_matrix(value, name))


def _signed(value: Any, signs: Any, name: str) -> Any:
    if signs is None or not len(rows := parse_paulis(value, name).rows):
        return value
    if np.shape(signs) != (len(rows),) or not np.isin(signs, (1, -1)).all():
        raise InputError(f"the signs of {name} must be 1 or -1 for each row")
    return to_strings(rows, (np.asarray(signs) < 0).tolist())


def from_named(arrays: Mapping[str, Any]) -> Content:
    """The content of an npz archive or a JSON object, found by the names of its arrays."""
    named = {key.lower().replace("_", ""): value for key, value in arrays.items()}
    key = next((key for key in ("generators", "stabilizers", "stabilisers", "h") if key in named), None)
    if "hx" in named and "hz" in named:
        content = Content(css_rows(named["hx"], named["hz"]), "xz")
    elif key:
        content = from_array(_signed(named[key], named.get("signs"), key), key)
    elif len(named) == 1:
        [(only, value)] = named.items()
        content = from_array(value, only)
        content.layout = {"hx": "x", "hz": "z"}.get(only)
    else:
        raise InputError(f"expected generators, or hx and hz, but found {excerpt(', '.join(arrays))}")
    if "lx" in named and "lz" in named:
        content.logicals = css_rows(named["lx"], named["lz"], ("lx", "lz"))
    elif named.get("logicals") is not None:
        content.logicals = _signed(named["logicals"], named.get("logicalsigns"), "logicals")
    return content
