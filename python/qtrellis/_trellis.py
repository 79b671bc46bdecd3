"""The shape of the minimal trellis of a code or a model."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import _core as native
from ._detector_model import DetectorModel, is_model_source
from ._errors import InputError
from ._helpers.checks import choice, integer
from ._subsystem import Code, require_any_code
from .noise import Channel, _Erasure, _require_channel, depolarizing


def model_of(code: Code, channel: Channel) -> native.Model:
    """The decoding problem of a code under a channel."""
    group, paulis = require_any_code(code)._group, _require_channel(channel).probabilities(code.n)
    if isinstance(channel, _Erasure):
        return model_of(code, channel._other).with_erasure(channel.erasure_rates(code.n))
    return native.Model(group, paulis)


class Trellis:
    """The minimal trellis of a code, whose paths are the errors with one syndrome. It works at any width.

    Args:
        code: The code, or a :class:`DetectorModel` or circuit, whose faults take the place of qubits.
        order: ``"auto"`` searches for a good order of the qubits, the same on every machine. ``"given"``
            keeps them as they are. A permutation lists the qubit of each section.

    >>> import qtrellis as qt
    >>> trellis = Trellis(qt.codes.five_qubit(), order="given")
    >>> trellis.profile, trellis.num_edges
    ([1, 4, 16, 16, 4, 1], 104)
    """

    def __init__(self, code: Any, order: str | Iterable[int] = "auto") -> None:
        self._code: Code | DetectorModel = DetectorModel(code) if is_model_source(code) else code
        if isinstance(self._code, DetectorModel):
            model, section = self._code._native, "fault"
        else:
            # The shape is the same under any channel that allows every Pauli.
            model, section = model_of(code, depolarizing(0.5)), "qubit"
        shape = model.trellis(_permutation(order, model.num_faults, section))
        self._order, self._states, self._edges = shape.order, shape.states, shape.edges

    @property
    def code(self) -> Code:
        """The code. The trellis of a detector error model has none."""
        if isinstance(self._code, DetectorModel):
            raise AttributeError("the trellis of a detector error model has no code")
        return self._code

    @property
    def order(self) -> list[int]:
        """The qubit of each section."""
        return list(self._order)

    @property
    def profile(self) -> list[int]:
        """The number of states before the first section and after each."""
        return [1 << dimension for dimension in self._states]

    @property
    def edge_profile(self) -> list[int]:
        """The number of edges in each section."""
        return [1 << dimension for dimension in self._edges]

    @property
    def width(self) -> int:
        """The most states at any depth."""
        return 1 << max(self._states)

    @property
    def num_vertices(self) -> int:
        """The number of states at all depths."""
        return sum(self.profile)

    @property
    def num_edges(self) -> int:
        """The number of edges in all sections."""
        return sum(self.edge_profile)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trellis):
            return NotImplemented
        return (self._code, self._order) == (other._code, other._order)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._code, self._order)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Earlier releases numbered the faults of a text after merging and sorting them."""
        code, order = state["_code"], state["_order"]
        if isinstance(code, DetectorModel) and code._text is not None:
            merged, listed = map(_effects, (code._native.distinct(), code._listed))
            places = {merged[fault]: place for place, fault in enumerate(order)}
            order = sorted(range(len(listed)), key=lambda fault: places.get(listed[fault], len(places)))
        Trellis.__init__(self, code, order)

    def __hash__(self) -> int:
        return hash((self._code, *self._order))

    def __repr__(self) -> str:
        sizes = f"{len(self._order)} sections, up to 2^{max(self._states)} states"
        return f"<Trellis of {self._code.name!r}: {sizes}>"


def _effects(model: native.Model) -> list[tuple[bytes, ...]]:
    """The detectors and the observables of each fault."""
    columns = (np.split(flips.ones, flips.starts[1:-1]) for flips in (model.check_flips, model.logical_flips))
    return [tuple(part.tobytes() for part in effect) for effect in zip(*columns, strict=True)]


def _permutation(order: str | Iterable[int], n: int, section: str) -> list[int] | None:
    if isinstance(order, str) or not isinstance(order, Iterable):
        return None if choice(order, "order", ("auto", "given")) == "auto" else list(range(n))
    qubits = [integer(qubit, f"each {section} of order", 0, n - 1) for qubit in order]
    if len(qubits) != n or len(set(qubits)) != n:
        raise InputError(f"order must list each of the {n} {section}s once")
    return qubits
