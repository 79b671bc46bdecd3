"""The search over stacks of norm matrices."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from .._code import StabilizerCode
from .._distance import search as settings
from .._helpers.checks import Bits, integer
from .._helpers.progress import shows_progress
from ..codes import norm
from ..codes._norm_labels import Pair, open_plane, spec, to_labels


@dataclass(frozen=True)
class Record:
    """One commuting set of norm matrices, and the proven parameters [[n, k, distance]] of its code."""

    r: int
    poly: int
    css: bool
    pairs: tuple[Pair, ...]
    n: int
    k: int
    distance: int
    _factors: tuple[int, ...] = field(repr=False, compare=False)

    @property
    def witness(self) -> Bits:
        """An ``[X|Z]`` row of weight ``distance``: an undetected logical error, or a stabilizer if k = 0."""
        qubits, letters = np.divmod(self._factors, 4)
        halves = np.zeros((2, self.n), dtype=np.uint8)
        halves[:, qubits] = letters & 1, letters >> 1
        return halves.reshape(-1)

    @property
    def name(self) -> str:
        """The name of the code on the command line."""
        return spec(self.r, self.pairs, self.css, self.poly)

    @property
    def code(self) -> StabilizerCode:
        """The code itself, built anew."""
        return norm(self.r, self.pairs, self.css, self.poly)


@dataclass(frozen=True, eq=False, repr=False)
class SearchResult(Sequence[Record]):
    """The records of a search, in the order of their pairs. They are kept packed, and made on demand."""

    r: int
    poly: int
    css: bool
    stack: int
    complete: bool
    """False if the time limit left some sets out."""
    examined: int
    """The sets whose distance is proven, those below ``min_distance`` included."""
    proofs: int
    """The distances computed. Sets with equal or equivalent row spaces share one."""
    _indices: NDArray[np.uint16]
    _k: NDArray[np.uint16]
    _distances: NDArray[np.uint16]
    _factors: NDArray[np.uint32]

    @property
    def _n(self) -> int:
        return 1 << 2 * self.r - (not self.css)

    @cached_property
    def _starts(self) -> NDArray[np.int64]:
        return np.cumsum(self._distances, dtype=np.int64) - self._distances

    def __len__(self) -> int:
        return len(self._k)

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | list[Record]:
        if isinstance(index, slice):
            return [self[at] for at in range(len(self))[index]]
        pairs = tuple(map(to_labels, self._indices[index].tolist()))
        k, distance = int(self._k[index]), int(self._distances[index])
        factors = tuple(self._factors[self._starts[index] :][:distance].tolist())
        return Record(self.r, self.poly, self.css, pairs, self._n, k, distance, factors)

    def _kinds(self) -> list[tuple[Record, int]]:
        """For each (k, distance) in decreasing order, its first record and its number of records."""
        keys = self._k.astype(np.int64) << 16 | self._distances
        _, firsts, counts = np.unique(-keys, return_index=True, return_counts=True)
        return [(self[first], count) for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)]

    def census(self) -> dict[tuple[int, int, int], int]:
        """The number of records for each (n, k, distance), in decreasing order."""
        return {(record.n, record.k, record.distance): count for record, count in self._kinds()}

    def best(self) -> list[Record]:
        """For each k, largest first, the first record of the largest distance."""
        best: dict[int, Record] = {}
        for record, _ in self._kinds():
            best.setdefault(record.k, record)
        return list(best.values())

    def _key(self) -> tuple[Any, ...]:
        columns = (column.tobytes() for column in (self._indices, self._k, self._distances))
        return self.poly, self.css, self.stack, self.complete, *columns

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, SearchResult) else NotImplemented

    def __repr__(self) -> str:
        cut = "" if self.complete else ", cut short by the time limit"
        return f"<SearchResult of {len(self)} records for r = {self.r} and stacks of {self.stack}{cut}>"


@shows_progress
def search(
    r: int,
    stack: int = 2,
    poly: int | None = None,
    *,
    css: bool = False,
    min_distance: int = 1,
    time_limit: float | None = None,
    progress: Any = None,
) -> SearchResult:
    """One record for every commuting set of ``stack`` distinct norm matrices, for r up to 7.

    Args:
        css: Searches the CSS codes on q^2 qubits, and not the stabilizer codes on q^2/2.
        min_distance: Leaves out the codes of a smaller distance.
        time_limit: After so many seconds, gives the records proven so far, with ``complete`` false.
        progress: Called now and then as ``progress(done, total, stage)``.

    >>> best = search(3, stack=3, min_distance=4).best()[0]
    >>> best.n, best.k, best.distance, best.pairs
    (32, 13, 4, (('*', 0), ('*', 1), ('*', 3)))
    """
    r, plane = open_plane(r, poly)
    stack, min_distance = integer(stack, "stack", 1, 2**31), integer(min_distance, "min_distance", 0, 2**31)
    indices, k, distances, factors, examined, proofs, complete = plane.search(
        stack, bool(css), min_distance, settings(time_limit, progress)
    )
    pairs = indices.reshape(-1, stack, 2)
    return SearchResult(
        r, plane.poly, bool(css), stack, complete, examined, proofs, pairs, k, distances, factors
    )
