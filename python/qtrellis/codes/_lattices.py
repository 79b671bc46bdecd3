"""Codes on two-dimensional lattices."""

from itertools import product

import numpy as np

from .._code import StabilizerCode
from .._errors import InputError
from .._helpers.checks import integer
from ._build import check_size, from_supports


def surface(d: int, *, xzzx: bool = False) -> StabilizerCode:
    """The rotated surface code [[d^2, 1, d]], with its qubits in row-major order.

    ``xzzx`` applies a Hadamard to every other qubit, which turns each square check into XZZX.

    >>> surface(3)
    <StabilizerCode 'surface:3' [[9,1]] with 8 generators>
    """
    d = integer(d, "d", 1)
    n = check_size(d * d)
    checks = []
    for top, left in product(range(-1, d), repeat=2):
        letter = "XZ"[(top + left) % 2]
        corners = product((top, top + 1), (left, left + 1))
        qubits = [row * d + col for row, col in corners if 0 <= row < d and 0 <= col < d]
        boundary_letter = "X" if top in (-1, d - 1) else "Z"
        if len(qubits) == 4 or (len(qubits) == 2 and letter == boundary_letter):
            checks.append((letter, qubits))
    rows = from_supports(n, [*checks, ("X", range(0, n, d)), ("Z", range(d))])
    if xzzx:
        odd = np.flatnonzero(np.add(*np.divmod(np.arange(n), d)) % 2)
        rows[:, np.r_[odd, odd + n]] = rows[:, np.r_[odd + n, odd]]
    return StabilizerCode(rows[:-2], rows[-2:], name=f"{'xzzx' if xzzx else 'surface'}:{d}")


def toric(d: int) -> StabilizerCode:
    """Kitaev's toric code [[2 d^2, 2, d]], with all its stars and plaquettes."""
    d = integer(d, "d", 2)
    n = check_size(2 * d * d)

    def across(row: int, col: int) -> int:
        return 2 * (row % d * d + col % d)

    def down(row: int, col: int) -> int:
        return across(row, col) + 1

    sites = list(product(range(d), repeat=2))
    stars = [("X", [across(r, c), across(r, c - 1), down(r, c), down(r - 1, c)]) for r, c in sites]
    plaquettes = [("Z", [across(r, c), across(r + 1, c), down(r, c), down(r, c + 1)]) for r, c in sites]
    loops = [
        ("X", [across(step, 0) for step in range(d)]),
        ("X", [down(0, step) for step in range(d)]),
        ("Z", [across(0, step) for step in range(d)]),
        ("Z", [down(step, 0) for step in range(d)]),
    ]
    return StabilizerCode(from_supports(n, stars + plaquettes), from_supports(n, loops), name=f"toric:{d}")


def colour(d: int) -> StabilizerCode:
    """The triangular colour code [[(3 d^2 + 1) / 4, 1, d]] on the hexagonal lattice, for odd d."""
    d = integer(d, "d", 1)
    if d % 2 == 0:
        raise InputError(f"d must be odd for a triangular colour code, not {d}")
    n = check_size((3 * d * d + 1) // 4)
    # One point in three of a triangular lattice is the centre of a face. The others are its corners.
    points = [(row, col) for row in range(3 * (d - 1) // 2 + 1) for col in range(row + 1)]
    qubits = {point: index for index, point in enumerate(p for p in points if sum(p) % 3 != 2)}
    around = ((-1, -1), (-1, 0), (0, -1), (0, 1), (1, 0), (1, 1))
    faces = [
        [qubits[corner] for down, right in around if (corner := (row + down, col + right)) in qubits]
        for row, col in points
        if (row, col) not in qubits
    ]
    generators = from_supports(n, product("XZ", faces))
    return StabilizerCode(generators, ["X" * n, "Z" * n], name=f"colour:{d}")
