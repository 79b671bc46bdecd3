"""From users' arguments to problems and tasks."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from .._circuit import is_circuit_noise
from .._circuits.memory import MAX_ROUNDS
from .._decoder import METHODS, checked_beam
from .._detector_model import DetectorModel, is_model_source
from .._errors import InputError, LimitError
from .._helpers.checks import Progress, integer
from .._names.models import is_model_file, labels_in, without_p
from .._names.specs import resolve_code
from .._subsystem import Code, require_any_code
from ..noise import _Erasure
from .assumptions import Assumption
from .channels import channels_of, check_points, is_many, listed_rates
from .counters import is_decoder
from .memories import Builder, given_schedule, is_noiseless_circuit, listed_bases
from .metadata import MAX_OBSERVABLES
from .peers import Peer
from .problem import Problem
from .task import Task

_CIRCUIT_NOISE = "the noise of a circuit: phenomenological, uniform or si1000"


class _Named(NamedTuple):
    """A code or a model, with the label and the assumed noise that the user gave it, if any."""

    source: Code | DetectorModel
    label: str | None
    assumption: Assumption


def _list(value: Any) -> list[Any]:
    # Stim's objects iterate over their instructions.
    return list(value) if is_many(value) and not is_model_source(value) else [value]


def _for_each(values: Any, count: int, name: str, what: str) -> list[Any]:
    """One value for each of ``count`` things, from as many or from one for all."""
    listed = _list(values)
    if len(listed) not in (1, count):
        raise InputError(f"{name} needs one value, or one for each of the {count} {what}, not {len(listed)}")
    return listed * count if len(listed) == 1 else listed


def checked_source(item: Any) -> Code | DetectorModel:
    """The code or the model that ``item`` stands for, if it has a logical error rate."""
    if isinstance(item, str | os.PathLike):
        item = DetectorModel.from_file(item) if is_model_file(item) else resolve_code(item)
    if not is_model_source(item):
        if (code := require_any_code(item, "each code")).k == 0:
            raise InputError(f"{code.name} has no logical qubits, so it has no logical error rate")
        return code
    model = DetectorModel(item)
    if model.num_observables == 0:
        raise InputError(f"{model.name} has no observables, so it has no logical error rate")
    if model.num_observables > MAX_OBSERVABLES:
        raise LimitError(f"{model.name} is past the limit of {MAX_OBSERVABLES} observables in a sweep")
    return model


def _named(codes: Any, labels: Any, assumed: Any) -> list[_Named]:
    items = list(codes.values()) if isinstance(codes, Mapping) else _list(codes)
    if not items:
        raise InputError("there are no codes to sweep")
    if isinstance(codes, Mapping) and labels is None:
        labels = list(codes)
    names = _for_each(labels, len(items), "labels", "codes and models")
    given = _list(assumed)
    parsed = [Assumption.of(each, len(given) == 1) for each in given]
    assumptions = _for_each(parsed, len(items), "assumed", "codes and models")
    return [
        _Named(checked_source(item), None if name is None else str(name), assumption)
        for item, name, assumption in zip(items, names, assumptions, strict=True)
    ]


def _model_problem(model: DetectorModel, label: str | None, p: float | None, rounds: Any) -> Problem:
    """What the name says comes first. ``p`` and ``rounds`` fill in the rest."""
    labels, name = labels_in(model.name) | labels_in(label or ""), label or model.name
    rate: Any = labels.pop("p", p)
    if rate is not None and (isinstance(rate, str) or not 0 <= rate <= 1):
        raise InputError(f"{name}: p={rate} in the name is no probability; commas separate the parts")
    # A lone r may be something else, such as a rate.
    count = labels.get("rounds", labels["r"] if isinstance(labels.get("r"), int) else rounds)
    count = None if count is None else integer(count, f"the rounds of {name}", 1, 1 << 62)
    noise = str(labels.get("noise", "model" if model.circuit is None else "circuit"))
    noise = f"approximated {noise}" if model.approximate else noise
    rate = None if rate is None else float(rate)
    return Problem(model, None, without_p(name), noise, rate, rounds=count, labels=labels)


def _model_problems(models: Sequence[Any], p: Any, rounds: Any) -> list[Problem]:
    what = "circuits and models"
    rates = _for_each(None if p is None else listed_rates(p), len(models), "p only labels them, so it", what)
    counts = _for_each(rounds, len(models), "rounds", what)
    problems = [
        assumption.applied(_model_problem(model, label, rate, count))
        for (model, label, assumption), rate, count in zip(models, rates, counts, strict=True)
    ]
    if p is not None and all(problem.p != rate for problem, rate in zip(problems, rates, strict=True)):
        raise InputError("p cannot change the noise of a circuit or a model, and their names give another p")
    if rounds is not None and all(q.rounds != count for q, count in zip(problems, counts, strict=True)):
        raise InputError("rounds cannot change a circuit or a model, and their names give other rounds")
    return problems


def _require_noise(problems: Sequence[Problem]) -> None:
    """Only a point at p = 0 may rightly have no faults."""
    for problem in problems:
        if isinstance(problem.source, DetectorModel) and not problem.source.num_faults and problem.p != 0:
            raise InputError(f"{problem.name} has no noise; a noiseless circuit needs p and {_CIRCUIT_NOISE}")


class Noise(NamedTuple):
    """The arguments that give the true noise, and what the decoders assume in its place."""

    noise: Any
    p: Any
    eta: Any = None
    weights: Any = None
    erasure: Any = None
    assumed: Any = None


class Memory(NamedTuple):
    """The arguments that only a noise model for circuits uses."""

    basis: Any = None
    schedule: Any = None
    progress: Progress | None = None


def _circuit_problems(named: list[_Named], noise: str, p: Any, rounds: Any, memory: Memory) -> list[Problem]:
    """Every argument is checked before the first search for a schedule."""
    if p is None:
        raise InputError(f"{noise} noise needs p")
    for each in named:
        each.assumption.require_for_circuits()
    codes = [each.source for each in named if not isinstance(each.source, DetectorModel)]
    if not codes and not any(is_noiseless_circuit(each.source) for each in named):
        raise InputError(f"a noisy circuit or a model holds its own noise; {noise} is for noiseless circuits")
    if not codes and (memory.basis is not None or memory.schedule is not None):
        raise InputError("basis and schedule are for codes, and there are none")
    rates, bases = listed_rates(p), listed_bases(memory.basis)
    check_points(len(named) * len(rates) * len(bases))
    builder, given = Builder(noise, rates, bases, memory.progress), _list(memory.schedule)
    schedules = iter(_for_each(given, len(codes), "schedule", "codes"))
    curves: list[Iterable[Problem]] = []
    counts = _for_each(rounds, len(named), "rounds", "inputs")
    for (source, label, assumption), count in zip(named, counts, strict=True):
        if isinstance(source, DetectorModel):
            bare = _model_problem(source, label, None, count)
            noiseless = is_noiseless_circuit(source)
            curves.append(builder.of_circuit(bare, assumption) if noiseless else [assumption.applied(bare)])
        else:
            count = None if count is None else integer(count, "rounds", 1, MAX_ROUNDS)
            schedule = given_schedule(source, next(schedules))
            curves.append(builder.of_code(source, label or source.name, count, schedule, assumption))
    return [problem for curve in curves for problem in curve]


def make_problems(codes: Any, given: Noise, labels: Any, rounds: Any, memory: Memory) -> list[Problem]:
    """One problem for each code and rate, and one for each model, in the order given and without repeats."""
    noise, p, eta, weights, erasure, assumed = given
    named = _named(codes, labels, assumed)
    models = [each for each in named if isinstance(each.source, DetectorModel)]
    if erasure is not None and (is_circuit_noise(noise) or len(models) == len(named)):
        raise InputError("erasure goes on top of a code's channel; a circuit gets it from HERALDED_ERASE")
    if is_circuit_noise(noise):
        if eta is not None or weights is not None:
            raise InputError("eta and weights go with the names biased and pauli")
        problems = _circuit_problems(named, noise, p, rounds, memory)
    elif memory.basis is not None or memory.schedule is not None:
        raise InputError(f"basis and schedule need {_CIRCUIT_NOISE}")
    elif rounds is not None and not models:
        raise InputError(
            f"rounds labels circuits and models, and there are none; codes need {_CIRCUIT_NOISE}"
        )
    elif len(models) == len(named):
        problems = _model_problems(models, p, rounds)
        _require_noise(problems)
        if noise is not None or eta is not None or weights is not None:
            raise InputError("a circuit or a model holds its own noise; noise, eta and weights are for codes")
    else:
        kinds = channels_of("depolarizing" if noise is None else noise, p, eta, weights, erasure)
        check_points(len(named) * len(kinds) * len(kinds[0].by_rate))
        # Beside codes, p is theirs alone.
        ready, problems = iter(_model_problems(models, None, rounds)), []
        for source, name, assumption in named:
            if isinstance(source, DetectorModel):
                problems.append(next(ready))
                continue
            code = source if name is None else source._renamed(name)
            problems += (
                assumption.applied(Problem(code, channel, code.name, label, at, family))
                for label, channels, family in kinds
                for at, channel in channels.items()
            )
    _require_noise(problems)
    return list({repr(problem.metadata): problem for problem in problems}.values())


def make_methods(method: Any, decoders: Any) -> dict[str, Any]:
    """Each method's name, with its decoder if it is not ours."""
    if not isinstance(decoders, Mapping | None):
        raise InputError("decoders must be a dict from names to decoders")
    methods: dict[str, Any] = {}
    for name in [name.strip() for name in method.split(",")] if isinstance(method, str) else _list(method):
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


def make_tasks(problems: Sequence[Problem], methods: Mapping[str, Any], beam: Any) -> list[Task]:
    """One task for each problem and method."""
    beam = checked_beam(beam)
    check_points(len(problems) * len(methods))
    if isinstance(beam, int) and all(own is not None for own in methods.values()):
        raise InputError(f"beam is for the built-in methods, so it cannot change {', '.join(methods)}")
    if other := next((name for name, own in methods.items() if own is not None), None):
        for problem in problems:
            if isinstance(problem.believed.channel, _Erasure):
                cause = f"decoder {other} cannot be told which qubits were erased"
                raise InputError(f"{cause}; to run it without knowing, assume a Pauli channel")
    return [
        Task(problem, name, beam if own is None else None, own)
        for problem in problems
        for name, own in methods.items()
    ]
