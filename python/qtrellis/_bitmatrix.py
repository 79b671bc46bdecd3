"""Matrices over GF(2)."""

from __future__ import annotations

from typing import Any

from ._checks import Bits, bit_matrix
from ._core.gf2 import Matrix


class BitMatrix:
    """An immutable matrix over GF(2), packed 64 entries to a word."""

    def __init__(self, matrix: Any) -> None:
        self._native = packed(matrix, "matrix")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._native.shape

    def to_numpy(self) -> Bits:
        """A ``uint8`` array with one entry in each byte."""
        return self._native.to_numpy()

    def rank(self) -> int:
        """The rank over GF(2)."""
        return self._native.rank()

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self.to_numpy().astype(dtype or "uint8", copy=False)


def packed(value: Any, name: str) -> Matrix:
    """The packed form of a BitMatrix, or of any dense or sparse matrix of zeros and ones."""
    if isinstance(value, BitMatrix):
        return value._native
    return value if isinstance(value, Matrix) else Matrix(bit_matrix(value, name))
