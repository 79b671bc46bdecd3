"""Concatenated codes."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .. import _core as native
from .._code import StabilizerCode, require_code
from .._errors import InputError
from ..codes import bit_flip
from ..codes._build import check_size
from ._analysis import best_basis
from ._design import MAX_MEASURED_K, shortest, wanted_protection
from ._encoders import from_generator, signed_code


def concatenate(
    outer: StabilizerCode, inner: StabilizerCode | Iterable[StabilizerCode], *, name: str | None = None
) -> StabilizerCode:
    """The code that encodes each qubit of ``outer`` once more, in ``inner``.

    ``inner`` is one code for all positions, or a code for each. If they have k logical qubits each, they
    carry k copies of ``outer``, so that the distances multiply. Or else it is a list whose logical qubits add
    up to ``outer.n``, and each code takes the next few positions. The inner blocks lie side by side, and
    their generators come first.

    >>> from qtrellis import codes
    >>> code = concatenate(codes.five_qubit(), codes.five_qubit())
    >>> code.n, code.k, int(code.distance())
    (25, 1, 9)
    """
    positions = require_code(outer, "outer").n
    if isinstance(inner, Iterable) and not isinstance(inner, str):
        blocks = [require_code(block, "each inner code") for block in inner]
    else:
        blocks = [require_code(inner, "inner")] * positions
    check_size(sum(block.n for block in blocks))
    sizes = {block.k for block in blocks}
    if 0 in sizes:
        raise InputError("an inner code has k = 0, so it cannot hold a qubit")
    copies = min(sizes) if len(sizes) == 1 and len(blocks) == positions else 1
    outer_part, *inner_parts = ((code._group, code._logical_negative) for code in (outer, *blocks))
    parts = native.concatenate(outer_part, inner_parts, copies)
    generators, logicals = ((rows.to_numpy(), negative) for rows, negative in parts)
    return signed_code(generators, logicals, name)


def shor_type(protection: Iterable[int], *, name: str | None = None) -> StabilizerCode:
    """A code in which logical qubit i survives at least ``protection[i]`` errors of any kind.

    As in Shor's code, the outer code stops phase flips, and repetition codes inside it stop bit flips. Each
    is only as long as the logical qubits that use its position need.

    >>> shor_type([1]).n, shor_type([2, 1]).n
    (9, 31)
    """
    wanted = np.array(wanted_protection(protection))
    check_size(int(2 * wanted.max() + 1) ** 2)
    linear = shortest(wanted).linear_code
    generator = linear.generator
    if linear.k <= MAX_MEASURED_K:
        # The best basis has the lightest rows, and so the fewest long blocks.
        generator = best_basis(linear).generator[np.argsort(np.argsort(-wanted, kind="stable"))]
    lengths = (generator * (2 * wanted[:, None] + 1)).max(axis=0, initial=1)
    check_size(int(lengths.sum()))
    repetitions = {length: bit_flip(length) for length in set(lengths.tolist())}
    return concatenate(from_generator(generator, "Z"), map(repetitions.__getitem__, lengths), name=name)
