"""Teleportation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core import Vector
from .._errors import InputError
from .._helpers.checks import integer
from .._state import DensityMatrix, State, StateView
from .._state.arguments import Seed, bit_row
from .._state.density import check_density_size
from .._state.vector import require_state
from .._state.view import require_view
from ._bell import as_pair, bell_state


@dataclass(frozen=True)
class Teleportation:
    """What one teleportation gave."""

    bits: tuple[int, int]
    """The sender's measurements (m0, m1)."""
    state: State | DensityMatrix
    """The input with the receiver's qubit in the place of the sent one. It is mixed if the pair was."""
    fidelity: float
    """Between ``state`` and the input, in the convention of :meth:`State.fidelity`."""


def _two_bits(bits: Any) -> tuple[int, int]:
    row = bit_row(bits, "bits").tolist()
    if len(row) != 2:
        raise InputError(f"teleportation takes two bits, not {len(row)}")
    return row[0], row[1]


def send(sender: StateView, seed: Seed = None, *, bits: Any = None) -> tuple[int, int]:
    """The sender's step, on a view of the message and then the sender's half of the pair.

    It applies CNOT(0,1) and H(0), measures both, and returns the bits (m0, m1). ``bits`` forces that outcome.
    """
    forced = None if bits is None else _two_bits(bits)
    require_view(sender, "sender", 2).apply("CX", 0, 1).apply("H", 0)
    if forced is None:
        return _two_bits(sender.measure(seed=seed))
    sender.postselect(forced)
    return forced


def receive(receiver: StateView, bits: Any) -> None:
    """The receiver's step, on a view of the other half of the pair: X if m1, and then Z if m0."""
    m0, m1 = _two_bits(bits)
    require_view(receiver, "receiver", 1).apply("X" if m1 else "I").apply("Z" if m0 else "I")


def _purified(pair: DensityMatrix) -> State:
    """The pair, and then two qubits of environment that carry its noise."""
    factor = pair._factor()
    return State(np.pad(factor, [(0, 0), (0, 4 - factor.shape[1])]).reshape(-1), normalize=True)


def hand_over(
    state: State, qubit: int, resource: State, seed: Seed, bits: Any
) -> tuple[tuple[int, int], State]:
    """The sender's bits, and what is left without the sender's qubits. The pair leads ``resource``."""
    n, whole = state.n, state.tensor(resource)
    sent = send(whole.view(qubit, n), seed, bits=bits)
    receive(whole.view(n + 1), sent)
    kept = [*range(qubit), n + 1, *range(qubit + 1, n), *range(n + 2, whole.n)]
    return sent, State._wrap(Vector(whole._vector.gather(kept, 2 * sent[0] + sent[1], 1)))


def teleport(
    state: Any, seed: Seed = None, *, qubit: int = 0, pair: Any = None, bits: Any = None
) -> Teleportation:
    """Teleports one qubit of ``state``, which may be entangled with the others. The input is not changed.

    Args:
        state: A State, or its amplitudes.
        pair: The shared pair, with the sender's half first: a State, or a DensityMatrix or view for a noisy
            pair. The default is a perfect ``phi+``.
        bits: Forces the sender's outcome (m0, m1).

    >>> result = teleport(State([0.6, 0.8j]), bits=(1, 1))
    >>> result.state, round(result.fidelity, 12)
    (0.6|0> + 0.8i|1>, 1.0)
    """
    state = state if isinstance(state, StateView | DensityMatrix) else State(state)
    qubit = integer(qubit, "qubit", 0, require_state(state).n - 1)
    pair = bell_state() if pair is None else pair
    mixed = as_pair(pair)
    received: State | DensityMatrix
    if isinstance(pair, State):
        sent, received = hand_over(state, qubit, pair, seed, bits)
    else:
        check_density_size(state.n)
        sent, with_environment = hand_over(state, qubit, _purified(mixed), seed, bits)
        received = with_environment.density_matrix(*range(state.n))
    return Teleportation(sent, received, received.fidelity(state))
