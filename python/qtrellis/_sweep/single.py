"""The failure rate of one problem, found as a precise point of a sweep is."""

from dataclasses import replace
from typing import Any

from .._decoder import Beam
from .._detector_model import DetectorModel
from .._distance import time_left
from .._errors import InputError
from .._estimate import Estimate
from .._helpers.checks import seed_or_random
from .._helpers.progress import shows_progress
from .._helpers.warn import warn
from ..noise import Channel, _require_channel
from .arguments import checked_source, make_methods, make_tasks
from .precise import Goal, OutOfTimeError, checked_precision, precise_task, require_estimators, run_precisely
from .prepare import prepare
from .problem import Problem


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
    progress: Any = None,
) -> Estimate:
    """The logical failure rate, however small, by the cheapest method that reaches it.

    The result's ``method`` is ``"exact"``, ``"direct"``, ``"pairs"``, ``"mixture"`` or ``"splitting"``. If it
    cannot be vouched for, a warning and its ``doubt`` say why.

    Args:
        code_or_model: A code, or else a :class:`DetectorModel` or a circuit, which need no channel.
        channel: The noise.
        precision: The relative standard error to stop at, such as ``0.05`` or ``"5%"``.
        seed: Fixes the result, unless the time limit cuts it short.
        time_limit: The seconds after which to return what is known. Building the decoder may overrun it.
        method: One of :class:`Decoder`, or another package's as in :func:`sweep`.
        beam: As for :class:`Decoder`, but ``"auto"`` stays exact for longer. None refuses a wide problem.
        decoder: Your own, in any form that :func:`sweep` takes. It takes the place of ``method``.
        progress: Called as ``progress(done, total, stage)`` now and then.

    >>> import qtrellis as qt
    >>> found = estimate_failure_rate(qt.codes.surface(5), qt.noise.depolarizing(1e-6), 0.02, seed=1)
    >>> found.method, f"{found.value:.0e}"
    ('pairs', '9e-17')
    """
    goal, left, show = Goal(checked_precision(precision)), time_left(time_limit), progress
    if not isinstance(method, str) or "," in method or (decoder is not None and method != "ml"):
        raise InputError(f"give one method or else a decoder, not the method {method!r}")
    methods = make_methods(method, None) if decoder is None else make_methods([], {"custom": decoder})
    if not isinstance(source := checked_source(code_or_model), DetectorModel):
        _require_channel(channel)
    elif channel is not None:
        raise InputError("a detector error model holds its own noise, so channel must be None")
    (task,) = make_tasks([Problem(source, channel, source.name, "", None)], methods, beam)
    if left() is None:
        require_estimators([task.problem], "time_limit")

    def report(done: int, total: int, stage: str) -> None:
        if show:
            show(done, total, stage)
        if (seconds := left()) is not None and seconds <= 0:
            raise OutOfTimeError

    task = precise_task(replace(task, seed=seed_or_random(seed)))
    tasks, built = prepare([task], {}, goal.limits, True, show or (lambda *_: None))
    found = run_precisely(tasks, built, goal, None, None, report)[0]._best
    if not found.samples and not found.exact:
        found = replace(found, doubt="the time limit came before the first sample")
    if found.doubt:
        warn(f"the failure rate of {source.name} is not reliable: {found.doubt}")
    return found
