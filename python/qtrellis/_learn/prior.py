"""Shrinking the learned rates towards the given ones, as far as shots that were held back ask for.

The log of a rate is that of the given one plus a normal *shift* from each *level*: one for all faults, one
for those that repeat each other over rounds, and one for those with the same effect. So a rare fault borrows
from its repetitions, and no rate can leave its range.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.sparse import csr_array

from .template import MOST_RATE, Floats, Hashes

Score = Callable[[Floats], tuple[float, Floats]]
"""A log-likelihood at some rates, and its derivative by each."""

# Spreads are standard deviations of a log. All rates together may be off by a factor of e^3 or so.
_COMMON_SPREAD, _FIRST_SPREAD, _SPREADS = 3.0, 0.4, (0.02, 4.0)


class Solution(NamedTuple):
    """The shifts under some spreads, with the log-likelihood of the shots that were held back."""

    spreads: tuple[float, ...]
    shifts: Floats
    held: float


class Prior:
    """``levels`` have a hash for each fault, and equal hashes share a shift."""

    def __init__(self, given: Floats, levels: list[Hashes]) -> None:
        groups = [np.unique(level, return_inverse=True)[1] for level in (np.zeros(len(given)), *levels)]
        self.levels = levels
        self._given, self._sizes = given, [group.max() + 1 for group in groups]
        columns = (np.array(groups).T + np.cumsum([0, *self._sizes[:-1]])).ravel()
        self._members = csr_array(
            (np.ones(len(columns)), columns, np.arange(0, len(columns) + 1, len(groups)))
        )
        self.start = Solution((_FIRST_SPREAD,) * len(levels), np.zeros(sum(self._sizes)), -np.inf)

    def rates(self, shifts: Floats) -> Floats:
        """The rate of each fault."""
        return np.asarray(np.exp(np.minimum(np.log(self._given) + self._members @ shifts, np.log(MOST_RATE))))

    def maximised(self, score: Score, shots: int, start: Solution, iterations: int = 150) -> Floats:
        """The likeliest shifts under the spreads of ``start``, for the ``score`` of so many shots."""
        precisions = np.repeat([_COMMON_SPREAD, *start.spreads], self._sizes) ** -2.0
        # These would be the standard errors if every fault were seen, which makes the problem nearly round.
        units = (shots * self.rates(start.shifts) @ self._members + precisions) ** -0.5
        offset = score(self.rates(start.shifts))[0]

        def loss(steps: Floats) -> tuple[float, Floats]:
            shifts = start.shifts + units * steps
            rates = self.rates(shifts)
            value, slopes = score(rates)
            slopes = (slopes * rates * (rates < 0.999 * MOST_RATE)) @ self._members
            return offset - value + precisions @ shifts**2 / 2, units * (precisions * shifts - slopes)

        options = {"maxiter": iterations, "gtol": 0.02, "ftol": 0}
        found = minimize(loss, np.zeros(len(units)), jac=True, method="L-BFGS-B", options=options)
        return np.asarray(start.shifts + units * found.x)

    def tuned(self, score: Score, shots: int, held: Callable[[Floats], float], start: Solution) -> Solution:
        """Doubles or halves each spread while that raises the likelihood of the ``held`` shots."""

        def solved(near: Solution) -> Solution:
            shifts = self.maximised(score, shots, near)
            return Solution(near.spreads, shifts, held(self.rates(shifts)))

        best = solved(start)
        for level in range(len(start.spreads)):
            for factor in (2, 0.5):
                moved = False
                while _SPREADS[0] <= (spread := factor * best.spreads[level]) <= _SPREADS[1]:
                    other = solved(
                        best._replace(spreads=(*best.spreads[:level], spread, *best.spreads[level + 1 :]))
                    )
                    if other.held <= best.held:
                        break
                    best, moved = other, True
                if moved:
                    break
        return best
