"""A handle on some qubits of a state. Every operation on qubits is defined here."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from .._core import Matrix, Vector
from .._errors import InputError
from .._helpers.checks import Bits
from .._pauli.rows import parse_paulis
from .arguments import Amplitudes, Seed, bit_row, draw_seed, listed, positions, truth_table, unitary
from .density import DensityMatrix, Qubits, check_density_size
from .memory import reserve

if TYPE_CHECKING:
    from .vector import State

_BLOCK_QUBITS = 20


class StateView(Qubits):
    """Some qubits of a :class:`State`, counted from 0, through which gates and measurements act on the whole.

    :meth:`State.view` makes one, and a view of a view is a view. Where a method takes ``*qubits``, none means
    all. A ``seed`` is an integer, a NumPy generator, or None for fresh randomness.

    >>> from qtrellis import State
    >>> state = State.zeros(3)
    >>> _ = state.view(2, 0).apply("H", 0).apply("CX", 0, 1)
    >>> state
    0.7071|000> + 0.7071|101>
    """

    def __init__(self, parent: StateView, qubits: Iterable[int]) -> None:
        self._vector: Vector = require_view(parent, "parent")._vector
        self._state: State = parent.state
        self._qubits: tuple[int, ...] = parent._select(listed(qubits))

    @property
    def n(self) -> int:
        """The number of qubits."""
        return len(self._qubits)

    @property
    def state(self) -> State:
        """The whole state."""
        return self._state

    @property
    def qubits(self) -> tuple[int, ...]:
        """Where each qubit lies in the whole state."""
        return self._qubits

    def _locate(self, qubits: Iterable[Any]) -> tuple[int, ...]:
        return tuple(self._qubits[at] for at in positions(qubits, self.n))

    def _select(self, qubits: tuple[Any, ...]) -> tuple[int, ...]:
        return self._locate(qubits) or self._qubits

    def view(self, *qubits: int) -> StateView:
        """A handle on ``qubits``, which it counts from 0 in the given order."""
        return StateView(self, qubits)

    def apply(
        self, gate: Any, *qubits: int, angle: float | None = None, controls: int | Iterable[int] = ()
    ) -> Self:
        """Applies a gate in place, and returns this object so that calls chain.

        Args:
            gate: A name, or a unitary matrix on up to 10 qubits with the first as the most significant bit.
                The names are those of Stim's unitary gates, T, T_DAG, CCX, CCZ, CSWAP, PHASE, and R followed
                by Paulis: RX, RZZ and so on are exp(-i angle P / 2).
            angle: In radians, for PHASE and rotations.
            controls: The gate acts only where all these qubits are 1.
        """
        count = len(qubits) or self.n
        located = self._locate((*(qubits or range(self.n)), *listed(controls)))
        self._vector.apply(unitary(gate, count, angle).reshape(-1), located[:count], located[count:])
        return self

    def _paulis(self, paulis: Any) -> tuple[Matrix, list[bool], bool]:
        rows, negative, single = parse_paulis(paulis, "paulis", self.n)
        return Matrix(rows), negative or [False] * len(rows), single

    def apply_pauli(self, paulis: Any) -> Self:
        """Applies a Pauli on all the qubits, as a string or an ``[X|Z]`` row, or several in turn."""
        rows, negative, _ = self._paulis(paulis)
        self._vector.apply_paulis(rows, negative, self._qubits)
        return self

    def apply_oracle(self, function: Any, *inputs: int, target: int | None = None) -> Self:
        """Flips ``target`` where a Boolean function of ``inputs`` is 1, or the sign if there is no target.

        ``function`` is a truth table, or a callable on integers whose highest bit is the first input.
        Without ``inputs``, every qubit but the target is one.
        """
        ends = () if target is None else positions([target], self.n)
        inputs = inputs or tuple(qubit for qubit in range(self.n) if qubit not in ends)
        located, count = self._locate((*inputs, *ends)), len(inputs)
        self._vector.apply_oracle(
            truth_table(function, count), located[:count], located[-1] if ends else None
        )
        return self

    def run(self, circuit: Any, seed: Seed = None) -> Bits:
        """Runs one shot of a Circuit, or of anything that makes one, and gives its measurement record.

        Noise is sampled. Gates agree with Stim's up to a global phase, and sweep bits are 0.
        """
        from .._circuit import Circuit

        circuit = Circuit(circuit)
        if circuit.num_qubits > self.n:
            raise InputError(f"the circuit acts on {circuit.num_qubits} qubits, but there are only {self.n}")
        return self._vector.run(str(circuit), self._qubits, draw_seed(seed))

    def measure(self, *qubits: int, seed: Seed = None) -> Bits:
        """Measures in the computational basis, collapses the whole state, and gives a bit per qubit."""
        return np.array(self._vector.measure(self._select(qubits), draw_seed(seed)), dtype=np.uint8)

    def measure_pauli(self, paulis: Any, seed: Seed = None) -> Any:
        """Measures a Pauli on all the qubits, or several in turn. Each gives 0 for +1 and 1 for -1."""
        rows, negative, single = self._paulis(paulis)
        bits = self._vector.measure_paulis(rows, negative, self._qubits, draw_seed(seed))
        return int(bits[0]) if single else np.array(bits, dtype=np.uint8)

    def postselect(self, bits: Any, *qubits: int) -> float:
        """Collapses as if measuring ``qubits`` had given ``bits``, and returns the probability of that."""
        return self._vector.postselect(self._select(qubits), bit_row(bits, "bits").astype(bool).tolist())

    def probabilities(self, *qubits: int) -> NDArray[np.float64]:
        """The probability of each value of ``qubits``, with the first as the most significant bit."""
        selected = self._select(qubits)
        reserve(len(selected), 0.5)
        return self._vector.probabilities(selected)

    def expectation(self, paulis: Any) -> Any:
        """The expectation of a Pauli on all the qubits, or an array of them for several Paulis."""
        rows, negative, single = self._paulis(paulis)
        values = self._vector.expectations(rows, negative, self._qubits)
        return values[0] if single else np.array(values)

    def _blocks(self, qubits: tuple[int, ...]) -> Iterator[Amplitudes]:
        """Slices of the amplitudes as a matrix whose column is the value of ``qubits``."""
        rows = 1 << self._vector.n - len(qubits)
        step = min(rows, 1 << max(0, _BLOCK_QUBITS - len(qubits)))
        for first in range(0, rows, step):
            yield self._vector.gather(qubits, first, step).reshape(step, -1)

    def density_matrix(self, *qubits: int) -> DensityMatrix:
        """The reduced state of up to 10 qubits."""
        selected = self._select(qubits)
        size = 1 << check_density_size(len(selected))
        total = np.zeros((size, size), dtype=np.complex128)
        for block in self._blocks(selected):
            total += block.T @ block.conj()
        return DensityMatrix._trusted(total)

    def entropy(self, *qubits: int) -> float:
        """The von Neumann entropy of ``qubits`` in bits, which measures their entanglement with the rest."""
        inside = self._select(qubits)
        # Both sides of a pure state have the same entropy, so the smaller side will do.
        smaller = min(inside, tuple(sorted(set(self.state.qubits) - set(inside))), key=len)
        return self.state.density_matrix(*smaller).entropy() if smaller else 0.0

    def _factor(self) -> Amplitudes:
        others = self._vector.n - self.n
        if others >= self.n:
            return self.density_matrix()._factor()
        check_density_size(others)
        reserve(self._vector.n, 2)
        return self._vector.gather(self._qubits, 0, 1 << others).reshape(1 << others, -1).T

    def __eq__(self, other: object) -> bool:
        if type(other) is not StateView:
            return NotImplemented
        return self._qubits == other.qubits and self.state == other.state

    def __reduce__(self) -> tuple[Any, ...]:
        return StateView, (self.state, self._qubits)

    def __repr__(self) -> str:
        return f"<StateView of qubits {list(self._qubits)} of {self.state}>"


def require_view(value: object, name: str, n: int | None = None) -> StateView:
    """``value`` if it is a State or a view, of ``n`` qubits if that is given."""
    if not isinstance(value, StateView):
        raise InputError(f"{name} must be a State or a view of one, not {type(value).__name__}")
    if n not in (None, value.n):
        raise InputError(f"{name} must have {n} qubit{'s' * (n != 1)}, not {value.n}")
    return value
