"""The order of the gates in a round of syndrome extraction."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from . import _core as native
from ._circuits.memory import BASES, Layers, Memories
from ._disk.output import check_output, replace_file
from ._disk.text import path_text, read_text
from ._distance import Distance, time_left
from ._errors import InputError, blaming
from ._helpers.checks import Progress, integer

_FORMAT, _VERSION = "qtrellis schedule", 1
_MAX_EFFORT = 1e6
# The rest of a time limit goes to the proofs.
_SEARCH_SHARE = 0.75


def _listed(value: Any, name: str, content: str) -> list[Any]:
    if (
        isinstance(value, str | bytes | Mapping)
        or not isinstance(value, Iterable)
        or not getattr(value, "ndim", 1)
    ):
        raise InputError(f"{name} must be a list of {content}, not {type(value).__name__}")
    return list(value)


def _gate(gate: Any, time: int) -> tuple[int, int]:
    pair = _listed(gate, f"each gate of layer {time}", "two numbers")
    if len(pair) != 2 or isinstance(gate, set | frozenset) or any(isinstance(at, bool) for at in pair):
        raise InputError(f"each gate of layer {time} must be a pair (check, qubit), not {gate!r}")
    check, qubit = (integer(at, f"each check and qubit of layer {time}", 0, 1 << 31) for at in pair)
    return check, qubit


def _require_code(code: Any) -> None:
    # The codes use this module, so it cannot import their class.
    if not hasattr(code, "_logical_negative"):
        raise InputError(f"a schedule is for a StabilizerCode, not a {type(code).__name__}")


class Schedule:
    """The two-qubit gates of one round, in layers. It is immutable. ``code.schedule()`` searches for one.

    Args:
        code: A :class:`StabilizerCode`. Each generator is a check, with an ancilla of its own.
        layers: For each layer, its gates as pairs ``(check, qubit)``. They must measure every check.

    >>> from qtrellis import codes
    >>> schedule = Schedule(codes.bit_flip(3), [[(0, 0), (1, 1)], [(0, 1), (1, 2)]])
    >>> schedule.depth, int(schedule.distances["X"])
    (2, 1)
    """

    def __init__(self, code: Any, layers: Any) -> None:
        _require_code(code)
        gates = [
            [_gate(gate, time) for gate in _listed(layer, f"layer {time}", "pairs (check, qubit)")]
            for time, layer in enumerate(_listed(layers, "a schedule", "layers"))
        ]
        self._code = code
        self._memories = Memories(
            code._group, code._logical_negative, native.checked_layers(code._group, gates)
        )

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], code: Any) -> Schedule:
        """The schedule of ``code`` in a file that :meth:`save` wrote, or in a JSON list of layers."""
        _require_code(code)
        name, text = path_text(path), read_text(path)
        with blaming(name):
            return cls(code, _layers_in(text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the layers as JSON, one on each line."""
        lines = ",\n".join(json.dumps(layer) for layer in self.layers)
        text = f'{{"format": "{_FORMAT}", "version": {_VERSION}, "layers": [\n{lines}\n]}}\n'
        replace_file(check_output(path, "path"), text.encode())

    @property
    def code(self) -> Any:
        """The code whose generators are measured."""
        return self._code

    @property
    def layers(self) -> Layers:
        """For each layer, its gates as sorted pairs ``(check, qubit)``."""
        return self._memories.layers

    @property
    def depth(self) -> int:
        """The layers of two-qubit gates in a round."""
        return len(self.layers)

    @property
    def distances(self) -> dict[str, Distance]:
        """The distances of the ``"X"`` and the ``"Z"`` memory. Empty if the code has no logical qubit.

        Each is that of ``code.memory_circuit(None, 0.001, basis, self)``, whose faults its witness numbers.
        If that circuit is too large for the limits, the witness is from a memory of two rounds. The proof
        takes a fixed number of steps at most, and then settles for bounds.
        """
        return {basis: self._memories.distance(basis) for basis in BASES if self._code.k}

    @property
    def distance(self) -> Distance:
        """The lesser of :attr:`distances`."""
        if not (both := list(self.distances.values())):
            raise InputError(f"{self._code.name} has no logical qubits, so its circuit has no distance")
        lightest = min(both, key=lambda distance: distance.upper)
        return Distance(min(distance.lower for distance in both), lightest.upper, lightest.witness)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        return (self._code, self.layers) == (other._code, other.layers)

    def __hash__(self) -> int:
        return hash((self._code, self.layers))

    def __getstate__(self) -> dict[str, Any]:
        return {"code": self._code, "layers": self.layers, "proofs": self._memories.proofs}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Schedule.__init__(self, state["code"], state["layers"])
        self._memories.proofs.update(state["proofs"])

    def __repr__(self) -> str:
        proven = self._memories.proofs.keys() >= set(BASES)
        distance = f" distance={self.distance}" if proven else ""
        return f"<Schedule of {self._code.name!r} depth={self.depth}{distance}>"


def _layers_in(text: str) -> Any:
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"a schedule is a JSON file, and this is not: {error}") from None
    if not isinstance(content, dict):
        return content
    if content.get("format", _FORMAT) != _FORMAT or "layers" not in content:
        raise InputError('this is no schedule: it needs "layers", a list of lists of [check, qubit]')
    if (version := integer(content.get("version", 1), "the version", 1)) > _VERSION:
        raise InputError(f"it has format version {version}, but this release reads up to {_VERSION}; upgrade")
    return content["layers"]


def search(code: Any, time_limit: Any = None, effort: Any = 1, progress: Progress | None = None) -> Schedule:
    """The best schedule that the search finds, within its share of the time. No distance is proven yet."""
    _require_code(code)
    seconds = time_left(time_limit)()
    if not (isinstance(effort, Real) and 0 <= float(effort) <= _MAX_EFFORT):
        raise InputError(f"effort must be a number from 0 to {_MAX_EFFORT:.0f}, not {effort!r}")
    # A search with no clock always ends alike, so the code keeps its result.
    kept = vars(code).setdefault("_searched", {}) if seconds is None else {}
    if effort not in kept:
        layers = native.find_schedule(
            code._group, float(effort), seconds and _SEARCH_SHARE * seconds, progress
        )
        kept[effort] = Memories(code._group, code._logical_negative, layers)
    schedule = object.__new__(Schedule)
    schedule._code, schedule._memories = code, kept[effort]
    return schedule


def prove(schedule: Schedule, time_limit: float | None, progress: Progress | None) -> Schedule:
    """``schedule``, after finding both its distances."""
    left = time_left(time_limit)
    for at, basis in enumerate(BASES if schedule.code.k else ()):
        seconds = left()
        share = seconds and seconds / (len(BASES) - at)
        schedule._memories.distance(basis, time_limit=share, progress=progress)
    return schedule


def schedule_of(code: Any, given: Any, progress: Progress | None = None) -> Schedule:
    """The checked form of a schedule, its layers or its file. None or ``"auto"`` searches for one."""
    if given is None or (isinstance(given, str) and given == "auto"):
        return search(code, progress=progress)
    if isinstance(given, str | os.PathLike):
        return Schedule.from_file(given, code)
    if not isinstance(given, Schedule):
        return Schedule(code, given)
    with blaming(f"the schedule of {given.code.name} does not fit {code.name}"):
        return given if given.code == code else Schedule(code, given.layers)
