"""Which chunks of a task are still to run."""

from .chunk import Chunk, frontier
from .measure import Goal
from .rows import Saved
from .task import Task

# A first chunk is sized by the core's cost of a unit, and later ones by the clock. No tally depends on that.
_CYCLES_IN_A_SECOND = 3e9
# That cost leaves out the drawing, so a first chunk has no more than the default shots need.
_MAX_FIRST_CHUNK = 1 << 17
# A few easy shots say little of the hard ones.
_MAX_GROWTH = 16


class Plan:
    """Hands out the missing units of one task, and adds up those that come back."""

    def __init__(self, task: Task, goal: Goal, saved: Saved) -> None:
        self.task, self.goal = task, goal
        self.total = entry.chunk if (entry := saved.get(task.strong_id)) else Chunk((), None, 0.0)
        affordable = task.cycles and goal.chunk_seconds * _CYCLES_IN_A_SECOND / task.cycles
        self._size = min(affordable, _MAX_FIRST_CHUNK)
        self._cursor = 0
        """Each unit before this one is tallied or handed out."""

    def _checkpoint(self, unit: int) -> int:
        return self.task.measure.checkpoint(unit, self.goal)

    @property
    def completion(self) -> float:
        return self.task.measure.completion(self.total.tally, self.goal) if self.total.tally else 0.0

    @property
    def finished(self) -> bool:
        done = frontier(self.total.ranges)
        at_checkpoint = len(self.total.ranges) == 1 and done == self._checkpoint(max(done - 1, 0))
        return self._checkpoint(done) <= done or (at_checkpoint and self.completion >= 1)

    def chunk_size(self) -> int:
        """A power of two where it can be, so that chunks end with the core's blocks of shots."""
        return max(1 << int(self._size).bit_length() >> 1, self.task.measure.least)

    def take(self) -> tuple[int, int] | None:
        """The next chunk of an unfinished plan, or None if there is none until others come back."""
        start, stop = self._cursor, self._checkpoint(frontier(self.total.ranges))
        for first, last in self.total.ranges:
            if first > start:
                stop = min(stop, first)
                break
            start = max(start, last)
        if start >= stop:
            return None
        size = self.chunk_size()
        self._cursor = min(stop, (start // size + 1) * size)
        return start, self._cursor

    def add(self, chunk: Chunk) -> None:
        total = self.total.joined(chunk)
        assert total is not None, "no unit is handed out twice"
        affordable = self.goal.chunk_seconds * chunk.size / max(chunk.seconds, 1e-6)
        self.total, self._size = total, min(affordable, _MAX_GROWTH * self.chunk_size())
