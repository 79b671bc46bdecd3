"""The Knill-Laflamme test."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._code import StabilizerCode, require_code
from .._errors import InputError, LimitError
from .._helpers.checks import integer
from .._pauli.rows import parse_paulis
from .._state import State
from .._state.arguments import Amplitudes, check_operators, complex_array, listed, named
from .._state.memory import reserve
from ._codes import all_codewords

_MAX_IMAGES = 1 << 11
_ROUNDING = 1e-9


@dataclass(frozen=True)
class KnillLaflamme:
    """Whether P E_i^† E_j P = c_ij P for the code's projector P. It is true in an ``if`` when it holds."""

    correctable: bool
    """Whether some recovery corrects every error of the set, and so every linear combination of them."""
    degenerate: bool
    """Whether the set is correctable and c is singular."""
    rank: int
    """The rank of c: for a correctable set, the number of errors that the code tells apart."""
    violation: tuple[int, int] | None
    """The first (i, j) for which the condition fails."""
    matrix: Amplitudes = field(repr=False, compare=False)
    """c, averaged over the codewords where the condition fails."""

    def __bool__(self) -> bool:
        return self.correctable


def _check_count(errors: int, k: int) -> None:
    if errors << k > _MAX_IMAGES:
        raise LimitError(f"{errors} errors on 2^{k} codewords are past the limit of {_MAX_IMAGES} in all")


def _light_paulis(n: int, k: int, weight: int) -> list[str]:
    sizes = range(min(weight, n) + 1)
    _check_count(sum(math.comb(n, size) * 3**size for size in sizes), k)
    return [
        "".join(dict(zip(qubits, letters, strict=True)).get(qubit, "I") for qubit in range(n))
        for size in sizes
        for qubits in itertools.combinations(range(n), size)
        for letters in itertools.product("XYZ", repeat=size)
    ]


def _act(error: Any, words: State, code: StabilizerCode) -> None:
    """Applies an error, which need not be unitary, to the code's qubits."""
    n = code.n
    block = words.view(*range(n))
    if isinstance(error, tuple) and len(error) == 2 and (isinstance(error[0], str) or np.ndim(error[0]) == 2):
        operator, block = error[0], block.view(*listed(error[1]))
    elif np.ndim(error) == 2:
        operator = error
    else:
        parse_paulis(error, "the error", n, from_one=code._from_one)
        block.apply_pauli(error)
        return
    matrix = named(operator.upper()) if isinstance(operator, str) else complex_array(operator, "an error")
    check_operators(matrix, block.n, "an error")
    block._vector.apply(matrix.reshape(-1), block.qubits, [])


def knill_laflamme(code: StabilizerCode, errors: Any = None, *, weight: int | None = None) -> KnillLaflamme:
    """Tests on amplitudes whether the code corrects a set of errors.

    Args:
        errors: Each is a Pauli string or ``[X|Z]`` row, a matrix on all n qubits, or a tuple
            ``(matrix, qubits)``. A matrix need not be unitary. The identity is not added.
        weight: In place of ``errors``, every Pauli up to this weight, the identity first.

    >>> import qtrellis as qt
    >>> knill_laflamme(qt.codes.shor(), weight=1)
    KnillLaflamme(correctable=True, degenerate=True, rank=22, violation=None)
    """
    n, k = reserve(require_code(code).n), code.k
    if (errors is None) == (weight is None):
        raise InputError("give either errors or weight")
    if weight is not None:
        errors = _light_paulis(n, k, integer(weight, "weight"))
    if isinstance(errors, str) or not isinstance(errors, Iterable) or not (errors := list(errors)):
        raise InputError("errors must be a list of at least one error")
    count, size = len(errors), 1 << k
    _check_count(count, k)
    reserve(n + k, count + 3)
    words, images = all_codewords(code), np.empty((count, size << n), dtype=np.complex128)
    for at, error in enumerate(errors):
        damaged = State._wrap(words.copy())
        try:
            _act(error, damaged, code)
        except LimitError:
            raise
        except ValueError as cause:
            raise InputError(f"error {at}: {cause}") from None
        images[at] = damaged._vector.gather(range(n), 0, size)
    images = images.reshape(count * size, -1)
    # Slices bound the memory, and let Ctrl-C through.
    slices = np.array_split(images, max(1, images.size >> 20), axis=1)
    products = np.asarray(sum(part.conj() @ part.T for part in slices)).reshape(count, size, count, size)
    return _verdict(products.transpose(0, 2, 1, 3))


def _verdict(products: Amplitudes) -> KnillLaflamme:
    """``products[i, j]`` is the matrix of E_i^† E_j on the codewords."""
    size = products.shape[-1]
    if not np.isfinite(products).all():
        raise InputError("the entries of the errors are so large that their products overflow")
    c = np.trace(products, axis1=2, axis2=3) / size
    # Each error is judged against its own size, so that a weak one counts as much as a strong one.
    norms = np.sqrt(c.diagonal().real)
    scale = np.outer(*[np.where(norms > 1e-14 * norms.max(), norms, np.inf)] * 2)
    misses = np.abs(products - c[:, :, None, None] * np.eye(size)).max(axis=(2, 3)) / scale
    failures = np.argwhere(misses > _ROUNDING)
    violation = (int(failures[0, 0]), int(failures[0, 1])) if len(failures) else None
    rank = int(np.count_nonzero(np.linalg.eigvalsh(c * (1 / scale)) > _ROUNDING))
    return KnillLaflamme(violation is None, violation is None and rank < len(c), rank, violation, c)
