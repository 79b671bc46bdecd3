"""The circuits of a stabilizer code."""

from numbers import Real

from .._circuit import Circuit
from .._core import frame as native
from .._core.pauli import Group
from .._errors import InputError
from .._helpers.checks import choice, integer


def encoder(group: Group, logical_negative: list[bool]) -> Circuit:
    """See :meth:`StabilizerCode.encoder`."""
    return Circuit._wrap(native.encoder(group, logical_negative))


def memory_circuit(group: Group, logical_negative: list[bool], rounds: int, p: float, basis: str) -> Circuit:
    """See :meth:`StabilizerCode.memory_circuit`."""
    rounds = integer(rounds, "rounds", 1, 1 << 40)
    if not isinstance(p, Real) or not 0 <= p <= 1:
        raise InputError(f"p must be a number from 0 to 1, not {p!r}")
    x_basis = choice(basis.upper() if isinstance(basis, str) else basis, "basis", ("X", "Z")) == "X"
    return Circuit._wrap(native.memory_circuit(group, logical_negative, rounds, float(p), x_basis))
