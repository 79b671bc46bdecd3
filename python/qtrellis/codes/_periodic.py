"""Short logical operators for a code that repeats along a line.

The line is cut into frames of equally many qubits. A *pattern* is a Pauli on a few frames in a row, and
stands for all its shifts by whole frames. It is an array indexed by frame, X or Z, and qubit.

One logical qubit in each frame is a pair of patterns, of which only the unshifted X and Z anticommute. The
pairs are found one by one. X is a light pattern, in the narrowest window, that commutes with its own shifts
and with every pattern so far, and that has such a partner Z. For a given X, the conditions on Z are linear.
"""

from collections.abc import Iterator
from itertools import chain, combinations, islice
from typing import NamedTuple

import numpy as np

from .._core import Matrix
from .._helpers.checks import Bits

_WINDOW_QUBITS = 512
_SUMS = 4096
"""How many members of a space of patterns are looked at."""
_TRIES = 64
"""How many of those in one window may fail to have a partner."""


class Pair(NamedTuple):
    """A logical X and Z, as patterns that start in the same frame."""

    x: Bits
    z: Bits


def shifts(pattern: Bits, width: int) -> Bits:
    """What a window of ``width`` frames sees of each shift that meets it. Row i ends in frame i."""
    padded = _placed(pattern, width - 1, len(pattern) + 2 * (width - 1))
    return padded.take(np.arange(len(pattern) + width - 1)[::-1, None] + np.arange(width), axis=0)


def products(a: Bits, b: Bits) -> Bits:
    """A matrix with 1 where a pattern of ``a`` anticommutes with one of ``b``, all in one window."""
    return _matrix(a).product(_matrix(b[:, :, ::-1]).transpose()).to_numpy()


def _matrix(patterns: Bits) -> Matrix:
    return Matrix(np.ascontiguousarray(patterns).reshape(len(patterns), np.prod(patterns.shape[1:])))


def _trimmed(pattern: Bits) -> Bits:
    used = np.flatnonzero(pattern.any(axis=(1, 2)))
    return pattern[used[0] : used[-1] + 1]


def _placed(pattern: Bits, start: int, width: int) -> Bits:
    return np.pad(pattern, ((start, width - start - len(pattern)), (0, 0), (0, 0)))


def _commuting(patterns: list[Bits], width: int) -> Bits:
    """A basis of the patterns of ``width`` frames that commute with every shift of ``patterns``."""
    seen = np.concatenate([shifts(pattern, width) for pattern in patterns])
    return _matrix(seen[:, :, ::-1]).nullspace().to_numpy().reshape(-1, *seen.shape[1:])


def _sums(basis: Bits) -> Bits:
    """The sums of the fewest members of ``basis``, from the empty sum on."""
    subsets = chain.from_iterable(combinations(range(len(basis)), size) for size in range(len(basis) + 1))
    listed = list(islice(subsets, _SUMS))
    chosen = np.zeros((len(listed), len(basis)), dtype=np.uint8)
    chosen[np.repeat(np.arange(len(listed)), list(map(len, listed))), list(chain(*listed))] = 1
    return Matrix(chosen).product(_matrix(basis)).to_numpy().reshape(len(listed), *basis.shape[1:])


def _self_products(patterns: Bits) -> Bits:
    """A matrix with 1 in column s where a pattern anticommutes with its own shift by s frames."""
    width = patterns.shape[1]
    overlaps = (patterns[:, step:] & patterns[:, : width - step, ::-1] for step in range(width))
    return np.stack([overlap.sum(axis=(1, 2, 3), dtype=np.uint8) & 1 for overlap in overlaps], axis=1)


def _best_first(patterns: Bits) -> Bits:
    """Those that commute with their shifts lead. Then X alone or Z alone does, which suits a CSS code."""
    has_x, has_z = patterns.max(axis=(1, 3)).T
    weights = patterns.any(axis=2).sum(axis=(1, 2))
    return patterns[np.lexsort((weights, 1 - has_x, has_x & has_z, _self_products(patterns).any(axis=1)))]


def _partner(x: Bits, space: Bits) -> Pair | None:
    """``x`` with a pattern from ``space`` that anticommutes with just one of its shifts, if there is one."""
    width = space.shape[1]
    met = products(space, shifts(x, width))
    reduced = Matrix(np.hstack([met, space.reshape(len(space), -1)])).rref()[0].to_numpy()
    met, space = reduced[:, : met.shape[1]], reduced[:, met.shape[1] :].reshape(-1, *space.shape[1:])
    counts = met.sum(axis=1)
    if not (counts == 1).any():
        return None
    z = _best_first(np.concatenate(space[counts == 1, None][:8] ^ _sums(space[counts == 0])))[0]
    start = int(products(z[None], shifts(x, width)).argmax())
    room = 2 * (width + len(x))
    x, z = _placed(x, start, room), _placed(z, len(x) - 1, room)
    # Where Z anticommutes with its own shift, a factor of X with that shift mends it.
    for step in np.flatnonzero(_self_products(z[None])[0]):
        z ^= np.roll(x, step, axis=0)
    both = _trimmed(np.concatenate([x, z], axis=2))
    return Pair(*np.split(both, 2, axis=2))


def _next_pair(patterns: list[Bits]) -> Pair | None:
    memory = sum(len(pattern) - 1 for pattern in patterns)
    widest = min(2 * memory + 2, _WINDOW_QUBITS // patterns[0].shape[2])
    if not widest or not len(wide := _commuting(patterns, widest)):
        return None
    spaces = []
    for width in range(1, widest + 1):
        spaces.append(_commuting(patterns, width))
        found = _best_first(_sums(spaces[-1]))
        found = found[found[:, [0, -1]].max(axis=(2, 3)).all(axis=1) & ~_self_products(found).any(axis=1)]
        # Stabilizers commute with everything, and would use up the tries.
        middle = wide[:, (widest - width) // 2 :][:, :width]
        for x in found[products(found, middle).any(axis=1)][:_TRIES]:
            if _partner(x, wide):
                wider = (_commuting(patterns, more) for more in range(width + 1, widest + 1))
                return next(filter(None, (_partner(x, each) for each in chain(spaces, wider) if len(each))))
    return None


def logical_pairs(generators: Bits) -> Iterator[Pair]:
    """Logical qubits that repeat in every frame, for as long as short ones are found."""
    patterns = [_trimmed(pattern) for pattern in generators if pattern.any()] or [generators[0]]
    while pair := _next_pair(patterns):
        yield pair
        patterns += map(_trimmed, pair)
