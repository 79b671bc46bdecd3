"""Users' qubits, gates, bits and seeds as plain values."""

import math
import numbers
import re
from collections.abc import Iterable
from functools import cache, reduce
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core as native
from .._errors import InputError, LimitError
from .._helpers.checks import Bits, bit_array, integer, is_sparse, read_only, seed_or_random

Amplitudes = NDArray[np.complex128]
Seed = int | np.random.Generator | None

TOLERANCE = 1e-6
"""How far a norm or a unitary may be off. It lets single precision through."""
_MAX_CALLED_INPUTS = 24


def draw_seed(seed: Any) -> int:
    """A 64-bit seed: the given one, the next from a NumPy generator, or a fresh one."""
    return int(seed.integers(2**63)) if isinstance(seed, np.random.Generator) else seed_or_random(seed)


def generator(seed: Any) -> np.random.Generator:
    """One source of seeds for a call that takes several random steps."""
    return np.random.default_rng(draw_seed(seed))


def positions(qubits: Iterable[Any], n: int) -> tuple[int, ...]:
    """Distinct qubits out of ``n``."""
    checked = tuple(integer(qubit, "a qubit", 0, n - 1) for qubit in qubits)
    if len(set(checked)) < len(checked):
        raise InputError(f"qubit {max(checked, key=checked.count)} is given twice")
    return checked


def listed(qubits: Any) -> tuple[Any, ...]:
    """One qubit or many, as a tuple."""
    try:
        return tuple(qubits)
    except TypeError:
        return (qubits,)


def bit_row(value: Any, name: str) -> Bits:
    """A row of zeros and ones, from a sequence or a string of digits."""
    if isinstance(value, str):
        if stray := re.search("[^01]", value):
            raise InputError(f"{name} is made of 0 and 1, not {stray[0]!r}")
        value = np.frombuffer(value.encode(), dtype=np.uint8) - ord("0")
    row = np.atleast_1d(bit_array(value, name))
    if row.ndim != 1:
        raise InputError(f"{name} must be one row of bits, not of shape {row.shape}")
    return row


def truth_table(function: Any, inputs: int | None) -> Bits:
    """The values of a Boolean function, from a table or from a callable on the integers below 2^inputs."""
    if callable(function):
        if inputs is None:
            raise InputError("a callable needs n, its number of input bits")
        if inputs > _MAX_CALLED_INPUTS:
            raise LimitError(
                f"a callable on {inputs} bits is past the limit of {_MAX_CALLED_INPUTS}; give a table"
            )
        function = list(map(function, range(1 << inputs)))
    table = bit_row(function, "the truth table")
    if inputs is not None and len(table) != 1 << inputs:
        raise InputError(f"a truth table for {inputs} bits has {1 << inputs} values, not {len(table)}")
    qubit_count(len(table), "values in the truth table")
    return table


def qubit_count(size: int, things: str) -> int:
    """The n for which ``size`` is 2^n."""
    if size < 2 or size & size - 1:
        raise InputError(f"the number of {things} must be 2, 4, 8 or a higher power of two, not {size}")
    return size.bit_length() - 1


def complex_array(value: Any, name: str) -> Amplitudes:
    """Finite numbers in C order. It may be a view."""
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
        if array.dtype.kind not in "biufcO" or value is None:
            raise TypeError
        array = np.require(array, np.complex128, ["C", "A"])
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers, not this {type(value).__name__}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must be finite, not {array[~np.isfinite(array)][0]}")
    return array


def check_operators(operators: Amplitudes, qubits: int, name: str) -> None:
    """Checks that the last two axes hold matrices on so many qubits."""
    if qubits > native.MAX_GATE_QUBITS:
        raise LimitError(f"a matrix on {qubits} qubits is past the limit of {native.MAX_GATE_QUBITS}")
    if operators.shape[-2:] != (1 << qubits,) * 2:
        shape = " x ".join(map(str, operators.shape[-2:])) or "a number"
        raise InputError(f"{name} on {qubits} qubits must be {1 << qubits} x {1 << qubits}, not {shape}")


def check_complete(operators: Amplitudes, complaint: str) -> None:
    """Checks that the sum of K^† K over a stack of matrices is the identity."""
    tall = operators.reshape(-1, operators.shape[-1])
    with np.errstate(all="ignore"):
        error = np.abs(tall.conj().T @ tall - np.eye(tall.shape[1])).max()
    if not error <= TOLERANCE:
        raise InputError(f"{complaint} differs from the identity by {error:.3g}")


@cache
def named(name: str) -> Amplitudes:
    """The read-only matrix of a gate without an angle."""
    entries = native.named_gate(name) if name.isascii() else None
    if entries is None:
        raise InputError(
            f"there is no gate {name!r}; try H, X, Y, Z, S, T, RX, CX, CZ, SWAP, CCX or a matrix"
        )
    return read_only(entries).reshape(math.isqrt(len(entries)), -1)


def _rotation(name: str, angle: Any) -> Amplitudes:
    if not isinstance(angle, numbers.Real) or not abs(cast(float, angle)) < 1e300:
        raise InputError(f"{name} needs a finite angle in radians, not {angle!r}")
    angle = float(angle)
    if name == "PHASE":
        return np.diag([1, complex(math.cos(angle), math.sin(angle))])
    if len(name) - 1 > native.MAX_GATE_QUBITS:
        raise LimitError(
            f"a rotation of {len(name) - 1} qubits is past the limit of {native.MAX_GATE_QUBITS}"
        )
    pauli = reduce(lambda a, b: np.asarray(np.kron(a, b), np.complex128), map(named, name[1:]))
    return math.cos(angle / 2) * np.eye(len(pauli)) - 1j * math.sin(angle / 2) * pauli


def unitary(gate: Any, qubits: int, angle: Any = None) -> Amplitudes:
    """The matrix of a gate, given by name or as a matrix, that must act on so many qubits."""
    name = gate.upper() if isinstance(gate, str) else None
    if name is not None and re.fullmatch("R[IXYZ]+|PHASE", name):
        matrix = _rotation(name, angle)
    elif angle is not None:
        raise InputError("only PHASE and rotations such as RX or RZZ take an angle")
    elif name is not None:
        matrix = named(name)
    else:
        matrix = complex_array(gate, "a gate")
        if matrix.ndim != 2:
            raise InputError(f"a gate must be a name or a matrix, not of shape {matrix.shape}")
        check_operators(matrix, qubits, "a gate")
        check_complete(matrix, "the gate is not unitary: its product with its adjoint")
    if len(matrix) != 1 << qubits:
        needed = len(matrix).bit_length() - 1
        raise InputError(f"{name} acts on {needed} qubit{'s' * (needed > 1)}, not on {qubits}")
    return matrix
