"""The likelihood of a few detectors at a time, which any model allows however wide it is.

The mean sign of a set of detectors is the product of 1 - 2p over the faults that flip an odd part of it. The
mean signs of all subsets of a *window* of detectors give the probability of each pattern there. Each fault
has a window around it, and the sum of the windows' log-likelihoods is a composite likelihood (Varin, Reid and
Firth, 2011). Its maximum tends to the truth, and it weighs a pattern that was seen twice as a count, not as a
Gaussian.
"""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from .._core import Matrix, coincidences
from .._helpers.checks import Bits
from .._helpers.memory import reserve
from .template import Floats, find, mixed

# A fault of a surface code flips four detectors at most. A larger fault gets several windows.
_SIZE = 4
# Row s marks the members of subset s of a window.
_MEMBERS = np.arange(1 << _SIZE)[:, None] >> np.arange(_SIZE) & 1
_COMMON, _SIZES = _MEMBERS @ _MEMBERS.T, _MEMBERS.sum(axis=1)
_WITHIN = _SIZES[:, None] == _COMMON
# From the summed rates of the faults that flip all of each subset, to the log of each subset's mean sign.
_TO_LOG_SIGNS = _WITHIN * (-2.0) ** _SIZES[:, None] * (_SIZES[:, None] > 0)
_TO_PATTERNS = (-1.0) ** _COMMON / (1 << _SIZE)
# From the shots in which all of each subset fire, to those in which exactly each does.
_TO_EXACTLY = _WITHIN.T * (-1.0) ** (_SIZES[:, None] - _SIZES)
# It hides rounding, and bounds the price of a pattern that no fault explains.
_LEAST_CHANCE = 1e-13


def count_together(shots: Bits, sets: Any) -> Floats:
    """The shots in which all of each set of four fire. The detector past the last never does."""
    events = Matrix(np.pad(shots, ((0, 0), (0, 1)))).transpose()
    return coincidences(events, np.ascontiguousarray(sets, dtype=np.uint32)).astype(np.float64)


class MeanSigns:
    """The windows of some faults, given as a sparse matrix with a column for each."""

    def __init__(self, flips: Any) -> None:
        flips, (detectors, faults) = flips.sorted_indices(), flips.shape
        sizes = np.diff(flips.indptr)
        reserve(64 * float((sizes**4.0 / 24 + 16).sum()), "the small sets of the faults' detectors")
        windows, subsets, owners = [], [], []
        for size in map(int, np.unique(sizes[sizes > 0])):
            own = np.flatnonzero(sizes == size)
            flipped = flips.indices[flips.indptr[own, None] + np.arange(size)]
            padded = np.pad(flipped, ((0, 0), (0, max(_SIZE - size, 0))), constant_values=detectors)
            windows += [padded[:, max(end - _SIZE, 0) :][:, :_SIZE] for end in {*range(_SIZE, size, 2), size}]
            for count in range(1, min(size, _SIZE) + 1):
                chosen = np.array(list(itertools.combinations(range(size), count)))
                subsets.append(mixed(flipped)[:, chosen].sum(axis=2).ravel())
                owners.append(np.repeat(own, len(chosen)))
        members = _largest(np.concatenate(windows), detectors)
        keys = mixed(members) @ _MEMBERS.T.astype(np.uint64)
        distinct, first, places = np.unique(keys, return_index=True, return_inverse=True)
        self._places = places.reshape(keys.shape)
        # Each distinct subset, filled up with one of its own members.
        rows, marks = members[first >> _SIZE], _MEMBERS[first % (1 << _SIZE)]
        self._sets = np.where(marks, rows, np.take_along_axis(rows, marks.argmax(axis=1)[:, None], axis=1))
        found = find(np.concatenate(subsets), distinct)
        entries = found[found >= 0], np.concatenate(owners)[found >= 0]
        self._within = csr_array((np.ones(len(entries[0])), entries), shape=(len(distinct), faults))

    def patterns(self, shots: Bits) -> Floats:
        """How often each window shows each pattern."""
        together = count_together(shots, self._sets)[self._places]
        together[:, 0] = len(shots)
        return np.asarray(together @ _TO_EXACTLY)

    def score(self, patterns: Floats, rates: Floats) -> tuple[float, Floats]:
        """The composite log-likelihood, and its derivative by each rate."""
        signs = np.exp((self._within @ rates)[self._places] @ _TO_LOG_SIGNS)
        chances = np.maximum(signs @ _TO_PATTERNS, _LEAST_CHANCE)
        slopes = (patterns / chances * (chances > _LEAST_CHANCE)) @ _TO_PATTERNS * signs @ _TO_LOG_SIGNS.T
        by_subset = np.bincount(self._places.ravel(), slopes.ravel(), self._within.shape[0])
        return float((patterns * np.log(chances)).sum()), by_subset @ self._within


def _largest(windows: NDArray[Any], padding: int) -> NDArray[Any]:
    """The distinct windows that lie within no other."""
    keys = (mixed(windows) * (windows != padding)) @ _MEMBERS.T.astype(np.uint64)
    whole, first = np.unique(keys[:, -1], return_index=True)
    return np.asarray(windows[first[~np.isin(whole, keys[keys != keys[:, -1:]])]])
