"""The custom_counts of a row that holds weighted samples.

Such a row has 0 shots and 0 errors, so that no other tool can take a rate from it. sinter adds up the counts
of a point's rows, so each sum is a whole number, under a key that says what power of two to divide it by.
"""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .._errors import InputError
from .._helpers.checks import integer
from .._simulate.sums import CHECK_COLUMNS, Sums

_KEY = re.compile(r"(sum|squares)_of_(\w+?)_shift_([0-9]{1,8})")
# Few shifts occur, so a combined row has few keys.
_SHIFT_STEP = 64
# Python reads no longer number from text.
_PIECE_BITS = 4096


def _columns(metadata: Mapping[str, Any]) -> list[str]:
    checks = CHECK_COLUMNS if metadata["estimator"] == "splitting" else ()
    return ["block", *(f"qubit_{qubit}" for qubit in range(metadata["k"])), *checks]


def sum_keys(metadata: Mapping[str, Any], sums: Sums, units: int) -> dict[str, int]:
    counts = {"units": units, "samples": sums.samples}
    for kind, values in (("sum", sums.totals), ("squares", sums.squares)):
        for name, value in zip(_columns(metadata), values, strict=True):
            shift = -(-(value.denominator.bit_length() - 1) // _SHIFT_STEP) * _SHIFT_STEP
            rest = int(value * (1 << shift))
            while rest:
                rest, counts[f"{kind}_of_{name}_shift_{shift}"] = divmod(rest, 1 << _PIECE_BITS)
                shift -= _PIECE_BITS
    return counts


def read_sums(metadata: Mapping[str, Any], counts: Mapping[str, Any]) -> Sums:
    values = {kind: dict.fromkeys(_columns(metadata), Fraction()) for kind in ("sum", "squares")}
    for key, count in counts.items():
        if match := _KEY.fullmatch(key):
            if match[2] not in values[match[1]]:
                raise InputError(f"custom_counts has the key {key}, which this point cannot have")
            values[match[1]][match[2]] += Fraction(integer(count, key), 1 << int(match[3]))
    samples = integer(counts.get("samples"), "the samples in custom_counts", 1, 1 << 70)
    totals, squares = (tuple(each.values()) for each in values.values())
    # The square of a sum lies between the sum of the squares and that many times more, up to rounding.
    slack = Fraction(1001, 1000)
    if not all(
        square / slack <= total**2 <= samples * square * slack
        for total, square in zip(totals, squares, strict=True)
    ):
        raise InputError("the sums in custom_counts do not fit their sums of squares")
    return Sums(samples, totals, squares)
