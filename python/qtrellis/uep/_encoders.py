"""Codes against bit flips from their encoders, and their twins against phase flips."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core as native
from .._bitmatrix import BitMatrix, packed
from .._code import StabilizerCode, require_code
from .._distance import pauli_letters
from .._errors import InputError
from .._helpers.checks import Bits, integer
from .._linear_code import LinearCode
from .._pauli.rows import to_strings
from ..codes._build import check_size


def flip_kind(paulis: Any) -> str:
    """``X`` or ``Z``."""
    letter = pauli_letters(paulis)
    if letter not in ("X", "Z"):
        raise InputError(
            f"paulis must be X (bit flips) or Z (phase flips), not {paulis!r}; "
            "a Shor-type code protects against all Paulis"
        )
    return letter


def signed_code(generators: Any, logicals: Any, name: str | None) -> StabilizerCode:
    """The code of two pairs, each of ``[X|Z]`` rows and their minus signs."""
    return StabilizerCode(to_strings(*generators) or generators[0], to_strings(*logicals), name=name)


def twin(code: StabilizerCode, *, name: str | None = None) -> StabilizerCode:
    """The code with a Hadamard on every qubit. What held for bit flips now holds for phase flips.

    >>> from qtrellis import codes
    >>> twin(codes.bit_flip(3)) == codes.phase_flip(3)
    True
    """
    n = require_code(code).n

    def conjugated(rows: Bits, signs: Any) -> tuple[Bits, list[bool]]:
        # A Hadamard turns Y into -Y.
        odd = (rows[:, :n] & rows[:, n:]).sum(axis=1) % 2 == 1
        return np.roll(rows, n, axis=1), ((signs < 0) ^ odd).tolist()

    return signed_code(
        conjugated(code.generators, code.signs), conjugated(code.logicals, code.logical_signs), name
    )


def _from_parts(checks: Bits, xs: Bits, zs: Bits, paulis: str, name: str | None) -> StabilizerCode:
    """The code with Z checks, logical X made of Xs and logical Z made of Zs, or else its twin."""
    shift = xs.shape[1] * (flip_kind(paulis) == "Z")
    generators = np.hstack([np.zeros_like(checks), checks])
    logicals = np.block([[xs, np.zeros_like(xs)], [np.zeros_like(zs), zs]])
    return StabilizerCode(np.roll(generators, shift, axis=1), np.roll(logicals, shift, axis=1), name=name)


def from_generator(generator: Any, paulis: str = "X", *, name: str | None = None) -> StabilizerCode:
    """The code that encodes the basis state of each message as that of its codeword.

    Args:
        generator: A LinearCode, or a matrix with independent rows. Row i encodes logical qubit i.
        paulis: ``"X"`` protects against bit flips. ``"Z"`` gives the twin.
        name: The label in tables and plots.
    """
    linear = generator if isinstance(generator, LinearCode) else None
    if linear is None:
        rows = packed(generator, "generator")
        check_size(rows.shape[1])
        linear = LinearCode(rows)
        if linear.k < rows.shape[0]:
            raise InputError(f"the {rows.shape[0]} rows of generator are dependent: its rank is {linear.k}")
    check_size(linear.n)
    readout = linear._generator.solve(BitMatrix(np.eye(linear.k, dtype=np.uint8)))
    return _from_parts(linear.checks, linear.generator, readout.T.to_numpy(), paulis, name)


def from_cnots(cnots: Any, n: int, k: int, paulis: str = "X", *, name: str | None = None) -> StabilizerCode:
    """The code that a circuit of CNOT gates makes of qubits 0 to k - 1, with the others starting in ``|0>``.

    Args:
        cnots: The control and the target of each gate, in order.
        n: The number of qubits.
        k: The number of logical qubits.
        paulis: ``"X"`` protects against bit flips. ``"Z"`` gives the twin.
        name: The label in tables and plots.

    >>> from qtrellis import pauli_string
    >>> pauli_string(from_cnots([(0, 1), (0, 2)], 3, 1).generators)
    ['ZZI', 'ZIZ']
    """
    n = check_size(integer(n, "n", 1))
    k = integer(k, "k", 0, n)
    try:
        gates = np.array(cnots if isinstance(cnots, np.ndarray) else list(cnots))
    except (TypeError, ValueError):
        gates = np.array(None)
    if gates.shape[:1] != (0,) and (gates.shape[1:] != (2,) or gates.dtype.kind not in "iu"):
        raise InputError("cnots must be pairs of integers, each a control and a target")
    if (gates < 0).any():
        raise InputError(f"cnots holds the qubit {gates.min()}, but qubits count from 0")
    xs, zs = (images.to_numpy() for images in native.cnot_images(gates.tolist(), n))
    return _from_parts(zs[k:], xs[:k], zs[:k], paulis, name)
