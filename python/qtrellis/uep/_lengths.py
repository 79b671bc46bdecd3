"""Whether a linear code of a given length has a given protection.

Nothing is lost by looking at linear codes alone. The bit flips that a stabilizer code does not detect hold an
[n, k] linear code whose message bits each act on a logical qubit of their own.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _core as native
from .._helpers.checks import Bits

Vector = tuple[int, ...]

MAX_EXACT_K = 5
"""The integer program has two variables for each of 2^k - 1 columns, and past this seldom ends in a proof."""
_MAX_NODES = 200


class Fit(NamedTuple):
    """A generator matrix, or None and whether it is proven that there is none."""

    generator: Bits | None
    proven: bool = True


def _share(protection: int, place: int) -> int:
    return -(-(2 * protection + 1) >> place)


def least_length(wanted: Vector) -> int:
    """The Griesmer bound, which holds for each separation in its sorted place."""
    return sum(_share(protection, place) for place, protection in enumerate(sorted(wanted, reverse=True)))


def candidates(n: int, k: int) -> Iterator[Vector]:
    """The sorted vectors that pass the Griesmer bound, in increasing order."""
    vector, spare = [0] * k, n - k
    while True:
        yield tuple(vector)
        for place in reversed(range(min(k, k - vector.count(0) + 1))):
            spare += _share(vector[place], place) - 1
            vector[place] += 1
            needed = _share(vector[place], place) - 1
            if needed <= spare and (place == 0 or vector[place] <= vector[place - 1]):
                spare -= needed
                break
            vector[place] = 0
        else:
            return


def greedy(wanted: Vector, effort: int) -> Bits:
    """A short code, built without search from tables of 2^effort entries."""
    return native.greedy_generator([2 * protection + 1 for protection in wanted], effort).to_numpy()


def integer_program(wanted: Vector, n: int) -> Fit:
    """A code of length ``n`` or less, as the number of times that each possible column occurs."""
    if least_length(wanted) > n:
        return Fit(None)
    if len(wanted) > MAX_EXACT_K:
        return Fit(None, proven=False)
    from scipy.optimize import Bounds, LinearConstraint, milp

    # The nonzero vectors serve both as messages and as columns.
    vectors = np.arange(1, 1 << len(wanted))[:, None] >> np.arange(len(wanted)) & 1
    ones, count = vectors @ vectors.T % 2, len(vectors)
    # Solve for the code with a parity bit added. Its weights are even, which leaves far less to search.
    least_halves = (vectors * (np.array(wanted) + 1)).max(axis=1)
    result = milp(
        np.zeros(2 * count),
        constraints=[
            LinearConstraint(np.hstack([ones, -2 * np.eye(count)]), 0, 0),
            LinearConstraint(np.repeat([1, 0], count), n, n + 1),
        ],
        integrality=np.ones(2 * count),
        bounds=Bounds(np.r_[np.zeros(count), least_halves], n + 1),
        # A count of nodes, unlike a time, gives the same answer on every run.
        options={"node_limit": _MAX_NODES},
    )
    if result.x is None:
        return Fit(None, proven=result.status == 2)
    repeats = np.rint(result.x[:count]).astype(int)
    if repeats.sum() > n + 1 or (ones @ repeats < 2 * least_halves).any():
        return Fit(None, proven=False)
    return Fit(np.repeat(vectors, repeats, axis=0)[:-1].T.astype(np.uint8))


def shortest_generator(wanted: Vector) -> tuple[Bits, int]:
    """The shortest code found, and the length below which it is proven that there is none."""
    least = least_length(wanted)
    generator = greedy(wanted, 20 if least <= 200 else 16)
    for n in range(least, generator.shape[1] if len(wanted) <= MAX_EXACT_K else 0):
        fit = integer_program(wanted, n)
        if fit.generator is not None:
            return fit.generator, least
        least = n + 1 if fit.proven else least
    return generator, least
