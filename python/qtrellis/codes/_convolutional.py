"""Tail-biting convolutional codes."""

from itertools import islice
from typing import Any

import numpy as np

from .. import _core as native
from .._code import StabilizerCode
from .._errors import InputError, LimitError
from .._helpers.checks import MAX_DENSE_ENTRIES, Bits, integer
from .._pauli.rows import parse_paulis, to_strings
from ._build import check_size
from ._periodic import logical_pairs, products, shifts


def _around(patterns: list[Bits], frame: int, blocks: int) -> Bits:
    """The ``[X|Z]`` rows of every pattern in block 0, then of every pattern in block 1, and so on."""
    rows = np.zeros((blocks, len(patterns), 2, blocks, frame), dtype=np.uint8)
    starts = np.arange(blocks)
    for index, pattern in enumerate(patterns):
        for offset, part in enumerate(pattern):
            rows[starts, index, :, (starts + offset) % blocks] ^= part
    return rows.reshape(blocks * len(patterns), 2 * blocks * frame)


def _check_shifts(patterns: Bits) -> None:
    width = patterns.shape[1]
    for index, pattern in enumerate(patterns):
        if len(clashes := np.argwhere(products(patterns, shifts(pattern, width)[width - 1 :]))):
            other, step = clashes[0]
            moved = f" shifted by {step * patterns.shape[3]} qubits" if step else ""
            raise InputError(f"generator {other} anticommutes with generator {index}{moved}")


def _logicals(patterns: Bits, rows: Bits, blocks: int) -> Bits:
    frame = patterns.shape[3]
    k = frame * blocks - native.Matrix(rows).rank()
    pairs = list(islice(logical_pairs(patterns), k // blocks))
    sides = [[pair.x for pair in pairs], [pair.z for pair in pairs]]
    xs, zs = (_around(side, frame, blocks) for side in sides)
    if len(xs) == k:
        return np.vstack([xs, zs])
    # The others are those of the code that also measures each X, made to commute with each Z.
    rest = native.Group(native.Matrix(np.vstack([rows, xs])), None, None).logicals()
    mended = (
        rest.to_numpy()
        ^ native.symplectic_product(rest, native.Matrix(zs)).product(native.Matrix(xs)).to_numpy()
    )
    return np.vstack([xs, mended[: k - len(xs)], zs, mended[k - len(xs) :]])


def convolutional(generators: Any, frame: int, blocks: int) -> StabilizerCode:
    """The tail-biting code whose generators repeat every ``frame`` qubits, round a ring of ``blocks`` frames.

    With m generators, row ``b * m + i`` is generator i shifted by b frames. The logical operators are short
    and repeat in the same way. Any that cannot, such as that of a repetition code, come last.

    Args:
        generators: The Paulis that start in the first frame. Strings may differ in length.
        frame: The number of qubits in one shift.
        blocks: The number of frames.

    >>> code = convolutional(["XXXXZY", "ZZZZYX"], 3, 100)
    >>> code.name, code.n, code.k
    ('convolutional:XXXXZY,ZZZZYX:3:100', 300, 100)
    """
    frame, blocks = integer(frame, "frame", 1), integer(blocks, "blocks", 1)
    n = check_size(frame * blocks)
    first, negative, _ = parse_paulis(generators, "generators", pad=True)
    count, length = len(first), first.shape[1] // 2
    if not first.size:
        raise InputError("generators must hold at least one Pauli")
    width = -(-length // frame)
    if width > blocks:
        raise InputError(f"generators on {length} qubits need at least {width} blocks, not {blocks}")
    if count * blocks * 2 * n > MAX_DENSE_ENTRIES // 2:
        raise LimitError(f"{count * blocks} generators on {n} qubits are past the limit of 2^30 entries")
    padded = np.pad(first.reshape(count, 2, length), ((0, 0), (0, 0), (0, width * frame - length)))
    patterns = padded.reshape(count, 2, width, frame).swapaxes(1, 2)
    _check_shifts(patterns)
    rows = _around(list(patterns), frame, blocks)
    signed = to_strings(rows, negative * blocks) if negative and any(negative) else rows
    name = f"convolutional:{','.join(to_strings(first, negative))}:{frame}:{blocks}"
    return StabilizerCode(signed, _logicals(patterns, rows, blocks), name=name)
