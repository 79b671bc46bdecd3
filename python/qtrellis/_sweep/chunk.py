"""A tally over ranges of one seed's shots or other units, and how a row says which it covers.

``sinter combine`` adds up the custom_counts of a point's rows, and those must still tell the shots. The plain
way is a key ``shots_START_STOP`` for each range, but thousands of them make a cell that sinter cannot read.
So a row may give *power sums* in their place: stop^m - start^m for m = 1, 2 and 3. These cancel between
neighbours, so a sum of rows in order reads as one range. The third proves that the range has no gap.
"""

from __future__ import annotations

import math
import operator
import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from .._errors import InputError
from .._helpers.checks import integer
from .._stats import Stats, disjoint_sum

Ranges = tuple[tuple[int, int], ...]

_POWER_KEYS = ("shots_power_1", "shots_power_2", "shots_power_3")
_RANGE_KEY = re.compile(r"shots_([0-9]{1,19})_([0-9]{1,19})")


def merged(ranges: Iterable[tuple[int, int]]) -> Ranges | None:
    """The ranges in order, with neighbours joined, or None if two overlap."""
    result: list[tuple[int, int]] = []
    for start, stop in sorted(ranges):
        if result and start < result[-1][1]:
            return None
        result.append((result.pop()[0] if result and start == result[-1][1] else start, stop))
    return tuple(result)


def frontier(ranges: Ranges) -> int:
    """The first shot that the ranges lack."""
    return ranges[0][1] if ranges and ranges[0][0] == 0 else 0


class Chunk(NamedTuple):
    """A measure's tally over some ranges of one seed's units, or None over no range."""

    ranges: Ranges
    tally: Any
    seconds: float

    @property
    def size(self) -> int:
        return sum(stop - start for start, stop in self.ranges)

    def covers(self, other: Chunk) -> bool:
        before = (bisect_right(self.ranges, (start, math.inf)) - 1 for start, _ in other.ranges)
        pairs = zip(before, other.ranges, strict=True)
        return all(at >= 0 and stop <= self.ranges[at][1] for at, (_, stop) in pairs)

    def joined(self, other: Chunk) -> Chunk | None:
        """The tally of both, or None if they share a unit."""
        if (ranges := merged(self.ranges + other.ranges)) is None:
            return None
        tallies = [chunk.tally for chunk in (self, other) if chunk.tally]
        add = disjoint_sum if isinstance(tallies[0], Stats) else operator.add
        return Chunk(ranges, reduce(add, tallies), self.seconds + other.seconds)


def range_keys(ranges: Ranges) -> dict[str, int]:
    """The plain way to write ranges."""
    return {f"shots_{start}_{stop}": stop - start for start, stop in ranges}


def power_keys(ranges: Ranges) -> dict[str, int]:
    """The way that adds no keys to a combined row. Every earlier shot must be in the file already."""
    return {key: sum(b**m - a**m for a, b in ranges) for m, key in enumerate(_POWER_KEYS, 1)}


def named_ranges(counts: Mapping[str, Any]) -> list[tuple[int, int]]:
    """The ranges that have a key of their own."""
    return [(int(match[1]), int(match[2])) for key in counts if (match := _RANGE_KEY.fullmatch(key))]


def _first_gaps(ranges: Ranges, shots: int) -> Ranges:
    """The first ``shots`` shots that ``ranges`` lack."""
    gaps, at = [], 0
    for start, stop in (*ranges, (1 << 200, 0)):
        if size := min(start - at, shots):
            gaps.append((at, at + size))
        at, shots = stop, shots - size
    return tuple(gaps)


def read_ranges(counts: Mapping[str, Any], shots: int) -> Ranges:
    """The ranges that the custom_counts of a row with ``shots`` shots stand for."""
    listed = named_ranges(counts)
    ranges = merged(listed) if all(start < stop for start, stop in listed) else None
    sums = {key: integer(counts.get(key, 0), key, 0, 1 << 190) for key in _POWER_KEYS}
    size, squares, _ = sums.values()
    if size and ranges is not None:
        start = max((squares // size - size) // 2, 0)
        # One row, or else a combined row whose power sums fill the gaps between its named ranges.
        readings = ((start, start + size),), _first_gaps(ranges, size)
        ranges = next((merged(ranges + rest) for rest in readings if power_keys(rest) == sums), None)
    if not ranges or sum(stop - start for start, stop in ranges) != shots:
        raise InputError(f"the ranges of shots in custom_counts do not make up its {shots} shots")
    return ranges
