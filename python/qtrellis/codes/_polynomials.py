"""Polynomials over GF(2) in two cyclic shifts x and y, as people and SymPy write them.

A polynomial is the set of its monomials, each a pair of exponents reduced by the orders of the shifts. Text
is read by recursive descent: a sum of products of powers, whose base is x, y, a number or a sum in brackets.
"""

import operator
import re
from collections.abc import Iterable
from typing import Any, NoReturn

from .._errors import InputError, LimitError
from .._helpers.text import excerpt

Polynomial = str | Iterable[tuple[int, int]] | Any
"""Text, pairs of exponents, or a SymPy expression."""
Monomials = set[tuple[int, int]]

_MAX_DEPTH = 50
_MAX_PRODUCTS = 1 << 22
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_SPELLINGS = str.maketrans(
    {"\N{MINUS SIGN}": "-", "·": "*", "⋅": "*", "\N{MULTIPLICATION SIGN}": "*", "$": ""}
)
_CLOSING = {"(": ")", "{": "}", "[": "]"}


def _tokens(text: str) -> list[str]:
    text = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻]+", lambda match: f"^({match[0].translate(_SUPERSCRIPTS)})", text)
    text = re.sub(r"\\left|\\right|\\[,;! ]", " ", re.sub(r"\\cdot|\\times", "*", text))
    return re.findall(r"[0-9]+|\S", text.translate(_SPELLINGS).replace("**", "^").lower())


def _is_number(token: str) -> bool:
    return token.isascii() and token.isdigit()


class _Parser:
    def __init__(self, text: str, name: str, orders: tuple[int, int]) -> None:
        self._text, self._name, self._orders = text, name, orders
        self._rest = ["", *reversed(_tokens(text))]
        self._products = 0

    def read(self) -> Monomials:
        total = self._sum(0)
        if self._rest[-1]:
            self._refuse(f"{excerpt(self._rest[-1])} is out of place")
        return total

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._name} = {excerpt(self._text)} is no polynomial like x^3+y+x*y^-2: {cause}")

    def _take(self, *wanted: str) -> str:
        return self._rest.pop() if self._rest[-1] in wanted else ""

    def _close(self, opened: str) -> None:
        if opened and not self._take(_CLOSING[opened]):
            self._refuse(f"a {opened} is not closed")

    def _sum(self, depth: int) -> Monomials:
        if depth > _MAX_DEPTH:
            raise LimitError(f"the brackets of {self._name} nest past the limit of {_MAX_DEPTH} levels")
        self._take("-")
        total = self._product(depth)
        while self._take("+", "-"):
            total ^= self._product(depth)
        return total

    def _product(self, depth: int) -> Monomials:
        product, sign = self._power(depth), ""
        while True:
            if sign == "/" and self._rest[-1] in ("x", "y", *_CLOSING):
                self._refuse("put brackets round what follows the /")
            if not (sign := self._take("*", "/")) and self._rest[-1] not in ("x", "y", *_CLOSING):
                return product
            factor = self._power(depth)
            product = self._times(product, self._raised(factor, -1) if sign == "/" else factor)

    def _power(self, depth: int) -> Monomials:
        if letter := self._take("x", "y"):
            base = {self._reduced(letter == "x", letter == "y")}
            # x3 is short for x^3.
            if _is_number(self._rest[-1]):
                return self._raised(base, self._number())
        elif opened := self._take(*_CLOSING):
            base = self._sum(depth + 1)
            self._close(opened)
        else:
            base = {(0, 0)} if self._number() % 2 else set()
        if not self._take("^"):
            return base
        opened = self._take(*_CLOSING)
        exponent = (-1 if self._take("-", "+") == "-" else 1) * self._number()
        self._close(opened)
        return self._raised(base, exponent)

    def _number(self) -> int:
        token = self._rest[-1]
        if not _is_number(token):
            self._refuse(f"{token!r} is out of place" if token else "it ends too soon")
        if len(token) > 18:
            self._refuse("a number has more than 18 digits")
        return int(self._rest.pop())

    def _reduced(self, i: int, j: int) -> tuple[int, int]:
        return i % self._orders[0], j % self._orders[1]

    def _times(self, a: Monomials, b: Monomials) -> Monomials:
        self._products += len(a) * len(b) + 1
        if self._products > _MAX_PRODUCTS:
            raise LimitError(f"expanding {self._name} is past the limit of 2^22 products of monomials")
        product: Monomials = set()
        for i, j in min(a, b, key=len):
            product ^= {self._reduced(i + k, j + m) for k, m in (b if len(a) <= len(b) else a)}
        return product

    def _raised(self, base: Monomials, exponent: int) -> Monomials:
        if len(base) == 1:
            [(i, j)] = base
            return {self._reduced(i * exponent, j * exponent)}
        if exponent < 0:
            self._refuse("only a monomial may divide, or have a negative power")
        power: Monomials = {(0, 0)}
        for bit in f"{exponent:b}":
            power = self._times(power, power)
            power = self._times(power, base) if bit == "1" else power
        return power


def monomials(polynomial: Polynomial, name: str, orders: tuple[int, int]) -> Monomials:
    """The monomials of ``polynomial``, where x and y have the given orders."""
    if hasattr(polynomial, "as_expr"):
        polynomial = str(polynomial.as_expr())
    if isinstance(polynomial, str):
        return _Parser(polynomial, name, orders).read()
    found: Monomials = set()
    try:
        for i, j in polynomial:
            found ^= {(operator.index(i) % orders[0], operator.index(j) % orders[1])}
    except (TypeError, ValueError):
        raise InputError(f"{name} must be text like 'x^3+y+y^2', pairs of exponents or SymPy") from None
    return found
