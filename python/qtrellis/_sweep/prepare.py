"""Settling each task before any shot is drawn: its seed, its saved form, and whether it has a beam."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from .._errors import LimitError
from .._helpers.checks import Progress
from .counters import Counter
from .peers import Peer
from .plan import Plan
from .rows import Entry
from .task import Task

_MAX_KEPT = 256


@dataclass(frozen=True)
class Limits:
    """When a point is finished."""

    shots: int
    max_errors: int | None

    def plan(self, task: Task, saved: Mapping[str, Entry]) -> Plan:
        entry = saved.get(task.strong_id)
        return Plan(task, self.shots, self.max_errors, entry.chunk if entry else None)


def _saved_form(task: Task, saved: Mapping[str, Entry]) -> Task | None:
    return next((form for form in task.forms() if form.strong_id in saved), None) if saved else None


def saved_seed(tasks: Sequence[Task], saved: Mapping[str, Entry]) -> int | None:
    """The seed under which the file holds the most of these tasks, and the latest of those."""
    seeds = dict.fromkeys(entry.metadata["seed"] for entry in reversed(list(saved.values())))
    held = {seed: sum(bool(_saved_form(replace(task, seed=seed), saved)) for task in tasks) for seed in seeds}
    return max(held, key=held.__getitem__, default=None)


def _built(task: Task, form: Task | None) -> tuple[Task, Counter]:
    """The task as its decoder turns out. A point that was begun exactly goes on so, whatever auto prefers."""
    counter = task.counter()
    if form and counter.approximate and not form.approximate:
        with suppress(LimitError):
            form = replace(form, beam=None)
            counter = form.counter()
    if form and form.approximate == counter.approximate:
        task = form
    return replace(task, approximate=counter.approximate, cycles=counter.cycles), counter


def prepare(
    tasks: Sequence[Task], saved: Mapping[str, Entry], limits: Limits, local: bool, report: Progress
) -> tuple[list[Task], dict[Task, Counter]]:
    """The settled tasks, and those of their decoders that are worth keeping for a run in this process.

    This refuses a code that is too wide, or a faulty decoder, now and not after hours on the others.
    """
    settled, kept = [], dict[Task, Counter]()
    tried: dict[tuple[int, str], float] = {}
    for index, task in enumerate(tasks):
        report(index, len(tasks), f"preparing {task.label}")
        form, key = _saved_form(task, saved), (id(task.problem.source), task.method)
        if form and limits.plan(form, saved).finished:
            task = form
        elif task.own is not None and (key in tried or not (local or isinstance(task.own, Peer))):
            # A user's decoder may exist only on the workers, and one trial serves for every p.
            guess = 100.0 * task.problem.sizes[0] ** 2
            task = replace(form or task, cycles=tried.get(key, guess))
        else:
            task, counter = _built(task, form)
            if task.own is not None:
                tried[key] = counter.cycles
                counter.count(task.seed, 0, 2)
            elif task.problem.assumed and task.window == 1:
                # Noise that rules out common errors shows within a few shots.
                task.run(counter, 0, 16)
            # Choosing a beam is slow. An exact decoder is quick to build again, and a table is large.
            if local and (counter.approximate or (len(kept) < _MAX_KEPT and task.method != "table")):
                kept[task] = counter
        settled.append(task)
    return settled, kept
