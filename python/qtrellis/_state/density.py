"""Mixed states of a few qubits."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._errors import InputError, LimitError
from .._helpers.checks import read_only
from ..noise import Channel
from .arguments import (
    TOLERANCE,
    Amplitudes,
    check_complete,
    check_operators,
    complex_array,
    named,
    positions,
    qubit_count,
    unitary,
)

MAX_DENSITY_QUBITS = 10
# An eigenvalue this small is rounding error, and its square root would show in a fidelity.
_NEGLIGIBLE = 1e-14


def check_density_size(n: int) -> int:
    """``n``, if a density matrix may have that many qubits."""
    if n > MAX_DENSITY_QUBITS:
        raise LimitError(f"a density matrix of {n} qubits is past the limit of {MAX_DENSITY_QUBITS}")
    return n


class Qubits:
    """What pure and mixed states have in common."""

    @property
    def n(self) -> int:
        """The number of qubits."""
        raise NotImplementedError

    def _factor(self) -> Amplitudes:
        """A matrix A for which the density matrix is A A^†."""
        raise NotImplementedError

    def fidelity(self, other: Qubits, *, squared: bool = False) -> float:
        """The fidelity tr sqrt(sqrt(rho) sigma sqrt(rho)) with a state, a view or a density matrix.

        Against a pure state it is sqrt(<psi|rho|psi>). Many authors mean its square, which ``squared`` gives.
        """
        if not isinstance(other, Qubits):
            raise InputError(f"other must be a State, a view or a DensityMatrix, not {type(other).__name__}")
        if other.n != self.n:
            raise InputError(f"the states have {self.n} and {other.n} qubits")
        overlaps = self._factor().conj().T @ other._factor()
        return min(1.0, float(np.linalg.norm(overlaps, "nuc"))) ** (2 if squared else 1)


class DensityMatrix(Qubits):
    """A mixed state of up to 10 qubits. It is immutable.

    >>> import qtrellis as qt
    >>> noisy = qt.State.from_ket("0").density_matrix().evolve(qt.noise.bit_flip(0.36))
    >>> round(noisy.fidelity(qt.State.from_ket("0")), 6), round(noisy.entropy(), 3)
    (0.8, 0.943)
    """

    def __init__(self, matrix: Any) -> None:
        array = complex_array(matrix, "a density matrix")
        if array.ndim != 2 or array.shape[0] != array.shape[1]:
            raise InputError(f"a density matrix must be square, not of shape {array.shape}")
        check_density_size(qubit_count(len(array), "rows"))
        if np.abs(array - array.conj().T).max() > TOLERANCE:
            raise InputError("a density matrix must be Hermitian")
        if abs(array.trace() - 1) > TOLERANCE:
            raise InputError(f"a density matrix must have trace 1, not {array.trace().real:.9g}")
        if (least := np.linalg.eigvalsh(array)[0]) < -TOLERANCE:
            raise InputError(f"a density matrix cannot have the negative eigenvalue {least:.3g}")
        self._matrix = array.copy()

    @classmethod
    def _trusted(cls, matrix: Amplitudes) -> DensityMatrix:
        state = object.__new__(cls)
        state._matrix = matrix
        return state

    @property
    def n(self) -> int:
        """The number of qubits."""
        return len(self._matrix).bit_length() - 1

    @property
    def matrix(self) -> Amplitudes:
        """The read-only matrix, with qubit 0 as the most significant bit of an index."""
        return read_only(self._matrix.view())

    def _leading(self, qubits: tuple[int, ...]) -> tuple[Amplitudes, list[int]]:
        """The entries with axes (qubits, others, qubits, others), and the order of the bit axes in them."""
        order = [*qubits, *(qubit for qubit in range(self.n) if qubit not in qubits)]
        axes = order + [self.n + qubit for qubit in order]
        sizes = (1 << len(qubits), 1 << self.n - len(qubits))
        return self._matrix.reshape((2,) * 2 * self.n).transpose(axes).reshape(sizes * 2), axes

    def reduced(self, *qubits: int) -> DensityMatrix:
        """The state of ``qubits`` in the given order, with the others traced out."""
        blocks, _ = self._leading(positions(qubits or range(self.n), self.n))
        return self._trusted(np.einsum("aibi->ab", blocks))

    def evolve(self, channel: Any, *qubits: int, angle: float | None = None) -> DensityMatrix:
        """The state after a channel on ``qubits``, or on all of them if none is given.

        Args:
            channel: A list of Kraus operators, a gate as :meth:`State.apply` takes it, or a channel from
                ``qt.noise``, which acts on each qubit by itself.
        """
        targets = positions(qubits or range(self.n), self.n)
        if isinstance(channel, Channel) and angle is None:
            state, paulis = self, np.array([named(letter) for letter in "IXYZ"])
            for qubit, errors in zip(targets, channel.probabilities(len(targets)), strict=True):
                weights = np.sqrt([max(0, 1 - errors.sum()), *errors])
                state = state._after(weights[:, None, None] * paulis, (qubit,))
            return state
        if isinstance(channel, str) or angle is not None or complex_array(channel, "a channel").ndim != 3:
            return self._after(unitary(channel, len(targets), angle)[None], targets)
        kraus = complex_array(channel, "a channel")
        check_operators(kraus, len(targets), "a Kraus operator")
        check_complete(kraus, "the channel does not keep the trace: the sum of adjoint(K) K")
        return self._after(kraus, targets)

    def _after(self, kraus: Amplitudes, qubits: tuple[int, ...]) -> DensityMatrix:
        blocks, axes = self._leading(qubits)
        total = np.zeros_like(blocks)
        for operator in kraus:
            total += np.einsum("ab,bicj,dc->aidj", operator, blocks, operator.conj(), optimize=self.n > 3)
        return self._trusted(
            total.reshape((2,) * 2 * self.n).transpose(np.argsort(axes)).reshape(1 << self.n, -1)
        )

    def entropy(self) -> float:
        """The von Neumann entropy in bits."""
        weights = np.linalg.eigvalsh(self._matrix)
        weights = weights[weights > _NEGLIGIBLE]
        weights /= weights.sum()
        return float(weights @ np.log2(1 / weights))

    def purity(self) -> float:
        """The trace of the square: 1 for a pure state, and 2^-n for a fully mixed one."""
        return float(np.vdot(self._matrix, self._matrix).real)

    def _factor(self) -> Amplitudes:
        weights, vectors = np.linalg.eigh(self._matrix)
        kept = weights > _NEGLIGIBLE
        return np.asarray(vectors[:, kept] * np.sqrt(weights[kept]))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self._matrix, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        return (
            np.array_equal(self._matrix, other._matrix)
            if isinstance(other, DensityMatrix)
            else NotImplemented
        )

    def __hash__(self) -> int:
        return hash((self._matrix + 0.0).tobytes())

    def __repr__(self) -> str:
        entries = np.array2string(self._matrix, precision=4, suppress_small=True, prefix="DensityMatrix(")
        return f"DensityMatrix({entries})"
