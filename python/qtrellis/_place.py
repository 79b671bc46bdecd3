"""Where in a circuit a fault happens."""

from collections.abc import Sequence
from typing import NamedTuple

from . import _core as native


class Place(NamedTuple):
    """A fault of a model, and one way in which its circuit causes it.

    For a model without a circuit, ``instruction`` is None and only the first four fields say anything.

    Attributes:
        fault: The fault's number.
        detectors: Those that it flips.
        observables: Those that it flips.
        probability: That of this very error at this place.
        instruction: The name of the noisy instruction.
        tag: Its tag.
        qubits: The targets on which it acts here.
        pauli: The error, such as ``"X1 Z2"``.
        measurement: The number of the record that is flipped, if any.
        tick: The ``TICK`` instructions before it.
    """

    fault: int
    detectors: tuple[int, ...]
    observables: tuple[int, ...]
    probability: float
    instruction: str | None = None
    tag: str = ""
    qubits: tuple[int, ...] = ()
    pauli: str = ""
    measurement: int | None = None
    tick: int = 0

    def __str__(self) -> str:
        flips = " ".join([*(f"D{at}" for at in self.detectors), *(f"L{at}" for at in self.observables)])
        if self.instruction is None:
            return f"fault {self.fault} flips {flips}"
        record = "" if self.measurement is None else f"a flip of measurement {self.measurement}"
        instruction, cause = (
            " ".join([self.instruction, *map(str, self.qubits)]),
            filter(None, [self.pauli, record]),
        )
        return f"tick {self.tick}, {instruction}: {' and '.join(cause)} flips {flips}"


def places_of(
    model: native.Model, circuit: native.Circuit | None, faults: Sequence[int]
) -> list[list[Place]]:
    """For each of the ``faults``, its places, the likeliest first."""
    listed = model.listed()
    matrices = [(flips.starts, flips.ones) for flips in (listed.check_flips, listed.logical_flips)]
    causes = [[]] * len(faults) if circuit is None else native.causes(circuit, model, list(faults))
    places, priors = [], listed.weights[:, 1]
    for fault, own in zip(faults, causes, strict=True):
        detectors, observables = (tuple(ones[at[fault] : at[fault + 1]].tolist()) for at, ones in matrices)
        head = fault, detectors, observables
        found = [
            Place(*head, p, name, tag, tuple(qubits), pauli, record, tick)
            for name, tag, qubits, pauli, record, tick, p in own
        ]
        places.append(found or [Place(*head, float(priors[fault]))])
    return places


def witness_places(
    model: native.Model, circuit: native.Circuit | None, faults: Sequence[int]
) -> tuple[Place, ...]:
    """The likeliest place of each of the ``faults``, in the order of time."""
    return tuple(sorted((own[0] for own in places_of(model, circuit, faults)), key=lambda place: place.tick))
