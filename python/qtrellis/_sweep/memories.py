"""Problems under a noise model for circuits: the memory of each code, and each noiseless circuit."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from .._circuit import Circuit
from .._circuits.memory import ANY_P, MAX_ROUNDS, Experiment, Memories, basis_name, circuit_distance
from .._code import StabilizerCode
from .._detector_model import DetectorModel
from .._errors import InputError, LimitError, blaming
from .._helpers.checks import Progress, integer
from .._long_memory import held_or_streamed
from .._schedule import Schedule, schedule_of
from .._subsystem import Code
from .assumptions import Assumption
from .channels import is_many
from .problem import Problem


def listed_bases(basis: Any) -> list[str]:
    """The distinct bases in ``"X"``, ``"X,Z"`` or a list."""
    if basis is None:
        return ["Z"]
    words = [word.strip() for word in basis.split(",")] if isinstance(basis, str) else basis
    return list(dict.fromkeys(map(basis_name, (list(words) if is_many(words) else []) or [basis])))


def checked_length(rounds: Any) -> tuple[int, int]:
    """A number of rounds, as a count and a multiple of the distance, of which one is 0. None stands for d."""
    if rounds is None or (isinstance(rounds, str) and re.fullmatch(r"\s*([1-9]\d{0,5})?d", rounds)):
        return 0, int((rounds or "d").strip()[:-1] or 1)
    return integer(rounds, "rounds", 1, MAX_ROUNDS), 0


def given_schedule(code: Code, given: Any) -> Schedule | None:
    """The user's checked schedule, or None if one must be found."""
    if not isinstance(code, StabilizerCode):
        raise InputError(f"{code.name} is a subsystem code, and a memory circuit needs a stabilizer code")
    return None if given is None or (isinstance(given, str) and given == "auto") else schedule_of(code, given)


def _titled(name: str, progress: Progress | None) -> Progress | None:
    return progress and (lambda done, total, stage: progress(done, total, f"{name}: {stage}"))


def _remade(memories: Memories, experiment: Experiment, noise: str, p: float) -> Circuit:
    return memories.circuit(experiment._replace(noise=noise, p=p))


class Builder:
    """Makes the problems of one noise model at each of some rates."""

    def __init__(
        self, noise: Any, gates: Any, rates: Sequence[float], bases: list[str], progress: Progress | None
    ) -> None:
        self._experiments = [Experiment.checked(None, p, "Z", noise, gates) for p in dict.fromkeys(rates)]
        self._bases, self._progress = bases, progress
        self._found: dict[Code, Schedule] = {}

    def of_code(
        self,
        code: Code,
        name: str,
        lengths: list[tuple[int, int]],
        given: Schedule | None,
        assumption: Assumption,
    ) -> Iterator[Problem]:
        """One curve for each basis and length. Equal codes share one search."""
        progress = _titled(name, self._progress)
        if given is None and code not in self._found:
            self._found[code] = schedule_of(code, None, progress)
        schedule = given or self._found[code]
        memories = schedule._memories
        counts = dict.fromkeys(count or times * memories.rounds for count, times in lengths)
        for basis, rounds in itertools.product(self._bases, counts):
            experiments = [each._replace(rounds=rounds, basis=basis) for each in self._experiments]
            distance = memories.bounds(experiments[0], progress=progress)
            for each in experiments:
                if progress:
                    progress(0, 0, f"building the circuit at p = {each.p:g}")
                try:
                    model = held_or_streamed(circuit := memories.circuit(each))
                except LimitError as error:
                    raise LimitError(f"{name}: {error}; ask for fewer --rounds") from None
                problem = Problem(
                    model,
                    None,
                    name if basis == "Z" else f"{name} (X basis)",
                    each.noise,
                    each.p,
                    rounds=rounds,
                    labels={"basis": basis, "depth": schedule.depth}
                    | ({} if each.gates == "cx" else {"gates": each.gates}),
                    qubits=circuit.num_qubits,
                    distance=distance,
                )
                yield assumption.applied(problem, partial(_remade, memories, each))

    def of_circuit(self, bare: Problem, assumption: Assumption) -> Iterator[Problem]:
        """The curve of a noiseless circuit, which keeps its name, its rounds and its labels."""
        assert isinstance(bare.source, DetectorModel)
        assert bare.source.circuit is not None
        circuit, labels = bare.source.circuit, {key: it for key, it in bare.labels.items() if key != "noise"}
        with blaming(bare.name):
            noisy = circuit.with_noise(self._experiments[0].noise, ANY_P)
            found = circuit_distance(noisy, None, _titled(bare.name, self._progress))
            distance = (found.lower, found.upper) if found else None
            for _, p, _, noise, _ in self._experiments:
                model = held_or_streamed(circuit.with_noise(noise, p))
                problem = replace(bare, source=model, noise=noise, p=p, labels=labels, distance=distance)
                yield assumption.applied(problem, circuit.with_noise)


def is_noiseless_circuit(source: Code | DetectorModel) -> bool:
    """Whether a noise model applies to this file or object."""
    return isinstance(source, DetectorModel) and source.circuit is not None and source.num_faults == 0
