"""Running each point until it is precise, by the cheapest method.

Where an exact sum or pair sampling applies, a trial tells what it would cost. Splitting has no cheap trial.
So direct sampling goes first, and gives way once its failures have proved too rare.
"""

import math
import numbers
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any

from .._core import rare as native
from .._errors import InputError, LimitError
from .._helpers.checks import Progress
from .._helpers.text import read_share
from .._simulate.direct import MAX_SHOTS
from .._simulate.sums import ESTIMATORS
from .chunk import Chunk
from .counters import Counter, NativeCounter
from .estimators import EstimatePlan, EstimateTask, Sampler
from .plan import Plan
from .point import SweepPoint, best_known, point_of
from .prepare import Limits
from .problem import Problem
from .rows import Entry
from .store import Store
from .task import Task

# An exact sum of this many cycles is not worth weighing against sampling.
_CHEAP_CYCLES = 3e8
# Pairs need an exact decoder, and save so much that "auto" takes one of up to this many cycles a shot.
_EXACT_CYCLES, _EXACT_SECTIONS = 1e7, 5000
_PROGRESS_STEPS = 1000


class OutOfTimeError(Exception):
    """Ends a run early, and keeps what it has found."""


def checked_precision(precision: Any) -> float:
    """A relative standard error, from a number or from text such as ``"5%"``."""
    value = read_share(precision)
    if not isinstance(value, numbers.Real) or not 1e-6 <= float(value) < 1:
        raise InputError(
            f"precision must be at least 1e-6 and below 1, such as 0.05 or 5%, not {precision!r}"
        )
    return float(value)


@dataclass(frozen=True)
class Goal:
    """When a point is finished. ``samples`` and ``max_errors`` may stop it earlier."""

    precision: float
    samples: int = MAX_SHOTS
    max_errors: int | None = None

    @property
    def limits(self) -> Limits:
        """Those of direct sampling, whose relative variance is below one over its failures."""
        return Limits(self.samples, min(math.ceil(self.precision**-2 - 1e-9), self.max_errors or MAX_SHOTS))


@dataclass(frozen=True, eq=False)
class PreciseTask(Task):
    """A task whose automatic beam gives way to an exact decoder wherever that is affordable."""

    def counter(self) -> Counter:
        if self.beam == "auto" and self.problem.model().sections <= _EXACT_SECTIONS:
            with suppress(LimitError):
                if (exact := replace(self, beam=None).counter()).cycles <= _EXACT_CYCLES:
                    return exact
        return super().counter()


def require_estimators(problems: Sequence[Problem], limit: str = "shots") -> None:
    """Refuses what can only be counted. With no ``limit``, that never ends where failures are rare."""
    if counted := next((problem for problem in problems if not problem.is_plain), None):
        raise InputError(
            f"{counted.name}: with erasure, heralds, assumed noise or discards, rare failures cannot be "
            f"estimated; give {limit} too, and failures are counted up to the precision or that limit"
        )


def precise_task(task: Task) -> Task:
    return PreciseTask(task.problem, task.method, task.beam, task.own, task.seed)


def estimate_tasks(tasks: Sequence[Task]) -> list[Task]:
    """All that a file may hold for these tasks, apart from their direct shots."""
    return [EstimateTask.of(task, estimator) for task in tasks for estimator in ESTIMATORS]


class _ImpatientPlan(Plan):
    """Direct sampling that gives up when a failure takes more than ``patience`` shots."""

    def __init__(self, task: Task, limits: Limits, saved: Chunk | None, patience: float) -> None:
        super().__init__(task, limits.shots, limits.max_errors, saved)
        self._patience = patience

    @property
    def gave_up(self) -> bool:
        stats = self.total.stats
        rare = stats.shots >= (
            self._patience * (stats.errors + 2) if stats.errors else min(2 * self._patience, self._shots)
        )
        return rare and not super()._has_enough()

    def _has_enough(self) -> bool:
        return self.gave_up or super()._has_enough()


class Course:
    """The methods that one point goes through. ``counter`` is its decoder, if that is built already."""

    def __init__(
        self, task: Task, counter: Counter | None, goal: Goal, saved: Mapping[str, Entry], heartbeat: Progress
    ) -> None:
        self.task, self._counter, self._goal, self._saved = task, counter, goal, saved
        self._heartbeat = heartbeat
        self._pairs: Sampler | None = None
        self._plans = [goal.limits.plan(task, saved)]
        self.stages = self._stages()
        """Each plan in turn. One must be finished before the next is asked for."""

    def _built(self) -> Counter:
        self._counter = self._counter or self.task.counter()
        return self._counter

    def _estimate(self, estimator: str, cycles: float = 0.0) -> Plan:
        task = EstimateTask.of(self.task, estimator, cycles)
        entry = self._saved.get(task.strong_id)
        return EstimatePlan(task, self._goal.precision, self._goal.samples, entry.chunk if entry else None)

    def _on_the_trellis(self) -> Plan | None:
        """The cheapest plan, unless neither the exact sum nor pairs apply."""
        if self.task.own is not None or not isinstance(counter := self._built(), NativeCounter):
            return None
        if (exact := native.exact_cycles(counter.judge)) <= _CHEAP_CYCLES:
            return self._estimate("exact")
        if (pairs := native.Pairs.of(counter.judge, self.task.seed, self._heartbeat)) is None:
            return self._estimate("exact") if exact < math.inf else None
        paired, direct = (cycles / self._goal.precision**2 for cycles in pairs.costs)
        if min(exact, direct) <= paired:
            return self._estimate("exact") if exact <= direct else self._plans[0]
        self._pairs = pairs
        return self._estimate("mixture" if pairs.is_mixture else "pairs", pairs.unit_cycles)

    def _stages(self) -> Iterator[Plan]:
        direct = self._plans[0]
        if direct.finished and direct.total.stats.errors:
            return
        if not self.task.problem.is_plain:
            # The estimators know only independent faults, and a decoder that sees nothing but the syndrome.
            yield direct
            return
        saved = [plan for plan in map(self._estimate, ESTIMATORS) if plan.total.sums]
        self._plans += saved
        if any(plan.finished for plan in saved):
            return
        if not (plan := self._on_the_trellis()):
            patience = native.Splitting.patience(self.task.problem.model(), self.task.approximate)
            self._plans[0] = first = _ImpatientPlan(self.task, self._goal.limits, direct.total, patience)
            yield first
            if not first.gave_up:
                return
            plan = self._estimate("splitting")
        self._plans = [*(old for old in self._plans if old.task.strong_id != plan.task.strong_id), plan]
        yield plan

    def run(self, plan: Plan) -> Generator[tuple[Plan, Chunk], None, None]:
        """The chunks of one of the stages, made in this process."""
        if plan.finished:
            return
        counter: Any = self._built()
        if isinstance(plan.task, EstimateTask):
            counter = self._pairs or plan.task.sampler(counter, self._heartbeat)
        while units := plan.take():
            yield plan, plan.task.run(counter, *units, self._heartbeat)

    def release(self) -> None:
        """Frees the decoder and the trellises."""
        self._counter = self._pairs = None

    @property
    def point(self) -> SweepPoint:
        """The best that is known so far."""
        return best_known(
            point_of(plan.task.strong_id, plan.task.metadata, plan.total) for plan in self._plans
        )


class _Meter:
    """Progress over all points. Work grows as one over the square of the precision."""

    def __init__(self, count: int, precision: float, report: Progress) -> None:
        self._steps: dict[Course, int] = {}
        self._total, self._precision, self._report = count * _PROGRESS_STEPS, precision, report
        self.stage = "starting"

    def beat(self, *_: object) -> None:
        self._report(sum(self._steps.values()), self._total, self.stage)

    def update(self, course: Course, finished: bool = False) -> None:
        share = 1.0 if finished else min(self._precision / max(course.point._best.precision, 1e-9), 0.99) ** 2
        self._steps[course] = max(self._steps.get(course, 0), int(share * _PROGRESS_STEPS))
        self.stage = course.task.label
        self.beat()


def run_precisely(
    tasks: Sequence[Task],
    built: dict[Task, Counter],
    goal: Goal,
    store: Store | None,
    client: Any,
    report: Progress,
) -> list[SweepPoint]:
    """The point of each task. ``report`` may raise :class:`OutOfTimeError` to have them early."""
    meter, saved = _Meter(len(tasks), goal.precision, report), store.entries if store else {}
    courses = [Course(task, built.pop(task, None), goal, saved, meter.beat) for task in tasks]

    def gather(chunks: Generator[tuple[Plan, Chunk], None, None], owners: Mapping[Plan, Course]) -> None:
        with closing(chunks):
            for plan, chunk in chunks:
                if store:
                    store.add(plan.task, chunk)
                plan.add(chunk)
                meter.update(owners[plan])

    def next_stage(course: Course) -> Plan | None:
        meter.update(course)
        if not (plan := next(course.stages, None)):
            meter.update(course, finished=True)
        if client or not plan:
            course.release()
        return plan

    with suppress(OutOfTimeError):
        if client:
            from .cluster import run_on_cluster

            while owners := {stage: course for course in courses if (stage := next_stage(course))}:
                gather(run_on_cluster(client, list(owners)), owners)
        else:
            for course in courses:
                while plan := next_stage(course):
                    gather(course.run(plan), {plan: course})
    return [course.point for course in courses]
