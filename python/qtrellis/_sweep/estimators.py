"""The tasks and the plans of points that are estimated, and not counted.

Their chunks are ranges of *units*: 256 samples of pairs, one run of splitting, or the whole exact sum.
"""

import time
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .._core import rare as native
from .._core.runtime import settings
from .._helpers.checks import Progress
from .._simulate.sums import Sums, is_settled
from .._stats import Stats
from .chunk import Chunk
from .counters import Counter, NativeCounter
from .metadata import with_version
from .plan import Plan
from .task import CYCLES_IN_A_CHUNK, Task

_FIRST_CHECKPOINT = {"exact": 1, "pairs": 8, "mixture": 8, "splitting": 16}


class Sampler(Protocol):
    def sample(self, start: int, stop: int, progress: Progress | None) -> native.Tally: ...


@dataclass
class _Exact:
    counter: NativeCounter

    def sample(self, start: int, stop: int, progress: Progress | None) -> native.Tally:
        return native.exact_rates(self.counter.judge, progress)


@dataclass(frozen=True, eq=False)
class EstimateTask(Task):
    """A task for one of the estimators. Its ``cycles`` are those of a unit, or 0 if they are unknown."""

    estimator: str = "exact"

    @classmethod
    def of(cls, task: Task, estimator: str, cycles: float = 0.0) -> "EstimateTask":
        values: dict[str, Any] = {field.name: getattr(task, field.name) for field in fields(Task)}
        return replace(cls(**values), cycles=cycles, estimator=estimator)

    @cached_property
    def metadata(self) -> dict[str, Any]:
        counted = {key: value for key, value in super().metadata.items() if key != "qtrellis"}
        return with_version(
            counted | {"estimator": self.estimator, "estimator_revision": native.ESTIMATOR_REVISION}
        )

    def sampler(self, counter: Counter | None, progress: Progress | None = None) -> Sampler:
        """Tunes the estimator by trial runs, which the seed fixes."""
        # "auto" may have been made exact for the sake of the estimator.
        counter = counter or Task.counter(self if self.approximate else replace(self, beam=None))
        if self.estimator == "splitting":
            return native.Splitting(self.problem.model(), counter.judge, counter.cycles, self.seed, progress)
        assert isinstance(counter, NativeCounter)
        sampler = (
            _Exact(counter)
            if self.estimator == "exact"
            else native.Pairs.of(counter.judge, self.seed, progress)
        )
        assert sampler is not None, "the same trial chose pairs"
        return sampler

    def counter(self) -> Any:
        return self.sampler(None)

    def run(self, counter: Any, start: int, stop: int, progress: Progress | None = None) -> Chunk:
        began = time.perf_counter()
        sums = Sums.of(counter.sample(start, stop, progress))
        stats = Stats(0, 0, np.zeros(self.metadata["k"], dtype=np.int64), self.seed, self.approximate)
        return Chunk(((start, stop),), stats, time.perf_counter() - began, sums=sums)

    def chunk_size(self) -> int:
        """A few seconds of one core, and a unit for each thread at least."""
        return max(int(CYCLES_IN_A_CHUNK / self.cycles) if self.cycles else 0, settings()[1])


class EstimatePlan(Plan):
    """Hands out units until the estimate is precise, or has ``samples`` samples."""

    def __init__(self, task: EstimateTask, precision: float, samples: int, saved: Chunk | None) -> None:
        super().__init__(task, 1 << 62, 1, saved)
        self._estimator, self._precision, self._samples = task.estimator, precision, samples

    def _next_checkpoint(self, unit: int) -> int:
        """Four in each doubling."""
        step = 1 << max(unit.bit_length() - 3, 0)
        return max((unit // step + 1) * step, _FIRST_CHECKPOINT[self._estimator])

    def _has_enough(self) -> bool:
        sums = self.total.sums
        return sums is not None and (
            sums.samples >= self._samples or is_settled(sums, self._estimator, self._precision)
        )
