"""The exact likelihood of shots and expectation-maximisation, where few detectors are open at once."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from .._core import Expectation, Matrix
from .._detector_model import DetectorModel
from .._errors import LimitError
from .._helpers.checks import Bits
from .prior import Score
from .template import Floats, chances_of

# States times distinct shots. A step of that size takes about 15 s of one core.
_MAX_WORK = 2e10
# The search for an order takes seconds past this many faults, and has never found a narrow one there.
_MAX_SEARCHED = 50_000
# Plain steps creep, since most faults are hidden behind others. Any factor below 2 still converges.
_OVERSHOOT = 1.8
# The price of a shot that no fault explains, so that it counts alike under every model.
_LEAST_LOG = -745.0


def _seen(counts: Floats, shots: float, rates: Floats) -> tuple[float, Floats]:
    """The log-likelihood of seeing each fault so often, and its derivative by each rate."""
    p = chances_of(rates)
    value = counts @ np.log(p) + (shots - counts) @ np.log1p(-p)
    return float(value), (counts / p - (shots - counts) / (1 - p)) * (1 - 2 * p)


class Shots:
    """Some shots, with each distinct one once."""

    def __init__(self, sweep: Expectation, shots: Bits) -> None:
        packed = np.packbits(shots, axis=1)
        _, first, repeats = np.unique(
            packed.view(f"V{packed.shape[1]}"), return_index=True, return_counts=True
        )
        self._sweep, self._rows, self._repeats = sweep, Matrix(shots[first]), repeats.astype(np.float64)
        self.count, self.work = len(shots), sweep.states * len(first)

    def log_likelihood(self, rates: Floats) -> float:
        """That of all the shots."""
        logs = self._sweep.of(chances_of(rates), self._rows, None)[0]
        return float(np.maximum(logs, _LEAST_LOG) @ self._repeats)

    def score(self, rates: Floats) -> tuple[float, Floats]:
        """The same, with its derivative by each rate."""
        logs, counts = self._sweep.of(chances_of(rates), self._rows, self._repeats)
        slopes = _seen(counts, self._repeats[np.isfinite(logs)].sum(), rates)[1]
        return float(np.maximum(logs, _LEAST_LOG) @ self._repeats), slopes

    def expected(self, rates: Floats) -> Score:
        """The E step: the log-likelihood if each fault were seen as often as its posteriors add up to."""
        before = chances_of(rates)
        logs, counts = self._sweep.of(before, self._rows, self._repeats)
        shots = self._repeats[np.isfinite(logs)].sum()
        counts = np.clip(
            shots * before + _OVERSHOOT * (counts - shots * before), np.maximum(counts, 0) / 2, shots
        )
        return partial(_seen, counts, shots)


def narrow_sweep(flips: Any, shots: Bits) -> Expectation | None:
    """The cheapest sweep over the rows of ``flips``, if a step on these shots takes seconds at most."""
    orders, sweeps = [np.arange(flips.shape[0])], []
    model = DetectorModel.from_matrices(flips, np.zeros((0, flips.shape[1])), 0.1)._native
    if flips.shape[1] <= _MAX_SEARCHED:
        places = np.argsort(model.trellis(None).order) + 1
        # Each detector comes when the trellis has passed its last fault.
        orders.append(np.argsort(flips.multiply(places).max(axis=1).toarray().ravel(), kind="stable"))
    for order in orders:
        with suppress(LimitError):
            sweeps.append(Expectation(model, order.tolist()))
    sweep = min(sweeps, key=lambda sweep: sweep.states, default=None)
    return sweep if sweep and Shots(sweep, shots).work <= _MAX_WORK else None
