"""The measures that one point goes through, until it meets its goal.

Most points have one. A point that must reach a precision takes the cheapest that applies. A trial tells what
an exact sum or pair sampling would cost. Before levels of margin or splitting, counting goes first,
and gives way once its failures have proved too rare.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

from .. import _core as native
from .._helpers.checks import Progress
from .._helpers.warn import warn
from .._report.point import SweepPoint, best_known
from .._simulate.sums import ESTIMATORS
from .chunk import Chunk
from .counts import Counts, is_too_rare
from .measure import Goal, Measure, Sampler
from .plan import Plan
from .rows import Saved, point_of
from .sums import Estimator, sampler_of, tuned_for
from .task import Task

# An exact sum of this many cycles is not worth weighing against sampling.
_CHEAP_CYCLES = 3e8
# No estimator is tried while a failure takes fewer shots than this, and fewer cycles.
_GLANCE_SHOTS, _GLANCE_CYCLES = 4000, 4e9
# Where a shot takes longer than this, splitting takes days.
_SLOW_CYCLES = 2e6
_CYCLES_IN_AN_HOUR = 1e13
# What a run by levels is worth: 4 counted failures on transversal7, 6 on surface9 and 2 on surface:25.
_FAILURES_IN_A_RUN = 4


def is_estimable(task: Task) -> bool:
    """The estimators know only a decoder of the true noise that sees nothing but the syndrome."""
    return task.measure == Counts() and task.problem.is_plain


def estimate_tasks(task: Task) -> list[Task]:
    """All that a file may hold for this point, apart from its direct shots."""
    return [replace(task, measure=Estimator(name), cycles=0.0) for name in ESTIMATORS]


def _out_of_reach(task: Task, cycles: float) -> str:
    """``cycles`` are those of as many shots as there must be failures."""
    return (
        f"{task.problem.name}: failures are rare and shots are slow, and no fast estimator fits this "
        "problem. At this precision, an hour of one core reaches a rate of about "
        f"{cycles / _CYCLES_IN_AN_HOUR:.0e}, and a much lower one is out of reach"
    )


class Course:
    """Hands out the chunks of a settled task's point. ``sampler`` is the task's, if that is built already."""

    def __init__(self, task: Task, sampler: Sampler | None, goal: Goal, saved: Saved, beat: Progress) -> None:
        self.task, self._goal, self._saved, self._beat = task, goal, saved, beat
        self._samplers = {task.measure: sampler} if sampler else {}
        self.plan = Plan(task, goal, saved)
        """That of the chunks that are out."""
        self.finished = False
        self._plans: dict[Measure, Plan] = {task.measure: self.plan}
        self._stages = self._cheapest() if goal.precision and is_estimable(task) else iter([self.plan])
        self._begun = False

    def _sampler(self, task: Task) -> Sampler:
        if task.measure not in self._samplers:
            counts = None if task is self.task else self._sampler(self.task)
            self._samplers[task.measure] = task.sampler(self._beat, counts)
        return self._samplers[task.measure]

    def _estimate(self, name: str, cycles: float = 0.0) -> Plan:
        return Plan(replace(self.task, measure=Estimator(name), cycles=cycles), self._goal, self._saved)

    def _tried(self, name: str) -> native.Estimator | None:
        return tuned_for(name, self.task, self._sampler(self.task), self._beat)

    def _plan_of(self, tuned: native.Estimator) -> Plan:
        plan = self._estimate(tuned.method, tuned.unit_cycles)
        self._samplers[plan.task.measure] = sampler_of(self.task, tuned, self._sampler(self.task))
        return plan

    def _of_clusters(self, precision: float) -> Plan | None:
        """The plan for a point whose every detector is post-selected, if its noise is weak."""
        suits = self.task.problem.postselect and precision >= native.CLUSTER_BIAS
        return self._plan_of(tuned) if suits and (tuned := self._tried("clusters")) else None

    def _on_the_trellis(self, direct: Plan, precision: float) -> Plan | None:
        """The cheapest plan, unless none of the exact sum, clusters and pairs applies."""
        counts, model = self._sampler(self.task), self.task.problem.model()
        if (exact := native.exact_cycles(counts.judge, model)) <= _CHEAP_CYCLES:
            return self._estimate("exact")
        if plan := self._of_clusters(precision):
            return plan
        if (pairs := self._tried("pairs")) is None:
            return self._estimate("exact") if exact < math.inf else None
        paired, counted = (cycles / precision**2 for cycles in pairs.costs)
        if min(exact, counted) <= paired:
            return self._estimate("exact") if exact <= counted else direct
        return self._plan_of(pairs)

    def _cheapest(self) -> Iterator[Plan]:
        """Each plan in turn. One is finished before the next is asked for."""
        task, goal, direct = self.task, self._goal, self.plan
        if direct.finished and direct.total.tally.errors:
            return
        saved = [plan for plan in map(self._estimate, ESTIMATORS) if plan.total.tally]
        self._plans |= {plan.task.measure: plan for plan in saved}
        if any(plan.finished for plan in saved):
            return
        precision = goal.precision or 1
        if (
            plan := self._on_the_trellis(direct, precision)
            if task.own is None
            else self._of_clusters(precision)
        ):
            yield plan
            return
        counts = self._sampler(task)
        direct.goal = goal._replace(patience=min(_GLANCE_SHOTS, _GLANCE_CYCLES / counts.cycles))
        yield direct
        if not is_too_rare(direct.total.tally, direct.goal):
            return
        if levels := self._tried("levels"):
            runs = max(goal.errors / _FAILURES_IN_A_RUN, Estimator("levels").checkpoint(0, goal))
            plan, patience = self._plan_of(levels), runs * levels.unit_cycles / counts.cycles / goal.errors
        else:
            plan = self._estimate("splitting")
            patience = native.splitting_patience(task.problem.model(), bool(task.beam))
            if task.own is None and counts.cycles > _SLOW_CYCLES:
                warn(_out_of_reach(task, counts.cycles * goal.errors))
        direct.goal = goal._replace(patience=patience)
        yield direct
        if is_too_rare(direct.total.tally, direct.goal):
            yield plan

    def take(self) -> tuple[int, int] | None:
        """The next chunk of :attr:`plan`, or None if the point is finished or waits for others."""
        while not self.finished and (not self._begun or self.plan.finished):
            plan, self._begun = next(self._stages, None), True
            self.plan, self.finished = plan or self.plan, plan is None
            self._plans[self.plan.task.measure] = self.plan
        return None if self.finished else self.plan.take()

    def run(self, start: int, stop: int) -> Chunk:
        """Makes a chunk in this process."""
        return self.plan.task.run(self._sampler(self.plan.task), start, stop, self._beat)

    def release(self) -> None:
        """Frees the decoder and the trellises."""
        self._samplers.clear()

    @property
    def point(self) -> SweepPoint:
        """The best that is known so far."""
        return best_known(
            [point_of(it.task.strong_id, it.task.metadata, it.total) for it in self._plans.values()]
        )
