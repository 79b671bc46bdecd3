"""Norms, norm matrices, and the classical codes that they span."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._bitmatrix import BitMatrix
from .._errors import InputError
from .._field import Field
from ..codes._norm_labels import Label, Pair, open_plane, to_indices, to_labels

if TYPE_CHECKING:
    from .._linear_code import LinearCode


def _coordinate_sum(field: Field, point: Any, name: str) -> Any:
    if not isinstance(field, Field):
        raise InputError(f"field must be a Field such as qt.Field(3), not {field!r}")
    try:
        x, y = point
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a pair (x, y) of elements or of arrays") from None
    return field.add(field._elements(x, f"x of {name}"), field._elements(y, f"y of {name}"))


def norm(field: Field, point: Any) -> Any:
    """The norm (x + y)^2 of a point ``(x, y)``, whose coordinates are elements or arrays of them.

    >>> norm(Field(3), (2, 1))
    5
    """
    total = _coordinate_sum(field, point, "point")
    return field.mul(total, total)


def distance(field: Field, a: Any, b: Any) -> Any:
    """The norm of the sum of two points. It is a field element, and is 0 along a line x + y = c."""
    return norm(field, (_coordinate_sum(field, a, "a"), _coordinate_sum(field, b, "b")))


def norm_matrix(r: int, u: Label, v: Label, poly: int | None = None) -> BitMatrix:
    """N(u,v), with q = 2^r rows and q^2 columns, for r up to 12.

    The entry in row s and column b*q + j is 1 where the point (e[(b - s) mod q], e[j]) has norm a^u or a^v,
    with e = (0, 1, a, a^2, ...).

    >>> norm_matrix(2, "*", 0).to_numpy()[0].tolist()
    [1, 1, 0, 0, 1, 1, 0, 0, 0, 0, 1, 1, 0, 0, 1, 1]
    """
    return NormCode(r, u, v, poly).matrix()


class NormCode:
    """The binary quasi-cyclic code that the rows of N(u,v) span, for r up to 16. It is immutable.

    Only :meth:`matrix` and :meth:`linear_code` build the matrix.

    >>> code = NormCode(16, "*", 0)
    >>> code.n, code.k
    (4294967296, 65535)
    """

    def __init__(self, r: int, u: Label, v: Label, poly: int | None = None) -> None:
        self._r, self._plane = open_plane(r, poly)
        first, second = sorted(to_indices((u, v), self._r))
        self._indices = first, second

    @property
    def r(self) -> int:
        """The degree of the field."""
        return self._r

    @property
    def poly(self) -> int:
        """The primitive polynomial."""
        return self._plane.poly

    @property
    def pair(self) -> Pair:
        """The labels of the two norms, in order."""
        return to_labels(self._indices)

    @property
    def n(self) -> int:
        """The length, q^2."""
        return 1 << 2 * self._r

    @property
    def k(self) -> int:
        """The dimension: q less the degree of :attr:`gcd`."""
        return (1 << self._r) - (self.gcd.bit_length() - 1)

    @property
    def gcd(self) -> int:
        """The greatest common divisor of x^q - 1 and the circulants' polynomials, as a bit mask."""
        return self._plane.divisor(self._indices)

    @property
    def circulants(self) -> NDArray[np.int64]:
        """The circulant form: row j lists the exponents, one or two, in the polynomial of circulant j.

        Circulant j is the matrix's columns j, q + j, 2q + j, ..., and its polynomial is its first row.
        """
        return np.sort(self._plane.circulants(self._indices).reshape(-1, 1 << self._r).T)

    def matrix(self) -> BitMatrix:
        """The norm matrix."""
        return BitMatrix(self._plane.generators([self._indices], False))

    def linear_code(self) -> LinearCode:
        """The same code as a general one, which can prove its distance and give its dual."""
        from .._linear_code import LinearCode

        return LinearCode(self.matrix())

    def _arguments(self) -> tuple[Any, ...]:
        return self._r, *self.pair, self.poly

    def __eq__(self, other: object) -> bool:
        return self._arguments() == other._arguments() if isinstance(other, NormCode) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._arguments())

    def __reduce__(self) -> tuple[Any, ...]:
        return NormCode, self._arguments()

    def __repr__(self) -> str:
        return "NormCode({}, {!r}, {!r}, poly={})".format(*self._arguments())
