"""The public calls. The failure rate of one problem is found as a precise point of a sweep is."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from .._decoder import Beam
from .._disk.output import check_output
from .._disk.text import path_text, read_text
from .._distance import time_left
from .._errors import InputError
from .._estimate import Estimate
from .._helpers.checks import seed_or_random
from .._helpers.progress import shows_progress
from .._helpers.warn import warn
from .._report.point import SweepPoint, best_known
from .._report.result import SweepResult
from .._simulate.experiment import checked_source
from ..noise import Channel
from .arguments import make_goal, make_measure, make_methods, make_tasks
from .counts import Counts
from .course import is_estimable
from .driver import drive
from .inputs import make_problems, source_of
from .problem import Problem
from .rows import Entry, Parser, is_torn, point_of
from .task import Task

# The entries of one point differ only in the keys of an estimator, or in whether its qubits were counted.
_INCIDENTAL = ("estimator", "qtrellis", "qubits")


def _require_estimators(tasks: Sequence[Task], limit: str) -> None:
    """Refuses what can only be counted. With no ``limit``, that never ends where failures are rare."""
    if counted := next((task for task in tasks if not is_estimable(task)), None):
        raise InputError(
            f"{counted.problem.name}: with erasure, assumed noise or discard, rare failures "
            f"cannot be estimated; give {limit} too, and they are counted up to the precision or that limit"
        )


@shows_progress
def sweep(
    codes: Any,
    noise: Any = None,
    p: Any = None,
    method: str | Sequence[str] = "ml",
    *,
    shots: int | None = None,
    seed: int | None = None,
    max_errors: int | None = None,
    precision: float | str | None = None,
    time_limit: float | None = None,
    out: str | os.PathLike[str] | None = None,
    eta: float | None = None,
    weights: Any = None,
    erasure: Any = None,
    assumed: Any = None,
    postselect: Any = None,
    discard: float | str | None = None,
    quantity: str = "failure_rate",
    beam: Beam = "auto",
    labels: str | Sequence[str] | None = None,
    rounds: int | str | Sequence[int | str] | None = None,
    basis: str | Sequence[str] | None = None,
    schedule: Any = None,
    gates: str | None = None,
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
        method: One or several of ours, or of other packages' by name. ``[]`` runs only ``decoders``.
        shots: The shots at each point, counting those already in ``out``. The default is 100,000, or no
            limit under ``precision`` or ``time_limit``.
        seed: Fixes the shots. By default it is the seed already in ``out``, or else a fresh one.
        max_errors: Stops a point soon after this many failures.
        precision: Runs each point to this relative standard error, such as ``0.05`` or ``"5%"``, as
            :func:`estimate_failure_rate` does. ``shots``, if given, is then the most samples of a method.
        time_limit: The seconds after which to return what is known. The unfinished points share them equally.
            Building circuits and decoders is never cut short.
        out: A CSV that gets each chunk as it finishes. The same call resumes from it.
        eta: The bias of ``"biased"`` noise.
        weights: For ``"pauli"`` noise, the weights of X, Y and Z, or a row of them for each qubit. For
            ``"erasure"``, their probabilities on the qubits that are not erased.
        erasure: A rate of erasure on top of a Pauli channel, or several as for ``p``.
        assumed: The noise that the decoders are built from, for all or in a list with one for each code: a
            Channel, a function of p, or a name such as ``"bit_flip"`` or ``"biased,eta=10,p=0.05"``, which
            follows the true p unless it has its own. A circuit or a model assumes another one, or its file.
        postselect: Discards each shot in which one of these detectors fires: ``"all"``, a list, or
            ``"coordinate"`` for those with a nonzero fourth coordinate. The rate is that of the others.
        discard: The share of those shots to reject, such as ``0.01`` or ``"1%"``, the least confident first.
        quantity: ``"coherent_information"`` measures that, and no failure rate.
        beam: The most states that the built-in methods keep, which makes them approximate. ``"auto"`` is
            exact where that is cheap, and None refuses what is too wide.
        labels: A name for each code or model. Those of one name form a curve.
        rounds: Of each memory circuit, by default the code's distance, and of the models whose names have no
            ``r=``. Give one count, or one for each input. Every code runs all the counts of any other list,
            and of one with multiples of its distance, such as ``["d", "3d"]``.
        basis: Of the memory circuits: ``"Z"`` (the default), ``"X"`` or ``"X,Z"``.
        schedule: A :class:`Schedule` or its file, or a list with one for each code. None searches for one.
        gates: Of the memory circuits: ``"cx"`` (the default), or ``"cz"`` as SI1000 is defined.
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
    left = time_left(time_limit)
    goal, methods = (
        make_goal(shots, max_errors, precision, left() is not None),
        make_methods(method, decoders),
    )
    seed = None if seed is None else seed_or_random(seed)
    name = None if out is None else check_output(out, "out")
    for_decoders = {
        "assumed": assumed,
        "precision": precision,
        "max_errors": max_errors,
        "postselect": postselect,
    }
    measure = make_measure(quantity, discard, methods, **for_decoders, beam=None if beam == "auto" else beam)
    options = {"noise": noise, "eta": eta, "weights": weights, "erasure": erasure, "gates": gates}
    problems = make_problems(
        codes, p, labels, assumed, progress, **options, rounds=rounds, basis=basis, schedule=schedule
    )
    tasks = make_tasks([problem.selecting(postselect) for problem in problems], measure, methods, beam)
    if goal.precision and shots is None and left() is None:
        _require_estimators(tasks, "shots")
    return SweepResult(drive(tasks, goal, seed, progress, left, name, scheduler))


@shows_progress
def estimate_failure_rate(
    code_or_model: Any,
    channel: Channel | None = None,
    precision: float | str = 0.05,
    seed: int | None = None,
    time_limit: float | None = None,
    *,
    method: str = "ml",
    beam: Beam = "auto",
    decoder: Any = None,
    postselect: Any = None,
    progress: Any = None,
) -> Estimate:
    """The logical failure rate, however small, by the cheapest method that reaches it.

    The result's ``method`` names that. If it cannot be vouched for, a warning and its ``doubt`` say why.

    Args:
        code_or_model: A code, or else a :class:`DetectorModel` or a circuit, which need no channel.
        channel: The noise.
        precision: The relative standard error to stop at, such as ``0.05`` or ``"5%"``.
        seed: Fixes the result, unless the time limit cuts it short.
        time_limit: The seconds after which to return what is known. Building the decoder may overrun it.
        method: One of :class:`Decoder`, or another package's as in :func:`sweep`.
        beam: As for :class:`Decoder`, but ``"auto"`` stays exact for longer. None refuses a wide problem.
        decoder: Your own, in any form that :func:`sweep` takes. It takes the place of ``method``.
        postselect: As for :func:`sweep`. The result's ``discard_rate`` is the share that it discards.
        progress: As for :func:`sweep`.

    >>> import qtrellis as qt
    >>> found = estimate_failure_rate(qt.codes.surface(5), qt.noise.depolarizing(1e-6), 0.02, seed=1)
    >>> found.method, f"{found.value:.0e}"
    ('pairs', '9e-17')
    """
    goal, left = make_goal(None, None, precision or 0), time_left(time_limit)
    if not isinstance(method, str) or "," in method or (decoder is not None and method != "ml"):
        raise InputError(f"give one method or else a decoder, not the method {method!r}")
    methods = make_methods(method, None) if decoder is None else make_methods([], {"custom": decoder})
    source, channel = checked_source(source_of(code_or_model), channel)
    tasks = make_tasks(
        [Problem(source, channel, source.name, "", None).selecting(postselect)], Counts(), methods, beam
    )
    if left() is None:
        _require_estimators(tasks, "time_limit")
    found = drive(tasks, goal, seed, progress, left)[0]._best
    if not found.samples and not found.exact:
        found = replace(found, doubt="the time limit came before the first sample")
    if found.doubt:
        warn(f"the failure rate of {source.name} is not reliable: {found.doubt}")
    return found


def read_sweep(*paths: str | os.PathLike[str]) -> SweepResult:
    """Reads the CSV files of sweeps, finished or not. Shots that are in several files count once.

    Rows that sinter wrote for other tools are read too. Their metadata gives ``p`` and names the curve.
    """
    if not paths:
        raise InputError("read_sweep needs the path of a CSV")
    entries: dict[str, Entry] = {}
    for path in paths:
        parser, lines = Parser(path_text(path), resume=False), read_text(path).split("\n")
        parser.feed(lines[:-1] if is_torn(lines[-1]) else lines)
        for strong_id, entry in parser.entries.items():
            known = entries.setdefault(strong_id, entry)
            if known.metadata != entry.metadata:
                raise InputError(f"{path_text(path)}: an earlier file has its strong_id with other metadata")
            if not known.absorb(entry.chunk) and entry.chunk.size > known.chunk.size:
                known.chunk = entry.chunk
    if lost := sum(not entry.chunk.tally and "qtrellis" in entry.metadata for entry in entries.values()):
        warn(f"{lost} estimates are left out, since their sums were in the custom_counts that were stripped")
    twins: dict[str, list[SweepPoint]] = {}
    for strong_id, entry in entries.items():
        shared = sorted(item for item in entry.metadata.items() if not item[0].startswith(_INCIDENTAL))
        if entry.chunk.tally:
            twins.setdefault(repr(shared), []).append(point_of(strong_id, entry.metadata, entry.chunk))
    return SweepResult(map(best_known, twins.values()))
