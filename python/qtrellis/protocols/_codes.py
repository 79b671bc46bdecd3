"""Stabilizer codes on amplitudes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._code import StabilizerCode, require_code
from .._core import Matrix, Vector
from .._errors import InputError
from .._helpers.checks import Bits
from .._state import State, StateView
from .._state.arguments import TOLERANCE, Seed, draw_seed
from .._state.memory import reserve
from .._state.vector import require_state
from .._state.view import require_view

if TYPE_CHECKING:
    from .._decoder import Decoder


def all_codewords(code: StabilizerCode) -> Vector:
    """The sum of ``|codeword j>|j>`` over j, without normalising."""
    reserve(require_code(code).n + code.k, 3)
    pairs = Vector(np.eye(1 << code.k, dtype=np.complex128).reshape(-1))
    return pairs.encode(code._group, code._logical_negative)


def codewords(code: StabilizerCode) -> list[State]:
    """The 2^k logical basis states, with logical qubit 0 as the most significant bit.

    Codeword 0 is fixed by the generators and every logical Z, and its first amplitude is positive. The
    logical X operators make the others from it.

    >>> import qtrellis as qt
    >>> codewords(qt.codes.bit_flip(3))
    [|000>, |111>]
    """
    words = all_codewords(code)
    return [State._wrap(Vector(words.gather(range(code.n), word, 1))) for word in range(1 << code.k)]


def encode(code: StabilizerCode, state: State) -> State:
    """A new state in which the first k qubits of ``state`` have become the code's n qubits.

    Any further qubits, which may be entangled with the first k, follow unchanged.
    """
    reserve(require_code(code).n + max(0, require_state(state).n - code.k))
    return State._wrap(state._vector.encode(code._group, code._logical_negative))


def decode(code: StabilizerCode, state: State) -> State:
    """The inverse of :func:`encode`.

    Raises:
        InputError: The first n qubits are not in the code space. Measure the syndrome and recover first.
    """
    left = require_state(state).n - require_code(code).n + code.k
    if left == 0 == code.k:
        raise InputError("a code with k = 0 holds no qubit to decode")
    reserve(max(0, left))
    logical = State._wrap(state._vector.decode(code._group, code._logical_negative))
    if (norm := logical._norm()) < 1 - TOLERANCE:
        raise InputError(
            f"the state is in the code space with probability {norm**2:.6g}; "
            "measure the syndrome and recover first"
        )
    logical._rescale(norm)
    return logical


def _block(code: StabilizerCode, state: StateView) -> StateView:
    if require_view(state, "state").n < require_code(code).n:
        raise InputError(f"the code has {code.n} qubits, but the state has only {state.n}")
    return state.view(*range(code.n))


def measure_syndrome(code: StabilizerCode, state: StateView, seed: Seed = None) -> Bits:
    """Measures each generator on the first n qubits of a state or view, which collapses it."""
    block = _block(code, state)
    generators, negative = Matrix(code.generators), code._group.negative()
    return np.array(
        block._vector.measure_paulis(generators, negative, block.qubits, draw_seed(seed)), np.uint8
    )


def recover(decoder: Decoder, state: StateView, syndrome: Any = None, seed: Seed = None) -> Bits:
    """Applies the decoder's correction to the first n qubits, and returns it as an ``[X|Z]`` row.

    Without a ``syndrome``, it measures one first.

    >>> import qtrellis as qt
    >>> code, message = qt.codes.five_qubit(), State([0.6, 0.8])
    >>> block = encode(code, message).apply("RY", 3, angle=1.0)
    >>> _ = recover(qt.Decoder(code, qt.noise.depolarizing(0.01)), block)
    >>> round(decode(code, block).fidelity(message), 12)
    1.0
    """
    block = _block(code := require_code(require_decoder(decoder).code), state)
    correction = decoder.decode(measure_syndrome(code, block, seed) if syndrome is None else syndrome)
    if correction.ndim != 1:
        raise InputError(f"a state has one syndrome, not {len(correction)} rows of them")
    block.apply_pauli(correction)
    return correction


def require_decoder(value: object) -> Decoder:
    """``value`` if it is a Decoder."""
    from .._decoder import Decoder

    if not isinstance(value, Decoder):
        raise InputError(f"decoder must be a Decoder, not {type(value).__name__}")
    return value
