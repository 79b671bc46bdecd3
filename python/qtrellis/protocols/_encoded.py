"""Teleporting an encoded state through noise."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._code import require_code
from .._pauli.rows import to_strings
from .._state import State
from .._state.arguments import Seed, generator
from .._state.memory import reserve
from .._state.vector import require_state
from ..noise import Channel, _require_channel
from ._bell import bell_state
from ._codes import decode, encode, measure_syndrome, recover, require_decoder
from ._teleport import hand_over

if TYPE_CHECKING:
    from .._decoder import Decoder


@dataclass(frozen=True)
class EncodedTeleportation:
    """What one teleportation of a code block gave."""

    bits: tuple[tuple[int, int], ...]
    """The sender's measurements for each physical qubit."""
    error: str
    """The Pauli that struck the receiver's half of each pair."""
    syndrome: tuple[int, ...]
    """What the receiver measured."""
    correction: str
    """What the decoder made of the syndrome."""
    state: State
    """The decoded state."""
    fidelity: float
    """Between ``state`` and the input, in the convention of :meth:`State.fidelity`."""


def teleport_encoded(
    state: State, decoder: Decoder, seed: Seed = None, *, channel: Channel | None = None
) -> EncodedTeleportation:
    """Encodes the first k qubits, teleports each physical qubit over a noisy pair, recovers and decodes.

    Args:
        decoder: Supplies the code and the correction.
        channel: The noise on the receiver's half of each pair. The default is the one the decoder assumes.

    >>> import qtrellis as qt
    >>> decoder = qt.Decoder(qt.codes.five_qubit(), qt.noise.depolarizing(0.1), "minsum")
    >>> result = teleport_encoded(State([0.6, 0.8]), decoder, channel=qt.noise.bit_flip([0, 0, 1, 0, 0]))
    >>> result.error, result.correction, round(result.fidelity, 12)
    ('IIXII', 'IIXII', 1.0)
    """
    code, random = require_code(require_decoder(decoder).code), generator(seed)
    reserve(code.n + max(0, require_state(state).n - code.k) + 2, 3)
    ends = (
        _require_channel(decoder.channel if channel is None else channel).probabilities(code.n).cumsum(axis=1)
    )
    error = "".join(np.array(list("XYZI"))[(random.random((code.n, 1)) >= ends).sum(axis=1)])
    block, bits = encode(code, state), []
    for qubit, letter in enumerate(error):
        sent, block = hand_over(block, qubit, bell_state().apply(letter, 1), random, None)
        bits.append(sent)
    syndrome = measure_syndrome(code, block, random)
    correction = to_strings(recover(decoder, block, syndrome)[None])[0]
    received = decode(code, block)
    return EncodedTeleportation(
        tuple(bits), error, tuple(syndrome.tolist()), correction, received, received.fidelity(state)
    )
