"""The report of a fit."""

import os
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import bdtrc

from .._decoder import Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits
from .signs import count_together
from .template import Floats, chances_of, rates_of

_MOVED = 10
# Each detector is paired with as many of the next ones as keeps within these words of 64 shots.
_PAIR_WORDS, _MAX_PAIRS = 2e9, 2_000_000
# The chance that a right model has any pair reported.
_FALSE_ALARMS = 0.01
# A few seconds of soft decoding, which costs some times what a plain answer does.
_CYCLES, _LEAST_SHOTS = 4e9, 256
_DOUBTS = (0, 1e-3, 1e-2, 0.03, 0.1, 0.2, 0.3, 0.4, 1)


class Move(NamedTuple):
    """A fault's number, with its given and its learned probability."""

    fault: int
    before: float
    after: float


class Pair(NamedTuple):
    """Two detectors that fire together too often, and the probability of a fault that would explain it."""

    first: int
    second: int
    probability: float
    seen: int
    expected: float


class Calibration(NamedTuple):
    """The failures of ``ml`` on held shots, and the number that its confidences foresee.

    ``bins`` has those three numbers for the shots of each range of confidence, the surest first.
    """

    shots: int
    failures: int
    foreseen: float
    bins: tuple[tuple[int, int, float], ...]


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What :func:`learn` found. The parts that take time are computed on first use.

    Attributes:
        given: The model that the fit started from.
        learned: The same faults with their learned probabilities.
        log_likelihood: The mean over the held shots, under the given model and under one fitted without them.
        exact: Whether that is the true likelihood. A wide model has a composite one, of four detectors.
    """

    given: DetectorModel
    learned: DetectorModel
    log_likelihood: tuple[float, float]
    exact: bool
    _tested: DetectorModel
    _shots: Bits
    _held: slice

    @property
    def events(self) -> Bits:
        """The detection events of all the shots."""
        return self._shots[:, : self.given.num_detectors]

    @cached_property
    def moved(self) -> list[Move]:
        """The faults whose probabilities moved most, in standard errors of a count."""
        before, after = self.given.priors, self.learned.priors
        moves = np.abs(np.sqrt(after) - np.sqrt(before))
        order = np.argsort(-moves, kind="stable")[:_MOVED]
        return [Move(int(at), float(before[at]), float(after[at])) for at in order if moves[at]]

    @cached_property
    def unexplained(self) -> list[Pair]:
        """The pairs whose correlation the learned faults do not explain, the surest first."""
        events, checks = self.events, self.learned.checks.astype(np.float64)
        shots, detectors = events.shape
        reach = int(min(detectors - 1, max(min(_PAIR_WORDS * 64 / shots, _MAX_PAIRS) // detectors, 1)))
        first, step = np.nonzero(np.arange(detectors)[:, None] + np.arange(1, reach + 1) < detectors)
        if not (second := first + step + 1).size:
            return []
        seen = count_together(events, np.stack([first, first, first, second], axis=1))
        signs = 1 - 2 * events.mean(axis=0)
        shared = (checks.multiply(rates_of(self.learned.priors)) @ checks.T).tocsr()[first, second]
        # The model gives the correlation, and the shots each detector's own rate.
        alone, base = signs[first] * signs[second], 1 - signs[first] - signs[second]
        expected = np.clip((base + alone * np.exp(4 * shared)) / 4, 0, 1)
        surprise = bdtrc(seen - 1, shots, expected)
        found = np.flatnonzero((surprise < _FALSE_ALARMS / len(seen)) & (alone > 0))
        found = found[np.argsort(surprise[found], kind="stable")]
        extra = chances_of(np.log((4 * seen / shots - base)[found] / alone[found]) / 4 - shared[found])
        columns = first[found], second[found], extra, seen[found].astype(int), shots * expected[found]
        return list(map(Pair._make, zip(*(column.tolist() for column in columns), strict=True)))

    @cached_property
    def calibration(self) -> tuple[Calibration, Calibration] | None:
        """That of the given model and of one fitted without the held shots, or None without flips."""
        events, flips = np.hsplit(self._shots[self._held], [self.given.num_detectors])
        if not flips.size:
            return None
        decoders = [Decoder(model, beam="auto") for model in (self.given, self._tested)]
        count = affordable_shots(decoders[0])
        before, after = (calibration(decoder, events[:count], flips[:count]) for decoder in decoders)
        return before, after

    def plot(self, path: str | os.PathLike[str] | None = None) -> Any:
        """A Matplotlib figure of all this and of the drift over the shots, which ``path`` also gets."""
        from .._plots.figures import save_figure
        from .plot import draw

        figure = draw(self)
        if path is not None:
            save_figure(figure, path)
        return figure

    def __repr__(self) -> str:
        before, after = self.log_likelihood
        kind = "log-likelihood" if self.exact else "composite log-likelihood"
        return f"<Fit to {len(self._shots)} shots: {kind} {before:.6g} -> {after:.6g} a shot>"


def affordable_shots(decoder: Decoder) -> int:
    """As many as it decodes softly in a few seconds."""
    return max(int(_CYCLES / max(decoder._native.cycles, 1)), _LEAST_SHOTS)


def calibration(decoder: Decoder, events: Bits, flips: Bits) -> Calibration:
    soft = decoder.decode_soft(events)
    failed, doubts = (soft.prediction != flips).any(axis=1), 1 - np.asarray(soft.confidence)
    sums: list[Floats] = [
        np.histogram(doubts.clip(0, 1), _DOUBTS, weights=it * 1.0)[0]
        for it in (np.ones(len(failed)), failed, doubts)
    ]
    bins = tuple(
        (int(shots), int(failures), float(foreseen))
        for shots, failures, foreseen in zip(*sums, strict=True)
        if shots
    )
    return Calibration(len(failed), int(failed.sum()), float(doubts.sum()), bins)
