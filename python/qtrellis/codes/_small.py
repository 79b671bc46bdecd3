"""The textbook codes."""

import numpy as np

from .._code import StabilizerCode
from .._helpers.checks import integer
from ._build import check_size, from_supports


def _repetition(n: int, check: str, flip: str, family: str) -> StabilizerCode:
    n = check_size(integer(n, "n", 1))
    generators = from_supports(n, ((check, (qubit, qubit + 1)) for qubit in range(n - 1)))
    return StabilizerCode(
        generators, from_supports(n, [(flip, range(n)), (check, [0])]), name=f"{family}:{n}"
    )


def bit_flip(n: int = 3) -> StabilizerCode:
    """The repetition code against X errors, with checks ZZ on neighbours."""
    return _repetition(n, "Z", "X", "bit_flip")


def phase_flip(n: int = 3) -> StabilizerCode:
    """The repetition code against Z errors, with checks XX on neighbours."""
    return _repetition(n, "X", "Z", "phase_flip")


def five_qubit() -> StabilizerCode:
    """The perfect [[5,1,3]] code."""
    return StabilizerCode(["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"], ["XXXXX", "ZZZZZ"], name="five_qubit")


def steane() -> StabilizerCode:
    """Steane's [[7,1,3]] code."""
    return StabilizerCode(hamming(3).generators, ["X" * 7, "Z" * 7], name="steane")


def shor() -> StabilizerCode:
    """Shor's [[9,1,3]] code."""
    pairs = [("Z", (qubit, qubit + 1)) for qubit in (0, 1, 3, 4, 6, 7)]
    generators = from_supports(9, [*pairs, ("X", range(6)), ("X", range(3, 9))])
    return StabilizerCode(generators, ["Z" * 9, "X" * 9], name="shor")


def hamming(r: int) -> StabilizerCode:
    """The quantum Hamming code [[2^r - 1, 2^r - 1 - 2r, 3]], for r of at least 3."""
    r = integer(r, "r", 3, 64)
    n = check_size(2**r - 1)
    checks = np.arange(1, n + 1) >> np.arange(r)[::-1, None] & 1
    return StabilizerCode.css(checks, checks, name=f"hamming:{r}")
