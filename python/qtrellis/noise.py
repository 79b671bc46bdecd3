"""Pauli channels and erasure, which act on each qubit independently.

Every probability is one number for all qubits, or a sequence with one value for each qubit.
"""

import math
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError
from ._helpers.checks import integer, read_only

__all__ = ["Channel", "biased", "bit_flip", "depolarizing", "erasure", "independent", "pauli", "phase_flip"]

_Floats = NDArray[np.float64]
_ROUNDING = 1e-12


def _probability(value: Any, name: str) -> _Floats:
    """``value`` as one probability, or a row of them."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "iufO" or value is None:
            raise TypeError
        array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a probability or one for each qubit, not {value!r}") from None
    if array.ndim > 1 or array.size == 0:
        raise InputError(f"{name} must be a probability or one for each qubit, not of shape {array.shape}")
    wrong = np.flatnonzero(~((array >= 0) & (array <= 1)))
    if wrong.size:
        where = f" on qubit {wrong[0]}" if array.ndim else ""
        raise InputError(f"{name} must be from 0 to 1, not {array.flat[wrong[0]]}{where}")
    # Adding zero turns -0.0 into 0.0, so that equal channels have equal bytes.
    return np.asarray(array + 0.0)


def _aligned(**values: Any) -> list[_Floats]:
    arrays = {name: _probability(value, name) for name, value in values.items()}
    lengths = {name: len(array) for name, array in arrays.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"the probabilities differ in length: {listed}")
    return list(np.broadcast_arrays(*arrays.values()))


class Channel:
    """The probabilities of X, Y and Z on each qubit. It is immutable, and compares by value.

    >>> pauli([0.1, 0.2], 0, 0.05).probabilities(2).tolist()
    [[0.1, 0.0, 0.05], [0.2, 0.0, 0.05]]
    """

    __slots__ = ("_table",)

    def __init__(self, px: ArrayLike, py: ArrayLike, pz: ArrayLike) -> None:
        table = np.stack(_aligned(px=px, py=py, pz=pz), axis=-1)
        totals = np.atleast_1d(table.sum(axis=-1))
        if totals.max() > 1 + _ROUNDING:
            where = f" on qubit {totals.argmax()}" if table.ndim == 2 else ""
            raise InputError(f"px + py + pz must be at most 1, not {totals.max():.15g}{where}")
        self._table = read_only(table)

    @property
    def n(self) -> int | None:
        """The number of qubits, or None if the channel is the same on any number of them."""
        return len(self._table) if self._table.ndim == 2 else None

    def probabilities(self, n: int) -> _Floats:
        """A new array of shape ``(n, 3)``, with px, py and pz for each qubit."""
        n = integer(n, "n")
        if self.n not in (None, n):
            raise InputError(f"the channel has probabilities for {self.n} qubits, but the code has {n}")
        return np.array(np.broadcast_to(self._table, (n, 3)), order="C")

    def erasure_rates(self, n: int) -> _Floats:
        """A new array with the probability that each of ``n`` qubits is erased. See :func:`erasure`."""
        return np.zeros(len(self.probabilities(n)))

    @property
    def _numbers(self) -> _Floats:
        """All that defines the channel."""
        return self._table

    def __eq__(self, other: object) -> bool:
        return np.array_equal(self._numbers, other._numbers) if isinstance(other, Channel) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._numbers.tobytes())

    def __reduce__(self) -> tuple[Any, ...]:
        return Channel, tuple(self._table.T.tolist())

    def __repr__(self) -> str:
        if self.n is None:
            return "Channel(px={:.6g}, py={:.6g}, pz={:.6g})".format(*self._table)
        return f"<Channel on {self.n} qubits, mean error rate {self._table.sum() / self.n:.6g}>"


class _Erasure(Channel):
    """Its table is the Pauli channel that is left to someone who is not told what was erased."""

    __slots__ = ("_other", "_rate")

    def __init__(self, p: ArrayLike, other: Channel) -> None:
        if (rate := _probability(p, "p")).ndim and other.n not in (None, len(rate)):
            raise InputError(f"p has {len(rate)} probabilities, but other is a channel on {other.n} qubits")
        rate, *paulis = np.broadcast_arrays(rate, *other._table.T)
        self._rate, self._other = read_only(rate.copy()), Channel(*paulis)
        super().__init__(*((1 - rate) * each + rate / 4 for each in paulis))

    def erasure_rates(self, n: int) -> _Floats:
        return super().erasure_rates(n) + self._rate

    @property
    def _numbers(self) -> _Floats:
        return np.concatenate([self._other._table, self._rate[..., None]], axis=-1)

    def __reduce__(self) -> tuple[Any, ...]:
        return erasure, (self._rate.tolist(), self._other)

    def __repr__(self) -> str:
        if self.n is not None:
            return f"<erasure at a mean rate of {self._rate.mean():.6g} over {self._other!r}>"
        return f"erasure({self._rate:.6g}{f', {self._other!r}' * bool(self._other._table.any())})"


def pauli(px: ArrayLike, py: ArrayLike, pz: ArrayLike) -> Channel:
    """X, Y and Z with the given probabilities."""
    return Channel(px, py, pz)


def depolarizing(p: ArrayLike) -> Channel:
    """X, Y and Z with probability p/3 each.

    >>> depolarizing(0.3)
    Channel(px=0.1, py=0.1, pz=0.1)
    """
    third = _probability(p, "p") / 3
    return Channel(third, third, third)


def bit_flip(p: ArrayLike) -> Channel:
    """X with probability p."""
    return Channel(_probability(p, "p"), 0, 0)


def phase_flip(p: ArrayLike) -> Channel:
    """Z with probability p."""
    return Channel(0, 0, _probability(p, "p"))


def independent(px: ArrayLike, pz: ArrayLike | None = None) -> Channel:
    """A bit flip with probability px and, independently, a phase flip with probability pz (default: px)."""
    x, z = _aligned(px=px, pz=px if pz is None else pz)
    return Channel(x * (1 - z), x * z, z * (1 - x))


def biased(p: ArrayLike, eta: float) -> Channel:
    """An error with probability p, where px = py and eta = pz / (px + py).

    eta = 0.5 is depolarizing noise, and eta = inf is pure dephasing.
    """
    if not isinstance(eta, numbers.Real) or not float(eta) >= 0:
        raise InputError(f"eta must be a number of at least 0, not {eta!r}")
    total, bias = _probability(p, "p"), float(eta)
    side = total / (2 * (1 + bias))
    return Channel(side, side, total if math.isinf(bias) else total * bias / (1 + bias))


def erasure(p: ArrayLike, other: Channel | None = None) -> Channel:
    """With probability p a qubit is erased: it gets I, X, Y or Z at random, and the decoder is told.

    The qubits that are not erased go through the Pauli channel ``other``. The result's ``probabilities`` are
    the average over both cases.

    >>> erasure(0.2).probabilities(1).tolist(), erasure(0.2).erasure_rates(2).tolist()
    ([[0.05, 0.05, 0.05]], [0.2, 0.2])
    """
    if isinstance(other, _Erasure):
        raise InputError("other must be a Pauli channel, not another erasure")
    return _Erasure(p, Channel(0, 0, 0) if other is None else _require_channel(other, "other"))


def _require_channel(value: object, name: str = "channel") -> Channel:
    """``value`` if it is a Channel."""
    if not isinstance(value, Channel):
        raise InputError(f"{name} must be a Channel such as qt.noise.depolarizing(0.1), not {value!r}")
    return value
