"""Settling each task before any shot is drawn: its seed, its saved form, and whether it has a beam."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

from .._errors import InputError, LimitError
from .counts import Streamed
from .course import estimate_tasks
from .measure import Goal, Sampler
from .peers import Peer
from .plan import Plan
from .rows import Saved
from .task import Task

# Pairs need an exact decoder, and save so much that "auto" takes one of up to this many cycles a shot. On a
# problem of more sections than this, the search for its order is not worth trying.
_EXACT_CYCLES, _EXACT_SECTIONS = 1e7, 5000


def _saved_form(task: Task, goal: Goal, saved: Saved) -> Task | None:
    for form in task.forms() if saved else ():
        if any(each.strong_id in saved for each in (form, *(estimate_tasks(form) if goal.precision else ()))):
            return form
    return None


def saved_seed(tasks: Sequence[Task], goal: Goal, saved: Saved) -> int | None:
    """The seed under which the file holds the most of these tasks, and the latest of those."""
    seeds = dict.fromkeys(entry.metadata["seed"] for entry in reversed(list(saved.values())))
    held = {it: sum(bool(_saved_form(replace(task, seed=it), goal, saved)) for task in tasks) for it in seeds}
    return max(held, key=held.__getitem__, default=None)


def _built(task: Task, form: Task | None, goal: Goal) -> tuple[Task, Sampler]:
    """The task as its decoder turns out. A point that was begun exactly goes on so, whatever auto prefers."""
    begun = form if form and form.beam is None else None
    is_held = not isinstance(task.measure, Streamed)
    if task.beam == "auto" and (
        begun or (goal.precision and is_held and task.problem.model().sections <= _EXACT_SECTIONS)
    ):
        with suppress(LimitError):
            exact = begun or replace(task, beam=None)
            if (sampler := exact.sampler()).cycles <= _EXACT_CYCLES or begun:
                return exact, sampler
    sampler = task.sampler()
    settled = form if form and bool(form.beam) == sampler.approximate else task
    return settled if sampler.approximate else replace(settled, beam=None), sampler


def _try_out(task: Task, sampler: Sampler, saved: Saved) -> None:
    """Refuses a faulty decoder, and a user's that has changed since it wrote the file under this name."""
    task.run(sampler, 0, 2)
    if not isinstance(task.own, Peer) and (entry := saved.get(task.strong_id)) and (then := entry.probe):
        replays = (task.run(sampler, *then.ranges[0]).tally for _ in range(2))
        # A decoder that draws random numbers of its own cannot be checked so.
        if (now := next(replays)) != then.tally and now == next(replays):
            cause = f"it fails {now.errors} of the shots of which the saved one failed {then.tally.errors}"
            raise InputError(f"{task.label}: {cause}; a decoder that has changed needs another name")


def prepare(
    tasks: Sequence[Task], goal: Goal, saved: Saved, local: bool
) -> Iterator[tuple[Task, Sampler | None]]:
    """Each settled task, with its sampler if that was built.

    This refuses a code that is too wide, or a faulty decoder, now and not after hours on the others.
    """
    tried = set()
    for task in tasks:
        form, key, sampler = _saved_form(task, goal, saved), (id(task.problem.source), task.method), None
        finished = form and Plan(form, goal, saved).finished
        # One trial serves for every p, and a user's decoder may exist only on the workers.
        if (
            task.own is not None
            and key not in tried
            and (not finished if isinstance(task.own, Peer) else local)
        ):
            sampler = (task := form or task).sampler()
            _try_out(task, sampler, saved)
            tried.add(key)
        elif task.own is None and not finished:
            task, sampler = _built(task, form, goal)
            task = replace(task, cycles=sampler.cycles)
        else:
            task = form or task
        yield task, sampler
