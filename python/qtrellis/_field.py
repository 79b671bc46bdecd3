"""GF(2^r), and polynomials over GF(2) as integer bit masks."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._errors import InputError
from ._helpers.checks import integer


def _integers(value: Any, name: str) -> NDArray[Any]:
    """``value`` as an array of an integer type, or of Python integers if none holds them."""
    try:
        array = np.asarray(value)
        # NumPy reads a list that mixes negative numbers with ones past 2^63 as floats.
        if array.dtype.kind == "f" and not isinstance(value, np.ndarray):
            array = np.asarray(value, dtype=object)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind == "b":
        return array.astype(np.uint8)
    if array.dtype.kind == "O":
        strays = [item for item in array.flat if not isinstance(item, int | np.integer)]
        if not strays:
            return array
        raise InputError(f"{name} must hold integers, not {strays[0]!r}")
    if array.dtype.kind not in "iu":
        raise InputError(f"{name} must hold integers, not {array.dtype.name} values")
    return array


def _broadcast(*arrays: NDArray[Any]) -> list[NDArray[Any]]:
    try:
        return list(np.broadcast_arrays(*arrays))
    except ValueError:
        shapes = " and ".join(str(array.shape) for array in arrays)
        raise InputError(f"arrays of shapes {shapes} do not broadcast") from None


def _plain(array: Any) -> Any:
    return array if np.ndim(array) else int(array)


def check_modulus(r: Any, poly: Any) -> tuple[int, int | None]:
    """A degree and an optional polynomial as integers that the core can take."""
    r = integer(r, "r", 1, 32)
    if poly is not None and (poly := integer(poly, "poly")).bit_length() > 64:
        raise InputError(f"poly has degree {poly.bit_length() - 1}, not {r}")
    return r, poly


class Field:
    """GF(2^r) for r from 1 to 32. It is immutable.

    An element is an integer below 2^r whose bit i is the coefficient of x^i. Every method takes integers or
    arrays, which broadcast, and gives an ``int`` or an array of :attr:`dtype`.

    Args:
        r: The degree.
        poly: An irreducible polynomial of degree r as a bit mask. The default is the least primitive one.

    >>> field = Field(3)
    >>> field.poly, field.mul(3, 7), field.inv([1, 2, 3]).tolist()
    (11, 2, [1, 5, 6])
    """

    def __init__(self, r: int, poly: int | None = None) -> None:
        self._r, poly = check_modulus(r, poly)
        self._native = native.Field(self._r, poly)

    @property
    def r(self) -> int:
        """The degree."""
        return self._r

    @property
    def order(self) -> int:
        """The number of elements, 2^r."""
        return 1 << self._r

    @property
    def poly(self) -> int:
        """The modulus as a bit mask."""
        return self._native.poly

    @property
    def generator(self) -> int:
        """The base of exp and log: the least element of order 2^r - 1, which is x for a primitive modulus."""
        return self._native.generator

    @property
    def dtype(self) -> np.dtype[Any]:
        """The type of results: the narrowest of ``uint8``, ``uint16`` and ``uint32`` that fits."""
        return np.min_scalar_type(self.order - 1)

    def _elements(self, value: Any, name: str) -> NDArray[Any]:
        array = _integers(value, name)
        fits = array.dtype.kind == "u" and 8 * array.itemsize <= self._r
        if array.size and not fits:
            for extreme in [array.max()] if array.dtype.kind == "u" else [array.max(), array.min()]:
                if not 0 <= int(extreme) < self.order:
                    raise InputError(f"{name} holds {extreme}, which is not an element of GF(2^{self._r})")
        return array.astype(self.dtype, copy=False)

    def _residues(self, exponents: NDArray[Any]) -> NDArray[Any]:
        """Exponents modulo the order of the generator."""
        if exponents.dtype.kind != "O":
            exponents = exponents.astype(np.uint64 if exponents.dtype.kind == "u" else np.int64, copy=False)
        return np.asarray(exponents % exponents.dtype.type(self.order - 1)).astype(self.dtype)

    def _evaluate(self, function: str, *arguments: NDArray[Any]) -> Any:
        arrays = _broadcast(*arguments)
        flat = [np.require(array, requirements=["C", "A"]).reshape(-1) for array in arrays]
        return _plain(self._native.evaluate(function, flat[0], flat[-1]).reshape(arrays[0].shape))

    def add(self, a: Any, b: Any) -> Any:
        """The sum, which is also the difference."""
        a, b = _broadcast(self._elements(a, "a"), self._elements(b, "b"))
        return _plain(a ^ b)

    def mul(self, a: Any, b: Any) -> Any:
        """The product."""
        return self._evaluate("mul", self._elements(a, "a"), self._elements(b, "b"))

    def div(self, a: Any, b: Any) -> Any:
        """The quotient. A zero in ``b`` is refused."""
        return self._evaluate("div", self._elements(a, "a"), self._elements(b, "b"))

    def inv(self, a: Any) -> Any:
        """The inverse. Zero is refused."""
        return self._evaluate("inv", self._elements(a, "a"))

    def pow(self, a: Any, e: Any) -> Any:
        """``a`` to any integer power. 0^0 is 1, and a negative power of zero is refused."""
        bases, exponents = self._elements(a, "a"), _integers(e, "e")
        _broadcast(bases, exponents)
        if np.any(exponents < 0) and np.any((exponents < 0) & (bases == 0)):
            raise InputError("0 has no inverse, and so no negative power")
        residues = self._residues(exponents)
        # A multiple of the order must stay positive, or it would take 0 to 1.
        residues[(residues == 0) & (exponents != 0)] = self.order - 1
        return self._evaluate("pow", bases, residues)

    def sqrt(self, a: Any) -> Any:
        """The one element whose square is ``a``."""
        return self._evaluate("sqrt", self._elements(a, "a"))

    def trace(self, a: Any) -> Any:
        """The sum a + a^2 + a^4 + ... of r terms, which is 0 or 1."""
        return self._evaluate("trace", self._elements(a, "a"))

    def exp(self, i: Any) -> Any:
        """The generator to any integer power."""
        return self._evaluate("exp", self._residues(_integers(i, "i")))

    def log(self, a: Any) -> Any:
        """The exponent below 2^r - 1 that :meth:`exp` takes to ``a``. It needs r <= 24, and refuses zero."""
        return self._evaluate("log", self._elements(a, "a"))

    def zech(self, m: Any) -> Any:
        """The Zech logarithm, log(1 + exp(m)). It needs r <= 24, and refuses multiples of 2^r - 1.

        >>> Field(3).zech([1, 2, 3, 4, 5, 6]).tolist()
        [3, 6, 1, 5, 4, 2]
        """
        sums = self.exp(self._residues(_integers(m, "m"))) ^ 1
        if not np.all(sums):
            raise InputError(
                f"m is a multiple of {self.order - 1}, where 1 + exp(m) is 0 and has no logarithm"
            )
        return self.log(sums)

    def __eq__(self, other: object) -> bool:
        return self.poly == other.poly if isinstance(other, Field) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.poly)

    def __reduce__(self) -> tuple[Any, ...]:
        return Field, (self._r, self.poly)

    def __repr__(self) -> str:
        return f"Field({self._r}, poly={self.poly})"


def is_irreducible(poly: int) -> bool:
    """Whether a polynomial over GF(2), as a bit mask of degree up to 4096, is irreducible.

    >>> is_irreducible(0b11111), is_irreducible(0b10101)
    (True, False)
    """
    return native.is_irreducible(integer(poly, "poly"))


def is_primitive(poly: int) -> bool:
    """Whether a polynomial over GF(2), as a bit mask of degree up to 32, has a root that generates its field.

    >>> is_primitive(0b10011), is_primitive(0b11111)
    (True, False)
    """
    return native.is_primitive(integer(poly, "poly"))


def primitive_polynomials(r: int, count: int | None = None) -> list[int]:
    """The primitive polynomials of degree r in increasing order, or only the first ``count``.

    A list holds at most 2^19 of them, so past r = 24 it takes a ``count``.

    >>> primitive_polynomials(4)
    [19, 25]
    """
    count = None if count is None else min(integer(count, "count"), 1 << 31)
    return native.primitive_polynomials(integer(r, "r", 1, 32), count)


def cyclotomic_polynomial(n: int) -> int:
    """The n-th cyclotomic polynomial over GF(2) as a bit mask, for n up to 2^20.

    For n = 2^r - 1 it is the product of the primitive polynomials of degree r.

    >>> bin(cyclotomic_polynomial(15))
    '0b110111011'
    """
    return native.cyclotomic_polynomial(integer(n, "n", 1, 2**64 - 1))
