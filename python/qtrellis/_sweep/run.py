"""Running a sweep."""

import os
from collections.abc import Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from typing import Any

from .._decoder import Beam
from .._disk.output import check_output
from .._helpers.checks import Progress, integer, seed_or_random
from .._helpers.progress import shows_progress
from .._simulate.direct import MAX_SHOTS
from .arguments import Memory, Noise, make_methods, make_problems, make_tasks
from .chunk import Chunk
from .counters import Counter
from .plan import Plan
from .point import point_of
from .precise import Goal, checked_precision, estimate_tasks, precise_task, require_estimators, run_precisely
from .prepare import Limits, prepare, saved_seed
from .quantities import Measure
from .result import SweepResult
from .store import open_store
from .task import Task


class _Default(int):
    """A number that the caller left as it was."""


DEFAULT_SHOTS = _Default(100_000)


class _Meter:
    """Progress in shots, over all points."""

    def __init__(self, plans: Sequence[Plan], shots: int, report: Progress) -> None:
        self._done, self._total, self._report = sum(plan.done for plan in plans), shots * len(plans), report

    def show(self, stage: str) -> None:
        self._report(self._done, self._total, stage)

    def within(self, stage: str, shots: int) -> Progress:
        """Follows one chunk, which takes minutes on a wide problem."""
        return lambda done, total, _: self._report(
            self._done + shots * min(done, total) // max(total, 1), self._total, stage
        )

    def add(self, plan: Plan, chunk: Chunk) -> None:
        self._done -= plan.done
        plan.add(chunk)
        self._done += plan.done
        self.show(plan.task.label)


def _run_here(
    plans: Sequence[Plan], built: dict[Task, Counter], meter: _Meter
) -> Generator[tuple[Plan, Chunk], None, None]:
    for plan in plans:
        if not plan.finished:
            task = plan.task
            meter.show(task.label)
            counter = built.pop(task, None) or task.counter()
            while shots := plan.take():
                yield plan, task.run(counter, *shots, meter.within(task.label, shots[1] - shots[0]))


@shows_progress
def sweep(
    codes: Any,
    noise: Any = None,
    p: Any = None,
    method: str | Sequence[str] = "ml",
    *,
    shots: int = DEFAULT_SHOTS,
    seed: int | None = None,
    max_errors: int | None = None,
    precision: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    eta: float | None = None,
    weights: Any = None,
    erasure: Any = None,
    assumed: Any = None,
    discard: float | str | None = None,
    quantity: str = "failure_rate",
    beam: Beam = "auto",
    labels: str | Sequence[str] | None = None,
    rounds: int | Sequence[int] | None = None,
    basis: str | Sequence[str] | None = None,
    schedule: Any = None,
    decoders: Mapping[str, Any] | None = None,
    scheduler: Any = None,
    progress: Any = None,
) -> SweepResult:
    """Logical error rates for each code, physical rate and method. Each point is what ``simulate`` gives.

    Args:
        codes: Codes, paths or names such as ``"surface:5"``: one, a list, or a dict from labels to them.
            Circuits, detector error models and their files may be among them, and hold their own noise.
        noise: A channel's name, a function from p to a Channel, or a Channel to scale to each p.
            For codes, the default is ``"depolarizing"``.
            Under ``"erasure"``, p is the rate of erasure.
            ``"phenomenological"``, ``"uniform"`` and ``"si1000"`` apply to each code's memory circuit, and to
            each noiseless circuit.
        p: One rate, a list, or text such as ``"0.05,0.1"``, ``"0.1:0.2:5"`` or ``"1e-3:0.1:5:log"``. With
            no codes it only labels the models whose names have no ``p=``: one rate, or one for each.
        method: One or several of ours, ``pymatching``, ``bposd`` and sinter's. ``[]`` runs only ``decoders``.
        shots: The shots at each point, counting those already in ``out``.
        seed: Fixes the shots. By default it is the seed already in ``out``, or else a fresh one.
        max_errors: Stops a point soon after this many failures.
        precision: Runs each point to this relative standard error, such as ``0.05`` or ``"5%"``, as
            :func:`estimate_failure_rate` does. ``shots``, if given, is then the most samples of a method.
        out: A CSV that gets each chunk as it finishes. The same call resumes from it.
        eta: The bias of ``"biased"`` noise.
        weights: For ``"pauli"`` noise, the weights of X, Y and Z, or a row of them for each qubit. For
            ``"erasure"``, their probabilities on the qubits that are not erased.
        erasure: A rate of erasure on top of a Pauli channel, or several as for ``p``.
        assumed: The noise that the decoders are built from, for all or in a list with one for each code: a
            Channel, a function of p, or a name such as ``"bit_flip"`` or ``"biased,eta=10,p=0.05"``, which
            follows the true p unless it has its own. A circuit or a model assumes another one, or its file.
        discard: The share of the shots to reject, such as ``0.01`` or ``"1%"``, the least confident first.
        quantity: ``"coherent_information"`` measures that, and no failure rate.
        beam: The most states that the built-in methods keep, which makes them approximate. ``"auto"`` is
            exact where that is cheap, and None refuses what is too wide.
        labels: A name for each code or model. Those of one name form a curve.
        rounds: One count, or one for each: of each memory circuit, where the default is the code's distance,
            and for the rate per round of the models whose names have no ``r=``.
        basis: Of the memory circuits: ``"Z"`` (the default), ``"X"`` or ``"X,Z"``.
        schedule: A :class:`Schedule` or its file, or a list with one for each code. None searches for one.
        decoders: Your own, by name. Each has a ``decode_batch`` or ``decode`` method from rows of syndromes
            to ``[X|Z]`` rows, or is a function of the code and the channel that returns such an object.
            For a model, it gives observable flips, or is a function of the model. A ``sinter.Decoder`` serves
            both.
        scheduler: A ``distributed.Client``, or the address of a Dask scheduler.
        progress: True for a bar, tqdm, or a function of ``(done, total, stage)``.

    >>> result = sweep(["steane", "surface:3"], "depolarizing", [0.05, 0.1], shots=10_000, seed=1)
    >>> [(point.code, point.p, round(point.rate, 1)) for point in result[:2]]
    [('steane', 0.05, 0.0), ('steane', 0.1, 0.1)]
    """
    capped = shots is not DEFAULT_SHOTS
    shots = integer(MAX_SHOTS if precision is not None and not capped else shots, "shots", 1, MAX_SHOTS)
    seed = None if seed is None else seed_or_random(seed)
    limits = Limits(shots, None if max_errors is None else integer(max_errors, "max_errors", 1))
    goal = None if precision is None else Goal(checked_precision(precision), shots, limits.max_errors)
    name = None if out is None else check_output(out, "out")
    measure = Measure.checked(quantity, discard)
    measure.refuse(assumed=assumed, precision=precision, max_errors=max_errors, beam=beam)
    methods = measure.methods(make_methods(method, decoders))
    given, memory = Noise(noise, p, eta, weights, erasure, assumed), Memory(basis, schedule, progress)
    problems = list(map(measure.applied, make_problems(codes, given, labels, rounds, memory)))
    tasks = make_tasks(problems, methods, None if measure.quantity else beam)
    if goal and not capped:
        require_estimators(problems)
    report: Progress = progress or (lambda *_: None)
    if goal:
        tasks, limits = list(map(precise_task, tasks)), goal.limits
    with ExitStack() as stack:
        # A new file is made last, so that a refusal leaves none behind.
        store = stack.enter_context(open_store(name)) if name and os.path.exists(name) else None
        saved = store.entries if store else {}
        seed = seed_or_random(
            saved_seed(tasks + (estimate_tasks(tasks) if goal else []), saved) if seed is None else seed
        )
        tasks = [replace(task, seed=seed) for task in tasks]
        tasks, built = prepare(tasks, saved, limits, scheduler is None, report)
        client = None
        if scheduler is not None:
            from . import cluster

            client = stack.enter_context(cluster.connect(scheduler))
        if name and not store:
            store = stack.enter_context(open_store(name))
        if goal:
            return SweepResult(run_precisely(tasks, built, goal, store, client, report))
        plans = [limits.plan(task, store.entries if store else {}) for task in tasks]
        meter = _Meter(plans, shots, report)
        meter.show("waiting for workers" if client else "starting")
        chunks = cluster.run_on_cluster(client, plans) if client else _run_here(plans, built, meter)
        for plan, chunk in stack.enter_context(closing(chunks)):
            if store:
                store.add(plan.task, chunk)
            meter.add(plan, chunk)
    return SweepResult(point_of(plan.task.strong_id, plan.task.metadata, plan.total) for plan in plans)
