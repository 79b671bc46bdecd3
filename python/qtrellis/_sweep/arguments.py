"""From users' arguments to a goal, a measure, methods and tasks."""

import numbers
import re
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from .._decoder import METHODS, checked_beam
from .._errors import InputError
from .._helpers.checks import choice, integer
from .._helpers.text import read_share
from .._long_memory import LongMemory
from .._simulate.direct import MAX_SHOTS
from .._simulate.experiment import checked_share
from ..noise import _Erasure
from .channels import check_points
from .counts import Counts, Streamed
from .inputs import listed
from .measure import Goal, Measure
from .own import is_decoder
from .peers import Peer
from .problem import Problem
from .sums import INFORMATION, Information
from .task import Task

_DEFAULT_SHOTS = 100_000


def make_methods(method: Any, decoders: Any) -> dict[str, Any]:
    """Each method's name, with its decoder if it is not ours."""
    if not isinstance(decoders, Mapping | None):
        raise InputError("decoders must be a dict from names to decoders")
    methods: dict[str, Any] = {}
    for name in [name.strip() for name in method.split(",")] if isinstance(method, str) else listed(method):
        known = isinstance(name, str) and (name in METHODS or name in (decoders or {}))
        methods[name] = None if known else Peer.named(name)
    for name, decoder in (decoders or {}).items():
        # The name starts a cell of the CSV, where a sign would make it a formula.
        if not isinstance(name, str) or not re.fullmatch(r"\w[\w .+()/=-]*(?<! )", name):
            raise InputError(
                f"a decoder's name starts with a letter or digit and is plain text, unlike {name!r}"
            )
        if name in METHODS:
            raise InputError(f"{name} is a built-in method; give your decoder another name")
        if not is_decoder(decoder):
            raise InputError(
                f"decoder {name} must have a decode method, or be a function of code and channel"
            )
        methods[name] = decoder
    if not methods:
        raise InputError("there are no methods to sweep")
    return methods


def make_goal(shots: Any, max_errors: Any, precision: Any, timed: bool = False) -> Goal:
    """A precision is a number, or text such as ``"5%"``. With one, or if ``timed``, shots have no default."""
    share: Any = read_share(precision)
    if precision is not None and not (isinstance(share, numbers.Real) and 1e-6 <= float(share) < 1):
        raise InputError(
            f"precision must be at least 1e-6 and below 1, such as 0.05 or 5%, not {precision!r}"
        )
    shots = shots if shots is not None else MAX_SHOTS if share or timed else _DEFAULT_SHOTS
    max_errors = None if max_errors is None else integer(max_errors, "max_errors", 1)
    return Goal(integer(shots, "shots", 1, MAX_SHOTS), max_errors, share and float(share))


def make_measure(quantity: Any, discard: Any, methods: Mapping[str, Any], **others: Any) -> Measure:
    """What to measure, if that fits the methods and the ``others`` of the arguments that are for decoders."""
    spelled = quantity.lower().replace("-", "_") if isinstance(quantity, str) else quantity
    other = next((name for name in methods if name != "ml"), None)
    if choice(spelled, "quantity", ("failure_rate", INFORMATION)) == INFORMATION:
        for name, value in {"discard": discard, "method": other, **others}.items():
            if value is not None:
                raise InputError(
                    f"coherent information has no decoder and no failures, so it takes no {name}"
                )
        return Information()
    if other and discard is not None:
        raise InputError(f"discard ranks the shots by the confidence of ml, and {other} gives none")
    return Counts(None if discard is None else checked_share(discard))


def make_tasks(
    problems: Sequence[Problem], measure: Measure, methods: Mapping[str, Any], beam: Any
) -> list[Task]:
    """One task for each problem and method."""
    beam = checked_beam(beam)
    check_points(len(problems) * len(methods))
    if measure == Information():
        return [Task(problem.held(), measure, INFORMATION, None, None) for problem in problems]
    others = [name for name, own in methods.items() if own is not None]
    if isinstance(beam, int) and len(others) == len(methods):
        raise InputError(f"beam is for the built-in methods, so it cannot change {', '.join(others)}")
    if others and any(isinstance(problem.believed.channel, _Erasure) for problem in problems):
        cause = f"decoder {others[0]} cannot be told which qubits were erased"
        raise InputError(f"{cause}; to run it without knowing, assume a Pauli channel")
    tasks = []
    for problem in problems:
        held = cache(problem.held)
        for name, own in methods.items():
            if isinstance(problem.source, LongMemory) and (measure, name, beam) == (Counts(), "ml", "auto"):
                tasks.append(Task(problem, Streamed(), name, beam, None))
            else:
                tasks.append(Task(held(), measure, name, beam if own is None else None, own))
    return tasks
