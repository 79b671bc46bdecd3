"""Memory experiments on a schedule, and their distances."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from typing import Any, NamedTuple

from .. import _core as native
from .._circuit import Circuit, noise_name
from .._distance import Distance, fault_distance, time_left
from .._errors import InputError
from .._helpers.checks import Progress, choice, integer

Layers = tuple[tuple[tuple[int, int], ...], ...]

BASES = ("X", "Z")
GATE_SETS = ("cx", "cz")
MAX_ROUNDS = 1 << 40
# Steps take about a nanosecond. Counting them makes bounds repeat.
_CODE_STEPS = 2_000_000_000
_PROOF_STEPS = 15_000_000_000
# The two-qubit gates of a circuit whose distance is proven on all its rounds.
_MAX_GATES = 20_000
_GATES_PER_SECOND = 1_500
# Every positive strength gives the same faults.
ANY_P = 0.001


def basis_name(basis: Any) -> str:
    """X or Z, from either case."""
    return choice(basis.upper() if isinstance(basis, str) else basis, "basis", BASES)


def _model_distance(
    model: native.Model, time_limit: float | None, progress: Progress | None
) -> Distance | None:
    (found,) = native.Search(time_limit, progress, budget=_PROOF_STEPS).faults(model, False)
    return found and fault_distance(model, found)


def circuit_distance(
    circuit: Circuit, time_limit: float | None, progress: Progress | None
) -> Distance | None:
    """The distance, or bounds after a fixed number of steps. None if no faults make a logical error."""
    left = time_left(time_limit)
    return _model_distance(native.Model.of_detectors(circuit._derive()[0]), left(), progress)


class Experiment(NamedTuple):
    """What a memory needs besides its schedule. None stands for as many rounds as the code's distance."""

    rounds: int | None
    p: float
    basis: str
    noise: str
    gates: str = "cx"

    @classmethod
    def checked(cls, rounds: Any, p: Any, basis: Any, noise: Any, gates: Any = None) -> Experiment:
        """From a user's arguments. It is quick, so it goes before the search for a schedule."""
        name = noise_name("uniform" if noise is None else noise)
        if p is None and noise is not None:
            raise InputError(f"{name} noise needs p")
        if p is not None:
            Circuit("MZZ 0 1").with_noise(name, p)
        rounds = None if rounds is None else integer(rounds, "rounds", 1, MAX_ROUNDS)
        gates = (
            "cx"
            if gates is None
            else choice(gates.lower() if isinstance(gates, str) else gates, "gates", GATE_SETS)
        )
        return cls(rounds, float(p or 0), basis_name(basis), name, gates)


class Memories:
    """The experiments of one code on one schedule."""

    def __init__(self, group: native.Group, logical_negative: list[bool], layers: Iterable[Any]) -> None:
        self._group, self._logical_negative = group, logical_negative
        self.layers: Layers = tuple(map(tuple, layers))
        self.proofs: dict[str, Distance] = {}

    @cached_property
    def rounds(self) -> int:
        """The default: the code's distance, or an upper bound on it if the proof is long."""
        ((_, upper),), _ = native.Search(budget=_CODE_STEPS).quantum(self._group, "distance", "XYZ")
        return upper

    def circuit(self, experiment: Experiment) -> Circuit:
        """The noisy circuit."""
        rounds, p, basis, noise, gates = experiment
        circuit = native.memory_circuit(
            self._group,
            self._logical_negative,
            self.layers,
            rounds or self.rounds,
            basis == "X",
            gates == "cz",
        )
        data = range(self._group.n) if noise == "phenomenological" else None
        return Circuit._wrap(circuit.with_noise(noise, p, data) if p else circuit)

    def distance(
        self, basis: str, time_limit: float | None = None, progress: Progress | None = None
    ) -> Distance:
        """That of the default rounds, when every operation can fail."""
        if basis not in self.proofs:
            self.proofs[basis] = self._prove(basis, self.rounds, time_limit, progress)
        return self.proofs[basis]

    def bounds(
        self, experiment: Experiment, time_limit: float | None = None, progress: Progress | None = None
    ) -> tuple[int, int]:
        """The distance of an experiment of any length, as if its p were positive.

        One-qubit gates add no fault that a two-qubit gate lacks, so every gate set has the same.
        """
        left, basis, rounds = time_left(time_limit), experiment.basis, experiment.rounds or self.rounds
        if experiment.noise == "phenomenological":
            # Perfect gates leave no hook, so every length has the distance of one round.
            found = self._of_circuit(experiment._replace(rounds=1, p=ANY_P), left(), progress)
        elif rounds < self.rounds:
            found = self._prove(basis, rounds, left(), progress)
        else:
            found = self.distance(basis, left(), progress)
            # A lightest logical error is connected, and a fault joins two successive rounds at most. So one
            # of w faults fits into w rounds, and more rounds than that bring none that is lighter.
            if (needed := min(rounds, found.lower - 1)) > self.rounds:
                longer = self._prove(basis, needed, left(), progress)
                return min(found.lower, longer.lower), min(found.upper, longer.upper)
        return found.lower, found.upper

    def _prove(
        self, basis: str, rounds: int, time_limit: float | None, progress: Progress | None
    ) -> Distance:
        """A large circuit is not built. Its hooks bound it from below, and two of its rounds from above."""
        if progress:
            progress(0, 0, f"proving the distance of the {basis} memory")
        left, experiment = time_left(time_limit), Experiment(rounds, ANY_P, basis, "uniform")
        most = _MAX_GATES if time_limit is None else min(_MAX_GATES, _GATES_PER_SECOND * time_limit)
        if rounds <= 2 or rounds * sum(map(len, self.layers)) <= most:
            return self._of_circuit(experiment, left(), progress)
        hooks = native.hook_model(self._group, self.layers, basis == "X")
        below = _model_distance(hooks, time_limit and time_limit / 2, progress)
        assert below is not None, "the code's own logical errors are among those of the hooks"
        above = self._of_circuit(experiment._replace(rounds=2), left(), progress)
        return Distance(below.lower, above.upper, above.witness)

    def _of_circuit(
        self, experiment: Experiment, time_limit: float | None, progress: Progress | None
    ) -> Distance:
        if (found := circuit_distance(self.circuit(experiment), time_limit, progress)) is None:
            raise InputError(f"the code has no gates, so {experiment.noise} noise gives it no logical error")
        return found
