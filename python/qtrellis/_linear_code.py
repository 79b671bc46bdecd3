"""Binary linear codes."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._bitmatrix import BitMatrix, packed
from ._core import Matrix
from ._distance import Distance, distances, search
from ._errors import InputError
from ._helpers.checks import Bits, Progress, read_only
from ._helpers.progress import shows_progress


class LinearCode:
    """A binary linear code with a chosen generator matrix. It is immutable.

    Args:
        generator: A dense or sparse matrix whose rows span the code. They stay as given, except that a row
            which the earlier ones span is dropped. Codes are equal when these rows are.

    >>> code = LinearCode([[1, 0, 1, 1], [0, 1, 1, 0]])
    >>> code.n, code.k, int(code.distance()), [int(bit) for bit in code.separation()]
    (4, 2, 2, [3, 2])
    """

    def __init__(self, generator: Any) -> None:
        self._generator = BitMatrix(_nonempty(generator, "generator").independent_rows())

    @classmethod
    def from_checks(cls, checks: Any) -> LinearCode:
        """The code of the words that satisfy every row of ``checks``, which are kept as given."""
        given = _nonempty(checks, "checks")
        code = cls(given.nullspace())
        code._checks = BitMatrix(given)
        return code

    @cached_property
    def _checks(self) -> BitMatrix:
        return self._generator.nullspace()

    @property
    def n(self) -> int:
        """The length."""
        return self._generator.shape[1]

    @property
    def k(self) -> int:
        """The dimension."""
        return self._generator.shape[0]

    @property
    def generator(self) -> Bits:
        """The k x n generator matrix, read-only. Message bit i selects row i."""
        return read_only(self._generator.to_numpy())

    @property
    def checks(self) -> Bits:
        """A check matrix, read-only."""
        return read_only(self._checks.to_numpy())

    def dual(self) -> LinearCode:
        """The code that the checks generate."""
        dual = LinearCode(self._checks)
        dual._checks = self._generator
        return dual

    def standard_form(self) -> tuple[Bits, NDArray[np.intp]]:
        """A generator matrix ``[I|A]``, and the position in this code of each of its columns.

        >>> matrix, columns = LinearCode([[1, 1, 0], [0, 0, 1]]).standard_form()
        >>> matrix.tolist(), columns.tolist()
        ([[1, 0, 1], [0, 1, 0]], [0, 2, 1])
        """
        reduced, pivots = self._generator._native.rref()
        columns = np.concatenate([np.array(pivots, np.intp), np.delete(np.arange(self.n), pivots)])
        return reduced.to_numpy().take(columns, axis=1), columns

    @shows_progress
    def distance(self, time_limit: float | None = None, *, progress: Any = None) -> Distance:
        """The least weight of a nonzero codeword, with such a word as the witness.

        After ``time_limit`` seconds the result is a pair of bounds.
        """
        return self._search("distance", time_limit, progress)[0]

    @shows_progress
    def separation(self, time_limit: float | None = None, *, progress: Any = None) -> tuple[Distance, ...]:
        """For each message bit, the least weight of a codeword in whose message that bit is 1."""
        return self._search("separation", time_limit, progress)

    def _search(self, what: str, time_limit: float | None, progress: Progress | None) -> tuple[Distance, ...]:
        return distances(
            search(time_limit, progress).linear(self._generator._native, self._checks._native, what)
        )

    def __eq__(self, other: object) -> bool:
        return self._generator == other._generator if isinstance(other, LinearCode) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._generator)

    def __repr__(self) -> str:
        return f"<LinearCode [{self.n},{self.k}]>"


def _nonempty(value: Any, name: str) -> Matrix:
    matrix = packed(value, name)
    if matrix.shape[1] == 0:
        raise InputError(f"{name} has no columns")
    return matrix
