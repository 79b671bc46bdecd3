"""The circuits of a stabilizer code."""

from numbers import Real

from .._circuit import Circuit
from .._core import frame as native
from .._core.pauli import Group
from .._errors import InputError
from .._helpers.checks import integer
from .memory import MAX_ROUNDS, basis_name


def encoder(group: Group, logical_negative: list[bool]) -> Circuit:
    """See :meth:`StabilizerCode.encoder`."""
    return Circuit._wrap(native.encoder(group, logical_negative))


def memory_circuit(group: Group, logical_negative: list[bool], rounds: int, p: float, basis: str) -> Circuit:
    """The memory with a plain order of gates and its own noise."""
    rounds = integer(rounds, "rounds", 1, MAX_ROUNDS)
    if not isinstance(p, Real) or not 0 <= p <= 1:
        raise InputError(f"p must be a number from 0 to 1, not {p!r}")
    x_basis = basis_name(basis) == "X"
    return Circuit._wrap(native.memory_circuit(group, logical_negative, rounds, float(p), x_basis))
