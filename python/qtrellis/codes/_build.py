"""What the families share."""

from collections.abc import Iterable

import numpy as np

from .._core import MAX_QUBITS
from .._errors import LimitError
from .._helpers.checks import Bits


def check_size(n: int) -> int:
    """``n``, if a code may have that many qubits. Call it before building anything of that size."""
    if n > MAX_QUBITS:
        raise LimitError(f"the code would have {n} qubits, past the limit of {MAX_QUBITS}")
    return n


def from_supports(n: int, operators: Iterable[tuple[str, Iterable[int]]]) -> Bits:
    """The ``[X|Z]`` rows of operators, each given as its letter, X or Z, and its qubits."""
    listed = list(operators)
    rows = np.zeros((len(listed), 2, n), dtype=np.uint8)
    for row, (letter, qubits) in zip(rows, listed, strict=True):
        row["XZ".index(letter), list(qubits)] = 1
    return rows.reshape(len(listed), 2 * n)
