"""The protection that a given code offers."""

from __future__ import annotations

from typing import Any, TypeVar

import numpy as np

from .. import _core as native
from .._code import StabilizerCode
from .._distance import Distance, pauli_letters, search
from .._errors import InputError, LimitError
from .._helpers.progress import shows_progress
from .._linear_code import LinearCode

Code = TypeVar("Code", StabilizerCode, LinearCode)


def survived(separation: Distance) -> tuple[int, int]:
    """Bounds on the number of errors that a qubit with this separation survives."""
    return (separation.lower - 1) // 2, (separation.upper - 1) // 2


@shows_progress
def protection(
    code: StabilizerCode | LinearCode,
    paulis: str = "XYZ",
    time_limit: float | None = None,
    *,
    progress: Any = None,
) -> tuple[int, ...]:
    """How many errors made of ``paulis`` each logical qubit survives, even where the block does not.

    It is ``(separation - 1) // 2``. If ``time_limit`` leaves it open, this raises LimitError, and
    ``code.separation`` gives bounds. A linear code has bit flips only.

    >>> from qtrellis import uep
    >>> uep.protection(uep.from_generator([[1, 0, 1, 1], [0, 1, 1, 0]]), "X")
    (1, 0)
    """
    _check(code, paulis)
    if isinstance(code, LinearCode):
        separation = code.separation(time_limit=time_limit, progress=progress)
    else:
        separation = code.separation(paulis, time_limit, progress=progress)
    bounds = [survived(qubit) for qubit in separation]
    for qubit, (lower, upper) in enumerate(bounds):
        if lower != upper:
            raise LimitError(f"at the time limit, the protection of qubit {qubit} is from {lower} to {upper}")
    return tuple(lower for lower, _ in bounds)


@shows_progress
def best_basis(
    code: Code, paulis: str = "XYZ", time_limit: float | None = None, *, progress: Any = None
) -> Code:
    """The same code in a logical basis with the best separation against ``paulis``, the highest first.

    ``paulis`` is one Pauli or all three. The result is optimal: no basis has a sorted separation that is
    higher in any place. If that is not proven within ``time_limit``, this raises LimitError.

    >>> from qtrellis import uep
    >>> code = uep.from_generator([[1, 0, 1, 1], [1, 1, 0, 1]])
    >>> uep.protection(code, "X"), uep.protection(uep.best_basis(code, "X"), "X")
    ((0, 0), (1, 0))
    """
    _check(code, paulis)
    if isinstance(code, LinearCode):
        words = code._search("basis", time_limit, progress)
        if not all(word.exact for word in words):
            raise LimitError("the best basis was not proven within the time limit")
        best = LinearCode(np.reshape([word.witness for word in reversed(words)], (code.k, code.n)))
        best._checks = code._checks
        return best
    logicals = native.best_logicals(code._group, pauli_letters(paulis), search(time_limit, progress))
    return StabilizerCode(code._strings()[0] or code.generators, logicals.to_numpy(), name=code._name)


def _check(code: Any, paulis: str) -> None:
    if not isinstance(code, StabilizerCode | LinearCode):
        raise InputError(f"code must be a StabilizerCode or a LinearCode, not {type(code).__name__}")
    if "X" not in pauli_letters(paulis) and isinstance(code, LinearCode):
        raise InputError(f"a linear code has bit flips only, so paulis must hold X, not just {paulis}")
