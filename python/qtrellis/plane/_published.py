"""Tables 6.2 to 6.4 of Batista's thesis (2023) as printed, beside what the definitions give."""

from collections.abc import Iterator
from typing import NamedTuple

from .._helpers.checks import Bits
from ..codes._norm import norm
from ..codes._norm_labels import Pair, to_indices, to_labels

Parameters = tuple[int, int, int]

# Table, r, whether CSS, the printed [[n,k,d]], and the codes it is printed for, in the thesis's notation.
_CLAIMS: list[tuple[str, int, bool, Parameters, str]] = [
    ("6.2", 2, True, (16, 8, 2), "** 11 22"),
    ("6.2", 2, True, (16, 10, 2), "*0 *1 02 12"),
    ("6.2", 2, True, (16, 12, 2), "*2 00 01"),
    ("6.3", 2, False, (8, 4, 2), "** 00 11 22"),
    ("6.3", 2, False, (8, 5, 2), "*0 *1 02 12"),
    ("6.3", 2, False, (8, 6, 2), "*2 01"),
    ("6.4", 3, False, (32, 18, 4), "*0:*1 *0:*2 *2:*4 01:*0 01:*1 01:*2 01:03 01:05 12:*1"),
    ("6.4", 3, False, (32, 18, 3), "*2:*3 *2:*5 *2:*6 01:*4 01:02 01:04 01:06 13:12"),
    ("6.4", 3, False, (32, 18, 2), "01:*3 01:*5 01:*6 14:23 16:36"),
    ("6.4", 3, False, (32, 19, 2), "01:*3"),
]


class Entry(NamedTuple):
    """One printed code, recomputed."""

    table: str
    name: str
    pairs: list[Pair]
    published: Parameters
    computed: Parameters
    witness: Bits


def recompute() -> Iterator[Entry]:
    """Every entry of the three tables."""
    for table, r, css, published, stacks in _CLAIMS:
        for stack in stacks.split():
            pairs = [to_labels(to_indices(tuple(pair), r)) for pair in stack.split(":")]
            code = norm(r, pairs, css)
            found = code.distance()
            yield Entry(table, code.name, pairs, published, (code.n, code.k, int(found)), found.witness)
