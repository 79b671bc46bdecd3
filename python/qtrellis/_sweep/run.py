"""Running a sweep."""

import os
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from .._disk.output import check_output
from .._helpers.checks import Progress, integer, seed_or_random
from .._simulate.direct import MAX_SHOTS
from .arguments import make_tasks
from .plan import Plan
from .point import point_of
from .result import SweepResult
from .rows import Chunk, Entry, format_row
from .task import Task


def _run_here(plans: Sequence[Plan]) -> Generator[tuple[Plan, Chunk], None, None]:
    for plan in plans:
        if not plan.finished:
            counter = plan.task.counter()
            while shots := plan.take():
                yield plan, plan.task.run(counter, *shots)


def _try_decoders(tasks: Sequence[Task], local: bool, report: Progress) -> None:
    """Refuses a code that is too wide, or a faulty decoder, now and not after hours on the others."""
    tried = set()
    for index, task in enumerate(tasks):
        report(index, len(tasks), "checking the decoders")
        if task.own is None:
            task.counter()
        elif local and (task.code, task.method) not in tried:
            tried.add((task.code, task.method))
            task.counter()(task.seed, 0, 2)


def _saved_seed(tasks: Sequence[Task], saved: Mapping[str, Entry]) -> int | None:
    """The seed under which the file holds the most of these tasks, and the latest of those."""
    seeds = dict.fromkeys(entry.metadata["seed"] for entry in reversed(list(saved.values())))
    held = {seed: sum(replace(task, seed=seed).strong_id in saved for task in tasks) for seed in seeds}
    return max(held, key=held.__getitem__, default=None)


def sweep(
    codes: Any,
    noise: Any = "depolarizing",
    p: Any = None,
    method: str | Sequence[str] = "ml",
    *,
    shots: int = 100_000,
    seed: int | None = None,
    max_errors: int | None = None,
    out: str | os.PathLike[str] | None = None,
    eta: float | None = None,
    weights: Any = None,
    beam: int | None = None,
    decoders: Mapping[str, Any] | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Logical error rates for each code, physical rate and method. Each point is what ``simulate`` gives.

    Args:
        codes: Codes, paths or names such as ``"surface:5"``: one, a list, or a dict from labels to them.
        noise: A channel's name, a function from p to a Channel, or a Channel to scale to each p.
        p: One rate, a list, or text such as ``"0.05,0.1"``, ``"0.1:0.2:5"`` or ``"1e-3:0.1:5:log"``.
        method: One built-in method or several. An empty list runs only ``decoders``.
        shots: The shots at each point, counting those already in ``out``.
        seed: Fixes the shots. By default it is the seed already in ``out``, or else a fresh one.
        max_errors: Stops a point soon after this many failures.
        out: A CSV that gets each chunk as it finishes. The same call resumes from it.
        eta: The bias of ``"biased"`` noise.
        weights: For ``"pauli"`` noise, the weights of X, Y and Z, or a row of them for each qubit.
        beam: The most states that the built-in methods keep, which makes them approximate.
        decoders: Your own, by name. Each has a ``decode_batch`` or ``decode`` method from rows of syndromes
            to ``[X|Z]`` rows, or is a function of the code and the channel that returns such an object.
        scheduler: A ``distributed.Client``, or the address of a Dask scheduler.
        progress: Called as ``progress(done, total, stage)`` after each chunk.

    >>> result = sweep(["steane", "surface:3"], "depolarizing", [0.05, 0.1], shots=10_000, seed=1)
    >>> [(point.code, point.p, round(point.rate, 1)) for point in result[:2]]
    [('steane', 0.05, 0.0), ('steane', 0.1, 0.1)]
    """
    shots = integer(shots, "shots", 1, MAX_SHOTS)
    seed = None if seed is None else seed_or_random(seed)
    max_errors = None if max_errors is None else integer(max_errors, "max_errors", 1)
    name = None if out is None else check_output(out, "out")
    tasks = make_tasks(codes, noise, p, eta, weights, method, decoders, beam)
    report: Progress = progress or (lambda *_: None)
    _try_decoders(tasks, scheduler is None, report)
    with ExitStack() as stack:
        client = store = None
        if scheduler is not None:
            from . import cluster

            client = stack.enter_context(cluster.connect(scheduler))
        if name is not None:
            from .store import open_store

            store = stack.enter_context(open_store(name))
        saved = store.entries if store else {}
        seed = seed_or_random(_saved_seed(tasks, saved) if seed is None else seed)
        plans = []
        for task in (replace(task, seed=seed) for task in tasks):
            entry = saved.get(task.strong_id)
            plans.append(Plan(task, shots, max_errors, entry.chunk if entry else None))
        done, total = sum(plan.done for plan in plans), shots * len(plans)
        report(done, total, "waiting for workers" if client else "starting")
        chunks = cluster.run_on_cluster(client, plans) if client else _run_here(plans)
        for plan, chunk in stack.enter_context(closing(chunks)):
            if store:
                store.append(format_row(plan.task.strong_id, plan.task.metadata, chunk))
            done -= plan.done
            plan.add(chunk)
            done += plan.done
            report(done, total, plan.task.label)
    return SweepResult(point_of(plan.task.strong_id, plan.task.metadata, plan.total) for plan in plans)
