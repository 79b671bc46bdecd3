"""The measures whose tally is ``Sums``: the estimators of rare failures, and coherent information.

Their rows have 0 shots and 0 errors, so that no other tool can take a rate from them. sinter adds up the
counts of a point's rows, so each sum is a whole number, under a key that says what power of two divides it.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from .. import _core as native
from .._errors import InputError
from .._helpers.checks import Progress, integer
from .._simulate.information import information_of
from .._simulate.sums import CHECK_COLUMNS, Sums, estimate_of, is_settled
from .counts import Counts
from .measure import Goal, Metadata, Row, Sampler
from .peers import Peer
from .task import Task

INFORMATION = "coherent_information"
"""The one ``quantity`` besides the failure rate. It is the ``method`` of its points too."""

_KEY = re.compile(r"(sum|squares)_of_(\w+?)_shift_([0-9]{1,8})")
# Shifts are multiples of this, so that a combined row has few keys. The core rounds entropies to it too.
_SHIFT = 32
# Python reads no longer number from text.
_PIECE_BITS = 4096
_FIRST_CHECKPOINT = {"exact": 1, "pairs": 8, "mixture": 8, "levels": 16, "splitting": 16, "clusters": 16}
# Splitting lists as many errors as it can afford to draw and decode, so a seed's estimates depend on this.
_CYCLES_TO_DRAW_A_SECTION = 10


def _write(columns: Sequence[str], sums: Sums) -> dict[str, int]:
    counts = {"samples": sums.samples}
    for kind, values in (("sum", sums.totals), ("squares", sums.squares)):
        for name, value in zip(columns, values, strict=True):
            shift = max(-(-(value.denominator.bit_length() - 1) // _SHIFT), 1) * _SHIFT
            rest = int(value * (1 << shift))
            while rest:
                rest, counts[f"{kind}_of_{name}_shift_{shift}"] = divmod(rest, 1 << _PIECE_BITS)
                shift -= _PIECE_BITS
    return counts


def _read(columns: Sequence[str], row: Row, rounding: Fraction) -> Sums:
    """The sums in a row, if they are possible for samples and squares that were each rounded so far."""
    if row.shots:
        raise InputError("a row of weighted samples or of entropies must have 0 shots")
    values = {kind: dict.fromkeys(columns, Fraction()) for kind in ("sum", "squares")}
    for key, count in row.custom_counts.items():
        if match := _KEY.fullmatch(key):
            if match[2] not in columns:
                raise InputError(f"custom_counts has the key {key}, which this point cannot have")
            values[match[1]][match[2]] += Fraction(integer(count, key), 1 << int(match[3]))
    samples = integer(row.custom_counts.get("samples"), "the samples in custom_counts", 1, 1 << 70)
    totals, squares = (tuple(each.values()) for each in values.values())
    # The square of a sum lies between the sum of the squares and that many times more.
    lost, slack = samples * rounding, Fraction(1001, 1000)
    for total, square in zip(totals, squares, strict=True):
        if not (square - lost) / slack <= total**2 <= samples * (square + 4 * lost) * slack:
            raise InputError("the sums in custom_counts do not fit their sums of squares")
    return Sums(samples, totals, squares)


def sampler_of(task: Task, tuned: native.Estimator, counts: Sampler) -> Sampler:
    """An estimator of the core, on the decoder of ``counts``. The share that is kept needs no decoder."""
    log_kept = list[float]()

    def run(start: int, stop: int, progress: Progress | None) -> Sums:
        sums = Sums.of(tuned.sample(start, stop, progress))
        if task.problem.postselect is None or tuned.method == "clusters":
            return sums
        log_kept[:] = log_kept or [native.log_kept(task.problem.model(), task.seed, progress)]
        return sums.with_constant(1 + task.problem.sizes[1], log_kept[0])

    return Sampler(run, counts.approximate)


def tuned_for(name: str, task: Task, counts: Sampler, progress: Progress | None) -> native.Estimator | None:
    """The estimator for the decoder of ``counts`` after its trial runs, if it suits the problem."""
    model, cycles = task.problem.model(), counts.cycles
    if name == "splitting" and task.own is None:
        cycles += _CYCLES_TO_DRAW_A_SECTION * model.sections
    # A decoder of which nothing is known gets every error, since it could fail where matching is sure.
    slow = task.beam == "auto" or (isinstance(task.own, Peer) and not task.own.linear)
    return native.Estimator.tuned(name, model, counts.judge, cycles, task.seed, slow, progress)


@dataclass(frozen=True)
class Estimator:
    """A unit is 256 samples of pairs, one run of another sampler, or the whole exact sum."""

    name: str

    @property
    def keys(self) -> Metadata:
        revision = native.MOVES_REVISION if self.name in CHECK_COLUMNS else native.ESTIMATOR_REVISION
        return {"estimator": self.name, "estimator_revision": revision}

    @property
    def least(self) -> int:
        return native.settings()[1]

    def build(self, task: Task, progress: Progress | None, counts: Sampler | None) -> Sampler:
        """Tunes the estimator by trial runs, which the seed fixes."""
        counts = counts or Counts().build(task, progress, None)
        if self.name == "exact":
            exact = partial(native.exact_rates, counts.judge, task.problem.model())
            return Sampler(lambda _, __, show: Sums.of(exact(show)), counts.approximate)
        tuned = tuned_for(self.name, task, counts, progress)
        assert tuned is not None, "the same trial chose this method"
        return sampler_of(task, tuned, counts)

    def checkpoint(self, unit: int, goal: Goal) -> int:
        """Four in each doubling."""
        step = 1 << max(unit.bit_length() - 3, 0)
        return max((unit // step + 1) * step, _FIRST_CHECKPOINT[self.name])

    def completion(self, tally: Sums, goal: Goal) -> float:
        """Work grows as one over the square of the precision."""
        precision = goal.precision or math.inf
        if tally.samples >= goal.shots or is_settled(tally, self.name, precision):
            return 1
        return min(precision / tally.precision(0), 0.99) ** 2

    def _columns(self, metadata: Metadata) -> list[str]:
        checks = CHECK_COLUMNS.get(self.name, ())
        rates = ["block", *(f"qubit_{qubit}" for qubit in range(metadata["k"]))]
        return [*rates, *["kept"] * ("postselect" in metadata), *checks]

    def write(self, metadata: Metadata, tally: Sums, units: int) -> Row:
        return Row(0, 0, 0, {"units": units} | _write(self._columns(metadata), tally))

    def read(self, metadata: Metadata, row: Row) -> tuple[Sums, int]:
        units = integer(row.custom_counts.get("units"), "the units in custom_counts", 1)
        return _read(self._columns(metadata), row, Fraction()), units

    def results(self, metadata: Metadata, tally: Sums) -> dict[str, Any]:
        approximate = metadata["beam"] is not None
        return {"estimate": estimate_of(tally, self.name, metadata["k"], metadata["seed"], approximate)}


@dataclass(frozen=True)
class Information:
    """A unit is a shot, whose sample is the entropy of its logical class. None is decoded."""

    @property
    def least(self) -> int:
        return Counts().least

    @property
    def keys(self) -> Metadata:
        return {"quantity": INFORMATION}

    def build(self, task: Task, progress: Progress | None, counts: Sampler | None) -> Sampler:
        entropy = native.Entropy(task.problem.model())

        def run(start: int, stop: int, progress: Progress | None) -> Sums:
            total, squares = (
                Fraction(it, 1 << _SHIFT) for it in entropy.sample(task.seed, (start, stop), progress)
            )
            return Sums(stop - start, (total,), (squares,))

        return Sampler(run, cycles=entropy.cycles)

    def checkpoint(self, unit: int, goal: Goal) -> int:
        return goal.shots

    def completion(self, tally: Sums, goal: Goal) -> float:
        return tally.samples / goal.shots

    def write(self, metadata: Metadata, tally: Sums, units: int) -> Row:
        return Row(0, 0, 0, _write(["entropy"], tally))

    def read(self, metadata: Metadata, row: Row) -> tuple[Sums, int]:
        return (sums := _read(["entropy"], row, Fraction(1, 1 << _SHIFT))), sums.samples

    def results(self, metadata: Metadata, tally: Sums) -> dict[str, Any]:
        total, squares = (int(each[0] * (1 << _SHIFT)) for each in (tally.totals, tally.squares))
        return {
            "information": information_of(tally.samples, (total, squares), metadata["k"], metadata["seed"])
        }
