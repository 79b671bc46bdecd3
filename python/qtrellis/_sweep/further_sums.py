"""The custom_counts of post-selection and of coherent information, and what they add up to.

All are whole numbers, so the rows of a point add up alike in any order, here and in sinter. A row of coherent
information has 0 shots and 0 errors, so that no other tool can take a rate from it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._core.soft import SHARES
from .._errors import InputError
from .._estimate import Estimate
from .._helpers.checks import integer
from .._simulate.experiment import curve_keys
from .._simulate.information import information_of
from .._stats import Stats

SAMPLES = "samples"
ENTROPY_KEYS = ("sum_of_entropy_shift_32", "squares_of_entropy_shift_32")
_UNIT = 1 << 32


def read_further_sums(metadata: Mapping[str, Any], counts: Mapping[str, Any], shots: int) -> dict[str, int]:
    """Those sums of a row that its metadata calls for. sinter drops a sum of 0."""
    sums: dict[str, int] = {}
    if "quantity" in metadata:
        sums[SAMPLES] = samples = integer(counts.get(SAMPLES), "the samples in custom_counts", 1, 1 << 62)
        sums |= {key: integer(counts.get(key, 0), key, 0, 1 << 127) for key in ENTROPY_KEYS}
        total, squares = (sums[key] for key in ENTROPY_KEYS)
        # The square of the mean is at most the mean square, but each term was rounded.
        if max(total - samples, 0) ** 2 > samples * (squares + samples) * _UNIT:
            raise InputError("the sums in custom_counts do not fit their sums of squares")
    for discards, errors in map(curve_keys, SHARES if "discard" in metadata else ()):
        sums[discards] = integer(counts.get(discards, 0), discards, 0, shots)
        sums[errors] = integer(counts.get(errors, 0), errors, 0, shots - sums[discards])
    return sums


def information_in(stats: Stats) -> Estimate | None:
    """The coherent information, if these are its sums."""
    if SAMPLES not in stats._sums:
        return None
    total, squares = (stats._sums.get(key, 0) for key in ENTROPY_KEYS)
    return information_of(stats._sums[SAMPLES], (total, squares), len(stats.qubit_errors), stats.seed)


def discard_curve(stats: Stats, own: float) -> dict[float, Stats]:
    """The block's counts at each share of discards, for a run that discarded the share ``own``."""
    counts = {
        share: [stats._sums.get(key, 0) for key in curve_keys(share)] for share in SHARES if stats._sums
    }
    counts[own] = [stats.discards, stats.errors]
    none = np.zeros(0, dtype=np.int64)
    # Only the shots that the run kept are on record as proven, so the others count as pruned.
    unproven = stats.pruned + stats.discards if stats.approximate else 0
    pruned = {share: min(unproven, stats.shots - discards) for share, (discards, _) in counts.items()}
    pruned[own] = stats.pruned
    return {
        share: Stats(
            stats.shots, errors, none, stats.seed, stats.approximate, pruned[share], discards=discards
        )
        for share, (discards, errors) in sorted(counts.items())
    }
