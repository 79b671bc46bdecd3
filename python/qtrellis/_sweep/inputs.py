"""From the codes, circuits and noise that a user names to the problems of a sweep."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from .._circuit import is_circuit_noise
from .._detector_model import DetectorModel, is_model_source, read_model
from .._errors import InputError, LimitError
from .._helpers.checks import Progress, integer
from .._long_memory import held_or_streamed
from .._names.models import is_model_file, labels_in, without_p
from .._names.specs import resolve_code
from .._subsystem import Code, require_any_code
from .assumptions import Assumption
from .channels import channels_of, check_points, is_many, listed_rates
from .memories import Builder, checked_length, given_schedule, is_noiseless_circuit, listed_bases
from .metadata import MAX_OBSERVABLES
from .problem import Problem

_CIRCUIT_NOISE = "the noise of a circuit: phenomenological, uniform or si1000"
# Each option, with the kinds of input that it changes. Where there is none of them, it is refused.
_CHANGES = {
    "noise": ("channel memory noiseless", "a noisy circuit or a model holds its own noise"),
    "eta": ("channel", "it is for codes under biased noise"),
    "weights": ("channel", "it is for codes under pauli or erasure noise"),
    "erasure": ("channel", "it goes on top of a code's channel; a circuit gets it from HERALDED_ERASE"),
    "rounds": ("memory noiseless model", f"a code has rounds only under {_CIRCUIT_NOISE}"),
    **dict.fromkeys(("basis", "schedule", "gates"), ("memory", f"it is for codes under {_CIRCUIT_NOISE}")),
}


def listed(value: Any) -> list[Any]:
    """One value or several, as a list. Stim's objects iterate over their instructions, but are one."""
    return list(value) if is_many(value) and not is_model_source(value) else [value]


def _for_each(values: Any, takers: list[bool], name: str, what: str = "inputs") -> list[Any]:
    """A value for each input that takes one, from as many or from one for all, and None for the others."""
    given, count = listed(values), sum(takers)
    if count and len(given) not in (1, count):
        raise InputError(f"{name} needs one value, or one for each of the {count} {what}, not {len(given)}")
    dealt = itertools.cycle(given)
    return [next(dealt) if takes else None for takes in takers]


def source_of(item: Any, make: Callable[[Any], DetectorModel] = DetectorModel) -> Code | DetectorModel:
    """The code or the model that ``item`` stands for, if it has a logical error rate."""
    if isinstance(item, str | os.PathLike):
        item = read_model(item, make) if is_model_file(item) else resolve_code(item)
    if not is_model_source(item):
        if (code := require_any_code(item, "each code")).k == 0:
            raise InputError(f"{code.name} has no logical qubits, so it has no logical error rate")
        return code
    model = make(item)
    if model.num_observables == 0:
        raise InputError(f"{model.name} has no observables, so it has no logical error rate")
    if model.num_observables > MAX_OBSERVABLES:
        raise LimitError(f"{model.name} is past the limit of {MAX_OBSERVABLES} observables in a sweep")
    return model


class _Input(NamedTuple):
    """A code or a model, with its share of the arguments.

    Its ``kind`` is a code under a "channel", a code's "memory", a "noiseless" circuit that gets the noise, or
    a "model" that has its own. ``p`` only labels a model.
    """

    source: Any
    kind: str
    name: str
    assumption: Assumption
    rounds: Any
    schedule: Any
    p: float | None


def _kind(source: Code | DetectorModel, noise: Any) -> str:
    if isinstance(source, DetectorModel):
        return "noiseless" if is_circuit_noise(noise) and is_noiseless_circuit(source) else "model"
    return "memory" if is_circuit_noise(noise) else "channel"


def _inputs(codes: Any, p: Any, labels: Any, assumed: Any, options: Mapping[str, Any]) -> list[_Input]:
    items = codes.values() if isinstance(codes, Mapping) else listed(codes)
    sources = [source_of(item, held_or_streamed) for item in items]
    if not sources:
        raise InputError("there are no codes to sweep")
    kinds, everyone = [_kind(source, options["noise"]) for source in sources], [True] * len(sources)
    labels = _for_each(
        list(codes) if isinstance(codes, Mapping) and labels is None else labels, everyone, "labels"
    )
    # Beside an input that it changes, p labels no model.
    rates = listed_rates(p) if p is not None and set(kinds) == {"model"} else None
    rounds = listed(options["rounds"])
    if set(kinds) == {"memory"} and (len(rounds) != len(kinds) or any(isinstance(it, str) for it in rounds)):
        rounds = [rounds]
    shares = (
        [source.name if label is None else str(label) for source, label in zip(sources, labels, strict=True)],
        _for_each(
            [Assumption.of(it, len(listed(assumed)) == 1) for it in listed(assumed)], everyone, "assumed"
        ),
        _for_each(rounds, [kind != "channel" for kind in kinds], "rounds"),
        _for_each(options["schedule"], [kind == "memory" for kind in kinds], "schedule", "codes"),
        _for_each(rates, everyone, "p only labels them, so it", "circuits and models"),
    )
    return list(map(_Input, sources, kinds, *shares))


def _model_problem(given: _Input) -> Problem:
    """What the name says comes first. The options fill in the rest."""
    model, name = given.source, given.name
    labels = labels_in(model.name) | labels_in(name)
    rate: Any = labels.pop("p", given.p)
    if rate is not None and (isinstance(rate, str) or not 0 <= rate <= 1):
        raise InputError(f"{name}: p={rate} in the name is no probability; commas separate the parts")
    if given.kind == "model" and not model.num_faults and rate != 0:
        raise InputError(f"{name} has no noise; a noiseless circuit needs p and {_CIRCUIT_NOISE}")
    # A lone r may be something else, such as a rate.
    count = labels.get("rounds", labels["r"] if isinstance(labels.get("r"), int) else given.rounds)
    count = None if count is None else integer(count, f"the rounds of {name}", 1, 1 << 62)
    noise = str(labels.get("noise", "model" if model.circuit is None else "circuit"))
    rate = None if rate is None else float(rate)
    qubits = model.circuit._native.used_qubits if model.circuit and "q" not in labels else None
    return Problem(model, None, without_p(name), noise, rate, rounds=count, labels=labels, qubits=qubits)


def _refuse_idle_options(inputs: list[_Input], options: Mapping[str, Any]) -> None:
    models = [(each, _model_problem(each)) for each in inputs if isinstance(each.source, DetectorModel)]
    for option, (changed, reason) in _CHANGES.items():
        if options[option] is not None and all(each.kind not in changed.split() for each in inputs):
            raise InputError(f"{option} would change nothing: {reason}")
    for option in ("p", "rounds"):
        overruled = sum(getattr(each, option) not in (None, getattr(made, option)) for each, made in models)
        if 0 < overruled == sum(getattr(each, option) is not None for each in inputs):
            raise InputError(f"{option} cannot change a circuit or a model, and their names give another")


def _under_channels(inputs: list[_Input], p: Any, options: Mapping[str, Any]) -> Iterator[Problem]:
    noise = "depolarizing" if options["noise"] is None else options["noise"]
    kinds = channels_of(noise, p, options["eta"], options["weights"], options["erasure"])
    check_points(len(inputs) * len(kinds) * len(kinds[0].by_rate))
    for each in inputs:
        if each.kind == "model":
            yield each.assumption.applied(_model_problem(each))
            continue
        code = each.source._renamed(each.name)
        for label, channels, family in kinds:
            for rate, channel in channels.items():
                yield each.assumption.applied(Problem(code, channel, each.name, label, rate, family))


def _under_circuit_noise(
    inputs: list[_Input], p: Any, options: Mapping[str, Any], progress: Progress | None
) -> Iterator[Problem]:
    """Every argument is checked before the first search for a schedule."""
    if p is None:
        raise InputError(f"{options['noise']} noise needs p")
    rates, bases = listed_rates(p), listed_bases(options["basis"])
    check_points(len(inputs) * len(rates) * len(bases))
    builder, curves = (
        Builder(options["noise"], options["gates"], rates, bases, progress),
        list[Iterable[Problem]](),
    )
    for each in inputs:
        each.assumption.require_for_circuits()
        if each.kind == "memory":
            lengths = list(map(checked_length, listed(each.rounds) or [0]))
            schedule = given_schedule(each.source, each.schedule)
            curves.append(builder.of_code(each.source, each.name, lengths, schedule, each.assumption))
        elif each.kind == "noiseless":
            curves.append(builder.of_circuit(_model_problem(each), each.assumption))
        else:
            curves.append([each.assumption.applied(_model_problem(each))])
    return itertools.chain(*curves)


def make_problems(
    codes: Any,
    p: Any,
    labels: Any = None,
    assumed: Any = None,
    progress: Progress | None = None,
    **given: Any,
) -> list[Problem]:
    """The problems in the order given, without repeats. ``given`` holds options of ``_CHANGES``."""
    options = dict.fromkeys(_CHANGES) | given
    _refuse_idle_options(inputs := _inputs(codes, p, labels, assumed, options), options)
    if all(each.kind == "model" for each in inputs):
        problems: Iterator[Problem] = (each.assumption.applied(_model_problem(each)) for each in inputs)
    elif is_circuit_noise(options["noise"]):
        problems = _under_circuit_noise(inputs, p, options, progress)
    else:
        problems = _under_channels(inputs, p, options)
    return list({repr(problem.metadata): problem for problem in problems}.values())
