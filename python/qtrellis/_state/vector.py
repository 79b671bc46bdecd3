"""The state vector."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from .._core import Vector
from .._errors import InputError
from .._helpers.checks import integer
from .arguments import TOLERANCE, Amplitudes, Seed, complex_array, generator, qubit_count
from .memory import reserve
from .view import StateView

_SHOWN_TERMS = 32
_ROUNDING = 1e-12


class State(StateView):
    """A pure state of n qubits, changed in place. It has every method of a :class:`StateView`.

    Args:
        amplitudes: 2^n numbers, which are copied. Qubit 0 is the leftmost digit of a ket, and so the most
            significant bit of an index.
        normalize: Divides by the norm. Otherwise the norm must be 1 to six digits.

    >>> State([0.6, 0.8j]).apply("X", 0)
    0.8i|0> + 0.6|1>
    """

    def __init__(self, amplitudes: Any, *, normalize: bool = False) -> None:
        if isinstance(amplitudes, np.ndarray) and amplitudes.size:
            # An array of a narrow type, or a broadcast one, may be far smaller than its state.
            reserve(amplitudes.size.bit_length() - 1, 1 if amplitudes.dtype == np.complex128 else 2)
        array = complex_array(amplitudes, "amplitudes")
        if array.ndim != 1 and array.shape[1:] != (1,):
            raise InputError(f"amplitudes must be a vector, not of shape {array.shape}")
        qubit_count(array.size, "amplitudes")
        if normalize and array.any():
            # Otherwise the squares could overflow or vanish.
            parts = array.view(np.float64)
            array = (parts / max(parts.max(), -parts.min())).view(np.complex128)
        self._adopt(Vector(array.reshape(-1)))
        norm = self._norm()
        if norm == 0 or not (normalize or abs(norm - 1) <= TOLERANCE):
            advice = "; pass normalize=True to divide by it" if array.any() else ""
            raise InputError(f"the amplitudes have norm {norm:.9g}, not 1{advice}")
        self._rescale(norm)

    def _adopt(self, vector: Vector) -> None:
        self._vector, self._qubits = vector, tuple(range(vector.n))

    def _norm(self) -> float:
        return math.sqrt(self._vector.probabilities([])[0])

    def _rescale(self, norm: float) -> None:
        # Leaving rounding error alone keeps a copy equal to its original.
        if abs(norm - 1) > _ROUNDING:
            self._vector.apply(np.array([1 / norm, 0, 0, 1 / norm], dtype=np.complex128), [0], [])

    @classmethod
    def _wrap(cls, vector: Vector) -> State:
        state = object.__new__(cls)
        state._adopt(vector)
        return state

    @classmethod
    def zeros(cls, n: int) -> State:
        """``|0...0>`` on n qubits."""
        return cls._wrap(Vector.zeros(reserve(integer(n, "n", 1))))

    @classmethod
    def from_ket(cls, ket: str) -> State:
        """The product state with one of 0, 1, + and - for each qubit.

        >>> State.from_ket("1-")
        0.7071|10> - 0.7071|11>
        """
        if not isinstance(ket, str) or not (found := re.fullmatch(r"\|?([01+-]+)[>⟩]?", ket.strip())):
            raise InputError(f"a ket is made of 0, 1, + and -, not {ket!r}")
        state = cls.zeros(len(found[1])).apply_pauli(found[1].translate(str.maketrans("01+-", "IXIX")))
        for sign in re.finditer("[+-]", found[1]):
            state.apply("H", sign.start())
        return state

    @classmethod
    def random(cls, n: int, seed: Seed = None) -> State:
        """A state drawn uniformly, by the Haar measure."""
        parts = generator(seed).standard_normal(2 << reserve(integer(n, "n", 1), 2))
        state = cls._wrap(Vector(parts.view(np.complex128)))
        state._rescale(state._norm())
        return state

    @property
    def state(self) -> State:
        """The whole state, which is this one."""
        return self

    @property
    def amplitudes(self) -> Amplitudes:
        """A copy of the 2^n amplitudes."""
        reserve(self.n)
        return self._vector.gather(self._qubits, 0, 1)

    def copy(self) -> State:
        """An independent state with the same amplitudes."""
        reserve(self.n)
        return self._wrap(self._vector.copy())

    __copy__ = copy

    def tensor(self, other: State) -> State:
        """A new state with these qubits first, and then those of ``other``."""
        reserve(self.n + require_state(other, "other").n, 2)
        return self._wrap(Vector(np.outer(self.amplitudes, other.amplitudes).reshape(-1)))

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.asarray(self.amplitudes, dtype=dtype)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, State):
            return NotImplemented
        return self.n == other.n and all(map(np.array_equal, self._blocks(()), other._blocks(())))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self.amplitudes,)

    def __repr__(self) -> str:
        terms: list[str] = []
        for number, block in enumerate(self._blocks(())):
            for at in np.flatnonzero(abs(block) > _ROUNDING)[: _SHOWN_TERMS + 1].tolist():
                terms.append(f"{_coefficient(block.flat[at])}|{number * len(block) + at:0{self.n}b}>")
            if len(terms) > _SHOWN_TERMS:
                terms[_SHOWN_TERMS:] = ["..."]
                break
        return " + ".join(terms).replace("+ -", "- ")


def _restore(amplitudes: Amplitudes) -> State:
    """Unpickles without normalising, which could change the last bits."""
    return State._wrap(Vector(complex_array(amplitudes, "amplitudes")))


def _coefficient(value: complex) -> str:
    real, imaginary = (abs(part) > 1e-6 * abs(value) for part in (value.real, value.imag))
    if real and imaginary:
        return f"({value.real:.4g}{value.imag:+.4g}i)"
    digits = f"{value.real if real else value.imag:.4g}"
    return (digits[:-1] if digits in ("1", "-1") else digits) + ("" if real else "i")


def require_state(value: object, name: str = "state") -> State:
    """``value`` if it is a whole State."""
    if not isinstance(value, State):
        raise InputError(f"{name} must be a State, not {type(value).__name__}")
    return value
