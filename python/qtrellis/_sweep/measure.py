"""What a point measures. The driver, the file and the cluster know a measurement only by this protocol.

A seed stands for an endless sequence of *units*: shots, or the independent samples of an estimator. A measure
tallies any range of them, and tallies add up in any order. So a point can be split, stopped and resumed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from .._helpers.checks import Progress
from .._simulate.direct import MAX_SHOTS

if TYPE_CHECKING:
    from .task import Task

Metadata = dict[str, Any]


class Goal(NamedTuple):
    """When a point is finished, and about how long a chunk of it should take.

    ``patience`` is the shots for each failure at which counting gives way to an estimator.
    """

    shots: int = MAX_SHOTS
    max_errors: int | None = None
    precision: float | None = None
    patience: float | None = None
    chunk_seconds: float = 3.0

    @property
    def errors(self) -> float:
        """The failures that are enough. The relative variance of a counted rate is below one over them."""
        precise = math.ceil(self.precision**-2 - 1e-9) if self.precision else math.inf
        return min(precise, self.max_errors or math.inf)


class Sampler(NamedTuple):
    """A measure that is built for one point.

    Attributes:
        run: The tally of the units from ``start`` to ``stop``, given those two and a ``Progress`` or None.
        approximate: Whether a beam is in use.
        cycles: About what a unit costs, or 0 if that is unknown.
        judge: For counts, what tells an estimator which errors the decoder fails on.
    """

    run: Callable[[int, int, Progress | None], Any]
    approximate: bool = False
    cycles: float = 0.0
    judge: Any = None


class Row(NamedTuple):
    """The numbers in one row of the CSV."""

    shots: int
    errors: int
    discards: int
    custom_counts: dict[str, Any]


class Measure(Protocol):
    """A frozen value. ``rows.measure_of`` makes it again from its ``keys``."""

    @property
    def keys(self) -> Metadata:
        """What it adds to the metadata of a row."""

    @property
    def least(self) -> int:
        """The fewest units that are worth a chunk."""

    def build(self, task: Task, progress: Progress | None, counts: Sampler | None) -> Sampler:
        """Builds and tunes what it needs. ``counts`` is the point's plain decoder, if that exists already."""

    def checkpoint(self, unit: int, goal: Goal) -> int:
        """The next place past ``unit`` where the point may stop, or none past it if the point must.

        Only there is ``completion`` obeyed, so neither the chunks nor their order can move the stop.
        """

    def completion(self, tally: Any, goal: Goal) -> float:
        """About the share of the work that is done, and at least 1 exactly when the tally is enough."""

    def write(self, metadata: Metadata, tally: Any, units: int) -> Row:
        """The row of a tally, apart from which units it covers."""

    def read(self, metadata: Metadata, row: Row) -> tuple[Any, int]:
        """The tally in a row, and its number of units."""

    def results(self, metadata: Metadata, tally: Any) -> dict[str, Any]:
        """The fields of a ``SweepPoint`` that the tally gives."""
