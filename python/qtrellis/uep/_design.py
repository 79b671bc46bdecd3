"""Codes designed for a protection vector."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core as native
from .._code import StabilizerCode
from .._errors import InputError, LimitError
from .._helpers.checks import Bits, Progress, integer
from .._helpers.progress import shows_progress
from .._linear_code import LinearCode
from ..codes._build import check_size
from . import _analysis
from ._encoders import flip_kind, from_generator
from ._lengths import Fit, Vector, candidates, greedy, integer_program, least_length, shortest_generator

if TYPE_CHECKING:
    from .._circuit import Circuit

MAX_MEASURED_K = 20
"""Up to here the separation of a linear code is quick to find at any length."""
_MAX_CANDIDATES = 50_000
_MAX_DESIGN_N = 256


class TooShort(InputError):
    """It is proven that no code is that short. The command line reports this as an answer."""


@dataclass(frozen=True)
class Design:
    """A code against bit flips or against phase flips, with its encoder."""

    protection: tuple[int, ...]
    """The errors that each logical qubit is sure to survive."""
    paulis: str
    """``"X"`` for bit flips, ``"Z"`` for phase flips."""
    proven: bool
    """Whether the search was exhaustive. If not, the protection holds, but a better code may exist."""
    linear_code: LinearCode = field(repr=False)
    """The classical code, whose row i encodes logical qubit i."""

    @property
    def n(self) -> int:
        """The number of physical qubits."""
        return self.linear_code.n

    @property
    def k(self) -> int:
        """The number of logical qubits."""
        return self.linear_code.k

    @cached_property
    def code(self) -> StabilizerCode:
        """The stabilizer code."""
        name = f"[[{self.n},{self.k}]] {self.paulis} ({','.join(map(str, self.protection))})"
        return from_generator(self.linear_code, self.paulis, name=name if self.k <= 8 else None)

    @property
    def cnots(self) -> list[tuple[int, int]]:
        """The control and the target of each gate of the encoder, as :func:`from_cnots` takes them."""
        return native.cnots(self.linear_code._generator._native)

    def encoder(self) -> Circuit:
        """The CNOT gates, and for phase flips a Hadamard on every qubit after them.

        It encodes qubits 0 to k - 1, with the others starting in ``|0>``.
        """
        from .._circuit import Circuit

        gates, qubits = (" ".join(map(str, targets)) for targets in (chain(*self.cnots), range(self.n)))
        return Circuit(f"CX {gates}\n{'H' if self.paulis == 'Z' else 'I'} {qubits}")


def wanted_protection(protection: Any) -> Vector:
    """A checked protection vector."""
    if isinstance(protection, str) or not isinstance(protection, Iterable):
        raise InputError(f"protection must be a list with an integer for each qubit, not {protection!r}")
    wanted = tuple(integer(value, "each protection") for value in islice(protection, native.MAX_QUBITS + 1))
    if not wanted:
        raise InputError("protection must have an entry for at least one qubit")
    check_size(least_length(wanted))
    return wanted


def _one_less(vector: Vector) -> Iterator[Vector]:
    """The sorted vectors just below a sorted vector."""
    for value in set(vector) - {0}:
        last = vector.index(value) + vector.count(value) - 1
        yield (*vector[:last], value - 1, *vector[last + 1 :])


def _reachable(vectors: list[Vector], n: int, progress: Progress | None) -> tuple[dict[Vector, Bits], bool]:
    """A generator matrix for each vector that fits in n qubits, and whether the others surely do not."""
    found: dict[Vector, Bits] = {}
    # The construction is at its best on even vectors, and can reach one whose lower neighbours it misses.
    for vector in (vector for vector in reversed(vectors) if len(set(vector)) <= 2):
        if vector not in found and (generator := greedy(vector, 14)).shape[1] <= n:
            below = {vector}
            while below:
                found.update(dict.fromkeys(below, generator))
                below = {lower for higher in below for lower in _one_less(higher) if lower not in found}
    # Lower vectors come first, so whatever lies above a failure is skipped.
    proven = True
    for done, vector in enumerate(vectors):
        if vector not in found and all(lower in found for lower in _one_less(vector)):
            if progress:
                progress(done, len(vectors), "protection vectors")
            generator = greedy(vector, 14)
            fit = Fit(generator) if generator.shape[1] <= n else integer_program(vector, n)
            proven &= fit.proven
            if fit.generator is not None:
                found[vector] = fit.generator
    return found, proven


@shows_progress
def design(n: int, k: int, paulis: str = "X", *, progress: Any = None) -> list[Design]:
    """A code for each Pareto-best protection vector of k logical qubits in n, the highest vector first.

    ``paulis`` is ``"X"`` for bit flips or ``"Z"`` for phase flips. Where the records are ``proven``, as
    always for k up to 4 and n up to 20, every stabilizer code's sorted protection lies at or below one of
    them.

    >>> [found.protection for found in design(9, 2)]
    [(3, 1), (2, 2)]
    """
    n, paulis = integer(n, "n", 1), flip_kind(paulis)
    k = integer(k, "k", 1, n)
    vectors = list(islice(candidates(n, k), _MAX_CANDIDATES + 1)) if n <= _MAX_DESIGN_N else []
    if not 0 < len(vectors) <= _MAX_CANDIDATES:
        raise LimitError(
            f"n = {n} and k = {k} are past the limits of {_MAX_DESIGN_N} qubits and {_MAX_CANDIDATES} "
            "candidate vectors; ask for the shortest code with one vector instead"
        )
    found, proven = _reachable(vectors, n, progress)
    beaten = {lower for vector in found for lower in _one_less(vector)}
    # Spare qubits repeat earlier ones, which never lowers a separation.
    return [
        Design(vector, paulis, proven, LinearCode(found[vector].take(np.arange(n), axis=1, mode="wrap")))
        for vector in sorted(found.keys() - beaten, reverse=True)
    ]


def shortest(protection: Iterable[int], paulis: str = "X", *, max_n: int | None = None) -> Design:
    """The shortest code in which logical qubit i survives at least ``protection[i]`` errors.

    ``paulis`` is ``"X"`` for bit flips or ``"Z"`` for phase flips. If the code is longer than ``max_n``, this
    raises InputError where it is proven that none exists, and LimitError where none was found.

    >>> shortest((4, 0)).n
    10
    """
    wanted, paulis = wanted_protection(protection), flip_kind(paulis)
    limit = native.MAX_QUBITS if max_n is None else integer(max_n, "max_n", 1)
    generator, least = shortest_generator(wanted)
    n = generator.shape[1]
    if n > limit:
        subject = f"no code of {limit} qubits with protection {wanted}"
        best = f"the shortest {'has' if n == least else 'found has'} {n}"
        if limit < least:
            raise TooShort(f"{subject} exists: {best}")
        raise LimitError(f"{subject} was found, though one may exist: {best}")
    linear = LinearCode(generator)
    measured = _analysis.protection(linear) if linear.k <= MAX_MEASURED_K else wanted
    return Design(measured, paulis, n == least, linear)
