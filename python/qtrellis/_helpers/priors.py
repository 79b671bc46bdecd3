"""The shapes of the arguments ``priors`` and ``erased``. The core checks each value as it reads it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._errors import InputError
from .checks import Bits, bit_array, is_sparse


def _check_shape(array: NDArray[Any], name: str, shots: int, row: tuple[int, ...], content: str) -> None:
    if array.shape not in (row, (1, *row), (shots, *row)):
        shapes = f"{(shots, *row)}, or {row} for all shots"
        raise InputError(f"{name} must have shape {shapes}, with {content}, not {array.shape}")


def flat_priors(value: Any, shots: int, sections: int, of_qubits: bool) -> NDArray[np.float64] | None:
    """One row for each shot or for all, end to end."""
    if value is None:
        return None
    if np.ma.is_masked(value):
        raise InputError("priors has masked entries; fill them in")
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except ValueError:
        raise InputError("the rows of priors differ in length") from None
    if array.dtype.kind not in "biuf":
        raise InputError(f"priors must be an array of probabilities, not of {array.dtype.name} values")
    if of_qubits:
        _check_shape(array, "priors", shots, (sections, 3), "px, py and pz for each qubit")
    else:
        _check_shape(array, "priors", shots, (sections,), "a probability for each fault")
    wide = np.require(array, np.float64, ["C", "A"])
    if of_qubits and array.dtype.kind == "f" and array.itemsize < 8:
        # In few digits, three probabilities that add up to 1 may come to a little more.
        total = (wide[..., 0] + wide[..., 1] + wide[..., 2])[..., None]
        np.divide(
            wide, total, out=wide, where=(total > 1) & (total < 1 + 2.0 * float(np.finfo(array.dtype).eps))
        )
    return wide.reshape(-1)


def flat_erased(value: Any, shots: int, sections: int, of_qubits: bool) -> Bits | None:
    """One row for each shot or for all, end to end."""
    if value is None:
        return None
    array = bit_array(value, "erased")
    _check_shape(array, "erased", shots, (sections,), f"a bit for each {'qubit' if of_qubits else 'fault'}")
    return array.reshape(-1)
