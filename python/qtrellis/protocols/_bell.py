"""Bell pairs."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._errors import InputError
from .._helpers.checks import choice
from .._state import DensityMatrix, State
from .._state.arguments import complex_array, named
from .._state.view import require_view

_INPUTS = {"phi+": "00", "psi+": "01", "phi-": "10", "psi-": "11"}


def bell_state(name: str = "phi+") -> State:
    """One of the four Bell states: ``phi+``, ``phi-``, ``psi+`` or ``psi-``.

    >>> bell_state("psi-")
    0.7071|01> - 0.7071|10>
    """
    return State.from_ket(_INPUTS[choice(name, "name", _INPUTS)]).apply("H", 0).apply("CX", 0, 1)


def as_pair(pair: Any) -> DensityMatrix:
    """The state of two qubits, given as a State, a view or a density matrix."""
    if not isinstance(pair, DensityMatrix):
        return require_view(pair, "pair", 2).density_matrix()
    if pair.n != 2:
        raise InputError(f"pair must have 2 qubits, not {pair.n}")
    return pair


def chsh(pair: Any = None, angles: Sequence[float] | None = None) -> float:
    """The CHSH value <AB> + <AB'> + <A'B> - <A'B'>, which is at most 2 for any local theory.

    Args:
        pair: A State, a view or a DensityMatrix of two qubits. The default is ``phi+``.
        angles: For A, A', B and B', the t in cos(t) Z + sin(t) X. Without them, the value is the largest that
            any measurements of the two spins give (the Horodeckis' formula).

    >>> round(chsh() ** 2, 12)
    8.0
    """
    matrix = as_pair(bell_state() if pair is None else pair).matrix.reshape(2, 2, 2, 2)
    paulis = np.array([named(letter) for letter in "ZXY"])
    correlations = np.einsum("abcd,ica,jdb->ij", matrix, paulis, paulis).real
    if angles is None:
        return 2 * float(np.linalg.norm(np.linalg.svd(correlations, compute_uv=False)[:2]))
    turns = complex_array(angles, "angles")
    if turns.shape != (4,) or turns.imag.any():
        raise InputError("angles must be four real numbers, for A, A', B and B'")
    axes = np.stack([np.cos(turns.real), np.sin(turns.real)], axis=1)
    return float(np.sum(axes[:2] @ correlations[:2, :2] @ axes[2:].T * [[1, 1], [1, -1]]))
