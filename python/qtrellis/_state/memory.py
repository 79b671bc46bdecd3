"""Refusing a state before it is allocated."""

from .._core import MAX_STATE_QUBITS
from .._errors import LimitError
from .._helpers import memory


def reserve(qubits: int, copies: float = 1) -> int:
    """``qubits``, if there is room for so many arrays of 2^qubits amplitudes."""
    if qubits > MAX_STATE_QUBITS:
        raise LimitError(f"{qubits} qubits are past the limit of {MAX_STATE_QUBITS} for a state vector")
    memory.reserve(copies * (16 << qubits), f"the amplitudes of {qubits} qubits")
    return qubits
