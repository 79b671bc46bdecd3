"""The one loop of a sweep: hand out chunks, save each that comes back, and show the progress."""

import heapq
import os
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from typing import Any

from .._helpers.checks import Progress, seed_or_random
from .._report.point import SweepPoint
from .chunk import Chunk
from .course import Course
from .measure import Goal
from .prepare import prepare, saved_seed
from .store import open_store
from .task import Task

_STEPS_OF_A_POINT = 1000
_MAX_KEPT = 256
# Under a time limit each point gets about this many chunks, so the last one, which is lost, costs little.
_TURNS = 8


class _OutOfTimeError(Exception):
    """Ends a run early, and keeps what it has found."""


class _Meter:
    """Progress over all points. ``left`` gives the seconds that are left, or None."""

    def __init__(self, points: int, progress: Progress | None, left: Callable[[], float | None]) -> None:
        self._steps: dict[Course, int] = {}
        self._done, self._total, self._progress, self._left = 0, points * _STEPS_OF_A_POINT, progress, left
        self._seconds, self.stage = left(), "starting"

    def beat(self, *_: object) -> None:
        left = self._left()
        if self._progress:
            timed = int(self._total * (1 - (left or 0) / self._seconds)) if self._seconds else 0
            self._progress(max(self._done, timed), self._total, self.stage)
        if left == 0:
            raise _OutOfTimeError

    def show(self, course: Course) -> None:
        steps = int(_STEPS_OF_A_POINT * (course.finished or min(course.plan.completion, 1)))
        self._done += steps - self._steps.get(course, 0)
        self._steps[course], self.stage = steps, course.task.label
        self.beat()


def _run_here(
    courses: Sequence[Course], meter: _Meter, shared: bool
) -> Generator[tuple[Course, Chunk], None, None]:
    """One point after another or, if the time is ``shared``, always that which has had the least of it."""
    # The cheapest points begin, since a slow one's first chunk may take long.
    queue = sorted((0.0, course.task.cycles * shared, at) for at, course in enumerate(courses))
    while queue:
        spent, cost, at = heapq.heappop(queue)
        meter.show(course := courses[at])
        began = time.monotonic()
        if units := course.take():
            yield course, course.run(*units)
            heapq.heappush(queue, (spent + (time.monotonic() - began) * shared, cost, at))
        else:
            course.release()
            meter.show(course)


def drive(
    tasks: Sequence[Task],
    goal: Goal,
    seed: int | None,
    progress: Progress | None,
    left: Callable[[], float | None],
    out: str | None = None,
    scheduler: Any = None,
) -> list[SweepPoint]:
    """The point of each task, once it meets the goal or no time is ``left``."""
    meter, courses = _Meter(len(tasks), progress, left), list[Course]()
    if shared := (seconds := left()) is not None:
        goal = goal._replace(chunk_seconds=min(goal.chunk_seconds, (seconds or 0) / len(tasks) / _TURNS))
    with ExitStack() as stack, suppress(_OutOfTimeError):
        # A new file is made last, so that a refusal leaves none behind.
        store = stack.enter_context(open_store(out)) if out and os.path.exists(out) else None
        saved = dict(store.entries) if store else {}
        seed = seed_or_random(saved_seed(tasks, goal, saved) if seed is None else seed)
        settled = prepare([replace(task, seed=seed) for task in tasks], goal, saved, scheduler is None)
        for task in tasks:
            if progress:
                progress(len(courses), len(tasks), f"preparing {task.label}")
            task, sampler = next(settled)
            # Choosing a beam is slow. An exact decoder is quick to build again, and a table is large.
            keep = scheduler is None and (task.beam or (len(courses) < _MAX_KEPT and task.method != "table"))
            courses.append(Course(task, sampler if keep else None, goal, saved, meter.beat))
        if scheduler is None:
            chunks = _run_here(courses, meter, shared)
        else:
            from . import cluster

            chunks = cluster.run_on_cluster(
                stack.enter_context(cluster.connect(scheduler)), courses, meter.beat, shared
            )
            meter.stage = "waiting for workers"
        store = store or (stack.enter_context(open_store(out)) if out else None)
        meter.beat()
        for course, chunk in stack.enter_context(closing(chunks)):
            if store:
                store.add(course.plan.task, chunk)
            course.plan.add(chunk)
            meter.show(course)
    return [course.point for course in courses]
