"""Sparse codes built from products of classical ones."""

from typing import Any

import numpy as np

from .._code import StabilizerCode
from .._helpers.checks import Bits, bit_matrix, integer
from ._build import check_size
from ._polynomials import Monomials, Polynomial, monomials


def hypergraph_product(h1: Any, h2: Any = None) -> StabilizerCode:
    """The hypergraph product of two classical check matrices, or of one with itself.

    >>> hypergraph_product([[1, 1, 0], [0, 1, 1]]).n
    13
    """
    a = bit_matrix(h1, "h1")
    b = a if h2 is None else bit_matrix(h2, "h2")
    check_size(a.shape[1] * b.shape[1] + a.shape[0] * b.shape[0])
    rows_a, cols_a, rows_b, cols_b = (np.eye(size, dtype=np.uint8) for size in (*a.shape, *b.shape))
    hx = np.hstack([np.kron(a, cols_b), np.kron(rows_a, b.T)])
    hz = np.hstack([np.kron(cols_a, b), np.kron(a.T, rows_b)])
    return StabilizerCode.css(hx, hz)


def _shift_sum(x_order: int, y_order: int, exponents: Monomials) -> Bits:
    sites = np.arange(x_order * y_order)
    matrix = np.zeros((len(sites), len(sites)), dtype=np.uint8)
    for i, j in exponents:
        shifted = np.roll(sites.reshape(x_order, y_order), (-i % x_order, -j % y_order), axis=(0, 1))
        matrix[sites, shifted.ravel()] ^= 1
    return matrix


def bivariate_bicycle(x_order: int, y_order: int, a: Polynomial, b: Polynomial) -> StabilizerCode:
    """The code with H_X = [A|B] and H_Z = [B^T|A^T], where x and y are cyclic shifts of the given orders.

    A polynomial is text such as ``(1+x)(1+y^-1)``, a SymPy expression, or a list of (power of x, power of y).

    >>> code = bivariate_bicycle(12, 6, "x^3+y+y^2", "y^3+x+x^2")
    >>> code.n, code.k
    (144, 12)
    """
    orders = integer(x_order, "x_order", 1), integer(y_order, "y_order", 1)
    check_size(2 * orders[0] * orders[1])
    left, right = (
        _shift_sum(*orders, monomials(a, "a", orders)),
        _shift_sum(*orders, monomials(b, "b", orders)),
    )
    return StabilizerCode.css(np.hstack([left, right]), np.hstack([right.T, left.T]))
