"""Checks that turn users' arguments into plain values, or name what is wrong with them."""

import operator
import secrets
import sys
from collections.abc import Callable, Collection
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError, LimitError

Bits = NDArray[np.uint8]
Progress = Callable[[int, int, str], object]
"""Called now and then with the work done, the total, and the name of the stage."""

_Array = TypeVar("_Array", bound=NDArray[Any])

MAX_DENSE_ENTRIES = 1 << 31


def integer(value: Any, name: str, low: int = 0, high: int | None = None) -> int:
    """``value`` as an int from ``low`` to ``high``, both included."""
    try:
        number = operator.index(value)
    except TypeError:
        raise InputError(f"{name} must be an integer, not {value!r}") from None
    if number < low or (high is not None and number > high):
        bounds = f"at least {low}" if high is None else f"from {low} to {high}"
        raise InputError(f"{name} must be {bounds}, not {number}")
    return number


def seed_or_random(seed: Any) -> int:
    """The given 64-bit seed, or a fresh one for None."""
    return secrets.randbits(63) if seed is None else integer(seed, "seed", 0, 2**64 - 1)


def choice(value: Any, name: str, options: Collection[str]) -> str:
    """``value`` if it is one of ``options``."""
    if not isinstance(value, str) or value not in options:
        raise InputError(f"{name} must be one of {', '.join(options)}, not {value!r}")
    return value


def is_sparse(value: object) -> bool:
    """Whether ``value`` is a SciPy sparse matrix or array. Never imports SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def bit_array(value: Any, name: str) -> Bits:
    """Any dense or sparse array of zeros and ones, as C-ordered ``uint8``. It may be a view."""
    if is_sparse(value):
        if np.prod(value.shape, dtype=float) > MAX_DENSE_ENTRIES:
            raise LimitError(f"{name} has shape {value.shape}, past the limit of 2^31 entries")
        # Narrow integer types would wrap around where duplicate entries add up.
        value = value.astype(np.result_type(value.dtype, np.int64)) if value.dtype.kind in "iu" else value
        value = value.toarray()
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"the rows of {name} differ in length") from None
    if array.dtype.kind not in "biufcO":
        raise InputError(f"{name} must hold the numbers 0 and 1, not {array.dtype.name} values")
    if array.dtype.kind != "b" and not (array.dtype.kind == "u" and array.max(initial=0) <= 1):
        wrong = (array != 0) & (array != 1)
        if np.any(wrong):
            at = tuple(int(index) for index in np.unravel_index(np.argmax(wrong), array.shape))
            where = at[0] if len(at) == 1 else at
            raise InputError(f"entry {where} of {name} is {array[at]}, not 0 or 1")
    return np.asarray(array.real if array.dtype.kind == "c" else array, dtype=np.uint8, order="C")


def read_only(array: _Array) -> _Array:
    """``array``, which can then be handed out without a copy."""
    array.flags.writeable = False
    return array


def bit_matrix(value: Any, name: str) -> Bits:
    """:func:`bit_array` with exactly two dimensions."""
    array = bit_array(value, name)
    if array.ndim != 2:
        raise InputError(f"{name} must be a matrix, not an array of shape {array.shape}")
    return array
