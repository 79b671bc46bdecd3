"""Matrices over GF(2)."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._core import Matrix
from ._errors import InputError
from ._helpers.checks import Bits, bit_array, bit_matrix, is_sparse


class BitMatrix:
    """An immutable matrix over GF(2), packed 64 entries to a word.

    Args:
        matrix: Zeros and ones, as nested lists, a NumPy array or a SciPy sparse matrix.

    >>> m = BitMatrix([[1, 1, 0], [0, 1, 1], [1, 0, 1]])
    >>> m.rank(), m.nullspace().to_numpy().tolist(), (m @ [1, 0, 0]).tolist()
    (2, [[1, 1, 1]], [1, 0, 1])
    """

    # Otherwise NumPy would take `array @ matrix` for a product of integers.
    __array_priority__ = 100

    def __init__(self, matrix: Any) -> None:
        self._native = packed(matrix, "matrix")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self._native.shape

    @property
    def T(self) -> BitMatrix:
        """The transpose."""
        return BitMatrix(self._native.transpose())

    def to_numpy(self) -> Bits:
        """A ``uint8`` array with one entry in each byte."""
        return self._native.to_numpy()

    def to_scipy(self) -> Any:
        """A ``scipy.sparse.csr_array`` of ``uint8``."""
        from scipy.sparse import csr_array

        ones = self._native.ones()
        return csr_array((np.ones(len(ones), np.uint8), np.divmod(ones, self.shape[1])), shape=self.shape)

    def rank(self) -> int:
        """The rank over GF(2)."""
        return self._native.rank()

    def rref(self) -> BitMatrix:
        """The reduced row echelon form. It has the same shape, with its zero rows last."""
        return BitMatrix(self._native.rref()[0])

    def pivots(self) -> tuple[int, ...]:
        """The columns that the earlier ones do not span: where the rows of :meth:`rref` start."""
        return tuple(self._native.rref()[1])

    def nullspace(self) -> BitMatrix:
        """A basis of the vectors ``x`` with ``self @ x = 0``, as rows."""
        return BitMatrix(self._native.nullspace())

    def solve(self, b: Any) -> Any:
        """The ``x`` with ``self @ x = b`` that is zero outside the pivots. InputError if there is none.

        A vector gives an array, and a matrix gives a BitMatrix.

        >>> BitMatrix([[1, 1], [0, 1]]).solve([0, 1]).tolist()
        [1, 1]
        """
        right, vector = _operand(b, "b", (-1, 1))
        solution = self._native.solve(right)
        if solution is None:
            raise InputError("the system has no solution: b is not spanned by the columns of the matrix")
        return _result(solution, vector)

    def __matmul__(self, other: Any) -> Any:
        right, vector = _operand(other, "the right factor", (-1, 1))
        return _result(self._native.product(right), vector)

    def __rmatmul__(self, other: Any) -> Any:
        left, vector = _operand(other, "the left factor", (1, -1))
        return _result(left.product(self._native), vector)

    def __add__(self, other: Any) -> BitMatrix:
        term = packed(other, "the other term")
        if term.shape != self.shape:
            raise InputError(f"cannot add matrices of shapes {self.shape} and {term.shape}")
        return BitMatrix(Matrix.from_words(self.shape[1], self._native.to_words() ^ term.to_words()))

    __radd__ = __add__

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        if copy is False:
            raise InputError("a BitMatrix is packed, so it cannot become an array without a copy")
        return self.to_numpy().astype(dtype or "uint8", copy=False)

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, BitMatrix) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.shape, self._native.to_words().tobytes()))

    def __getstate__(self) -> dict[str, Any]:
        return {"cols": self.shape[1], "words": self._native.to_words()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._native = Matrix.from_words(state["cols"], np.require(state["words"], np.uint64, ["C", "A"]))

    def __repr__(self) -> str:
        rows, cols = self.shape
        if 0 < rows <= 16 and 0 < cols <= 32:
            return f"BitMatrix({np.array2string(self.to_numpy(), 120, separator=', ', prefix='BitMatrix(')})"
        return f"<BitMatrix {rows} x {cols}>"


def packed(value: Any, name: str) -> Matrix:
    """The packed form of a BitMatrix, or of any dense or sparse matrix of zeros and ones."""
    if isinstance(value, BitMatrix):
        return value._native
    if is_sparse(value) and value.ndim == 2:
        return _from_sparse(value, name)
    return value if isinstance(value, Matrix) else Matrix(bit_matrix(value, name))


def _from_sparse(matrix: Any, name: str) -> Matrix:
    """Packs the stored entries, and never makes a byte for each of the others."""
    entries = matrix.tocoo(copy=True)
    if entries.dtype.kind in "iu":
        # Duplicate entries add up, and must not wrap around.
        entries.data = entries.data.astype(np.result_type(entries.dtype, np.int64))
    entries.sum_duplicates()
    ones = entries.data != 0
    if (wrong := np.flatnonzero(ones & (entries.data != 1))).size:
        at = wrong[0]
        where = f"({entries.row[at]}, {entries.col[at]})"
        raise InputError(f"entry {where} of {name} is {entries.data[at]}, not 0 or 1")
    rows, cols = entries.shape
    return Matrix.from_ones(rows, cols, entries.row[ones].astype(np.int64) * cols + entries.col[ones])


def _operand(value: Any, name: str, vector_shape: tuple[int, int]) -> tuple[Matrix, bool]:
    """A matrix, or a vector as one row or column, and whether it was a vector."""
    if not (isinstance(value, BitMatrix) or (is_sparse(value) and value.ndim == 2)):
        value = bit_array(value, name)
        if value.ndim == 1:
            return Matrix(value.reshape(vector_shape)), True
    return packed(value, name), False


def _result(matrix: Matrix, vector: bool) -> Any:
    return matrix.to_numpy().ravel() if vector else BitMatrix(matrix)
