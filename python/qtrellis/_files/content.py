"""What a file holds, before it is checked as a code."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from .._helpers.checks import Bits


@dataclass
class Content:
    """Pauli strings, or a matrix whose ``layout`` is None unless the file states it."""

    rows: list[str] | Bits
    layout: str | None = None
    lines: Sequence[int] | None = None
    """The line of each row, where rows have lines."""
    logicals: Any = None
    name: str | None = None
    n: int | None = None
    """The number of qubits that the file states."""
    base: int | None = None
    """The index of the first qubit, where qubits have indices."""
    marked: bool = False
    """Whether bars or the names of columns show that a matrix is ``[X|Z]``."""
    reading: str | None = None
    """How the rows were put together, where ``layout`` does not say."""
    skipped: dict[str, str] = field(default_factory=dict)
    """The text at each place, such as "line 3", that was passed over and is no comment."""
    unused: dict[str, Any] = field(default_factory=dict)
    """The arrays under skipped keys."""
