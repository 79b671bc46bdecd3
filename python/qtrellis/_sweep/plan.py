"""Which chunks of a task are still to run."""

import numpy as np

from .._stats import Stats
from .chunk import Chunk, frontier
from .metadata import is_bounded
from .task import Task


def next_checkpoint(shot: int) -> int:
    """The first checkpoint past ``shot``: 256, 512, ..., 16384, and then four in each doubling.

    ``max_errors`` is tested only here, so neither the chunks nor their order can move the stop.
    """
    step = 1 << max(shot.bit_length() - (1 if shot < 16384 else 3), 8)
    return (shot // step + 1) * step


class Plan:
    """Hands out the missing shots of one task, and adds up those that come back."""

    def __init__(self, task: Task, shots: int, max_errors: int | None, saved: Chunk | None) -> None:
        self.task = task
        none = np.zeros(task.metadata["k"], dtype=np.int64)
        nothing = Stats(0, 0, none, task.seed, task.approximate, 0, 0 if is_bounded(task.metadata) else None)
        self.total = saved or Chunk((), nothing, 0.0)
        self._shots, self._max_errors = shots, max_errors
        self._size = 0
        self._cursor = 0
        """Each shot before this one is counted or handed out."""

    def _next_checkpoint(self, shot: int) -> int:
        window = self.task.window
        return -(-next_checkpoint(shot) // window) * window

    def _has_enough(self) -> bool:
        """Whether to stop, if this is a checkpoint."""
        return self._max_errors is not None and self.total.stats.errors >= self._max_errors

    @property
    def finished(self) -> bool:
        counted = frontier(self.total.ranges)
        at_checkpoint = len(self.total.ranges) == 1 and counted == self._next_checkpoint(max(counted - 1, 0))
        return counted >= self._shots or (at_checkpoint and self._has_enough())

    @property
    def done(self) -> int:
        """The shots that need no more work."""
        return self._shots if self.finished else min(self.total.size, self._shots)

    def take(self) -> tuple[int, int] | None:
        """The next chunk, or None if there is none until others come back."""
        start, stop = self._cursor, self._shots
        if self._max_errors is not None:
            stop = min(stop, self._next_checkpoint(frontier(self.total.ranges)))
        for first, last in self.total.ranges:
            if first > start:
                stop = min(stop, first)
                break
            start = max(start, last)
        if self.finished or start >= stop:
            return None
        self._size = self._size or self.task.chunk_size()
        self._cursor = min(stop, (start // self._size + 1) * self._size)
        return start, self._cursor

    def add(self, chunk: Chunk) -> None:
        total = self.total.joined(chunk)
        assert total is not None, "no shot is handed out twice"
        self.total = total
