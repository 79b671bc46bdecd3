"""Proven distances, and counts of logical errors."""

from __future__ import annotations

import numbers
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ._core import Circuit, Group, Model, Search
from ._errors import InputError, LimitError
from ._helpers.checks import Bits, Progress, integer, read_only
from ._pauli.rows import to_strings
from ._place import Place, witness_places

_QUICK_STEPS = 400_000_000
NO_DISTANCE = "the model has no distance: every set of faults that flips an observable also flips a detector"


@dataclass(frozen=True, eq=False)
class Distance:
    """Proven bounds on a least weight, and an error that attains the upper one.

    Two distances are equal when their bounds are, and an exact one also equals its integer.

    >>> from qtrellis import codes
    >>> distance = codes.five_qubit().distance()
    >>> distance, distance.exact, int(distance)
    (Distance(lower=3, upper=3), True, 3)
    """

    lower: int
    """Nothing lighter exists."""
    upper: int
    """The weight of the witness."""
    witness: Bits = field(repr=False)
    """A read-only ``[X|Z]`` row for a stabilizer code, a codeword for a linear code, and a bit for each fault
    of a model."""
    _locate: Callable[[], tuple[Place, ...]] = field(default=tuple, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "witness", read_only(np.asarray(self.witness, np.uint8).view()))

    @property
    def exact(self) -> bool:
        """Whether the bounds meet."""
        return self.lower == self.upper

    @cached_property
    def places(self) -> tuple[Place, ...]:
        """For a circuit or a model, the likeliest place of each fault of the witness, in order of time."""
        return self._locate()

    def __int__(self) -> int:
        if not self.exact:
            raise LimitError(f"the distance is not proven: it is from {self.lower} to {self.upper}")
        return self.upper

    def __str__(self) -> str:
        return show_bounds(self.lower, self.upper)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Distance):
            return (self.lower, self.upper) == (other.lower, other.upper)
        return self.exact and bool(other == self.upper) if isinstance(other, numbers.Real) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.upper)

    def __reduce__(self) -> tuple[Any, ...]:
        return Distance, (self.lower, self.upper, self.witness, partial(tuple, self.places))


def show_bounds(lower: int, upper: int) -> str:
    """One number for an exact distance, and a range for bounds."""
    return str(upper) if lower == upper else f"{lower}..{upper}"


def describe_bounds(lower: int, upper: int) -> dict[str, Any]:
    """The same as JSON."""
    return {"lower": lower, "upper": upper, "exact": lower == upper}


def describe(distance: Distance) -> dict[str, Any]:
    """A stabilizer code's distance as JSON, with the witness as a Pauli string."""
    witness = to_strings(distance.witness[None])[0]
    return describe_bounds(distance.lower, distance.upper) | {"witness": witness}


def time_left(time_limit: Any) -> Callable[[], float | None]:
    """A function that gives what is left of a limit that starts now."""
    if time_limit is None:
        return lambda: None
    if not (isinstance(time_limit, numbers.Real) and not time_limit < 0 and time_limit == time_limit):
        raise InputError(f"time_limit must be a number of seconds from 0 up, not {time_limit!r}")
    if not time_limit < 1e18:
        return lambda: None
    end = time.monotonic() + float(time_limit)
    return lambda: max(end - time.monotonic(), 0.0)


def search(time_limit: Any, progress: Progress | None, enough: int | None = None) -> Search:
    """The checked settings of a search. It stops once its lower bound reaches ``enough``."""
    time_limit = None if time_left(time_limit)() is None else float(time_limit)
    return Search(time_limit, progress, enough)


def quick_search(time_limit: float | None) -> Search:
    """Settings under which a count gives up unless it is quick. Steps decide, so the outcome repeats."""
    return Search(time_limit, budget=_QUICK_STEPS)


def pauli_letters(paulis: Any) -> str:
    """The set of allowed Paulis, as capitals in order."""
    if not (isinstance(paulis, str) and paulis and set(paulis.upper()) <= set("XYZ")):
        raise InputError(f"paulis must be some of the letters X, Y and Z, not {paulis!r}")
    return "".join(sorted(set(paulis.upper())))


def distances(answers: tuple[list[tuple[int, int]], Bits]) -> tuple[Distance, ...]:
    """The public form of what a search returns."""
    return tuple(Distance(*bounds, witness) for bounds, witness in zip(*answers, strict=True))


def fault_distance(model: Model, found: tuple[int, list[int]], circuit: Circuit | None = None) -> Distance:
    """The public form of a lower bound and the faults of a witness."""
    (lower, faults), witness = found, np.zeros(model.num_faults, dtype=np.uint8)
    witness[faults] = 1
    return Distance(lower, len(faults), witness, partial(witness_places, model, circuit, faults))


def model_distance_if_any(
    model: Model, time_limit: float | None, progress: Progress | None, circuit: Circuit | None = None
) -> Distance | None:
    """None if every error that can happen and flips an observable is detected."""
    if not (model.logical_bits and model.num_faults):
        raise InputError(
            f"the model has no distance: it has no {'noise' if model.logical_bits else 'observable'}"
        )
    (found,) = search(time_limit, progress).faults(model, False)
    return found and fault_distance(model, found, circuit)


def model_distance(
    model: Model, time_limit: float | None, progress: Progress | None, circuit: Circuit | None = None
) -> Distance:
    """See :meth:`DetectorModel.distance`."""
    if (found := model_distance_if_any(model, time_limit, progress, circuit)) is None:
        raise InputError(NO_DISTANCE)
    return found


def model_separation(
    model: Model, time_limit: float | None, progress: Progress | None, circuit: Circuit | None
) -> tuple[Distance | None, ...]:
    """See :meth:`DetectorModel.separation`."""
    each = search(time_limit, progress).faults(model, True)
    return tuple(found and fault_distance(model, found, circuit) for found in each)


def checked_weight(weight: Any) -> int:
    """No error is as heavy as the largest number that the core takes."""
    return min(integer(weight, "weight"), 1 << 31)


def is_degenerate(
    group: Group, distance: Distance, time_limit: float | None, progress: Progress | None
) -> bool | None:
    """Whether a stabilizer other than the identity is lighter than the distance. None if time ran out."""
    if group.k in (0, group.n) or distance.upper == 1:
        return False
    generators = group.generators().to_numpy()
    weights = (generators[:, : group.n] | generators[:, group.n :]).sum(axis=1)
    if ((weights > 0) & (weights < distance.lower)).any():
        return True
    lightest = distances(search(time_limit, progress, distance.upper).quantum(group, "stabilizer", "XYZ"))[0]
    if lightest.upper < distance.lower:
        return True
    return False if lightest.lower >= distance.upper else None
