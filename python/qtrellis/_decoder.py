"""Decoders of a code under a channel."""

from __future__ import annotations

import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._checks import Bits, bit_array, choice
from ._code import StabilizerCode, require_code
from ._core import decode as native
from ._core.gf2 import Matrix
from ._errors import InputError, LimitError
from .noise import Channel, _require_channel

METHODS = tuple(native.METHODS)
_MAX_PROBABILITIES = 1 << 28


def model_of(code: StabilizerCode, channel: Channel) -> native.Model:
    """The decoding problem of a code under a channel."""
    return native.Model(require_code(code)._group, _require_channel(channel).probabilities(code.n))


def parse_syndromes(value: Any, checks: int) -> tuple[Bits, bool]:
    """Rows of ``checks`` bits, and whether one syndrome was given by itself. Digits in a string will do."""
    if isinstance(value, str):
        value = _digits(value)
    elif isinstance(value, list | tuple) and all(isinstance(row, str) for row in value):
        value = [_digits(row) for row in value] or np.zeros((0, checks), dtype=np.uint8)
    rows = bit_array(value, "syndromes")
    if rows.ndim not in (1, 2):
        raise InputError(f"syndromes must be one row of bits or a matrix, not of shape {rows.shape}")
    if rows.shape[-1] != checks:
        raise InputError(f"a syndrome must have {checks} bits, one for each check, not {rows.shape[-1]}")
    return np.atleast_2d(rows), rows.ndim == 1


def _digits(text: str) -> Bits:
    if wrong := re.search(r"[^01\s,]", text):
        raise InputError(f"a syndrome is made of 0 and 1, not {wrong[0]!r}")
    return np.frombuffer(re.sub("[^01]", "", text).encode(), dtype=np.uint8) - np.uint8(ord("0"))


class Decoder:
    """A decoder for one code under one channel. It is immutable, and safe to share between threads.

    Args:
        code: The code.
        channel: The noise that the decoder assumes.
        method: ``ml`` picks the most likely logical class, and ``marginal`` that of each logical qubit by
            itself. ``minsum`` finds the most likely error, and ``table`` looks it up. ``greedy`` takes the
            lightest edges qubit by qubit.
        beam: The most states to keep, for a code too wide to decode exactly.

    Raises:
        LimitError: The trellis or the table would not fit in memory.

    >>> import qtrellis as qt
    >>> decoder = Decoder(qt.codes.five_qubit(), qt.noise.depolarizing(0.1), "minsum")
    >>> qt.pauli_string(decoder.decode([0, 1, 0, 0]))
    'IIIIZ'
    """

    def __init__(
        self, code: StabilizerCode, channel: Channel, method: str = "ml", beam: int | None = None
    ) -> None:
        if beam is not None:
            raise InputError("beam must be None")
        self._model = model_of(code, channel)
        self._arguments = code, channel, choice(method, "method", METHODS), beam
        self._native = native.Decoder(self._model, method)

    @property
    def code(self) -> StabilizerCode:
        """The code."""
        return self._arguments[0]

    @property
    def channel(self) -> Channel:
        """The noise that the decoder assumes."""
        return self._arguments[1]

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._arguments[2]

    @property
    def beam(self) -> int | None:
        """The most states kept, or None if the decoder is exact."""
        return self._arguments[3]

    def decode(self, syndromes: Any) -> Bits:
        """An ``[X|Z]`` correction for one syndrome, or one row for each row of ``syndromes``.

        ``ml`` and ``marginal`` return some member of the chosen class, not always its lightest.

        Raises:
            InputError: No error has one of the syndromes, or none of nonzero probability.
        """
        return self._solve(syndromes, class_only=False)

    def predict(self, syndromes: Any) -> Bits:
        """The logical action of each correction, without building it.

        Bit i is set where the correction acts as logical X on qubit i, and bit k + i as logical Z.
        """
        return self._solve(syndromes, class_only=True)

    def _solve(self, syndromes: Any, class_only: bool) -> Bits:
        rows, single = parse_syndromes(syndromes, len(self.code.generators))
        answers = self._native.decode(rows, class_only)
        return answers[0] if single else answers

    def class_probabilities(self, syndromes: Any) -> NDArray[np.float64]:
        """The probabilities of the 4^k logical classes given each syndrome, whatever the method.

        A class's number has the bits of :meth:`predict`, lowest first. For k = 1 the order is I, X, Z, Y.

        >>> import qtrellis as qt
        >>> decoder = Decoder(qt.codes.bit_flip(3), qt.noise.bit_flip(0.1))
        >>> sorted(decoder.class_probabilities("10").round(3).tolist())
        [0.0, 0.0, 0.1, 0.9]
        """
        rows, single = parse_syndromes(syndromes, len(self.code.generators))
        if len(rows) * 4**self.code.k > _MAX_PROBABILITIES:
            raise LimitError(f"{len(rows)} x 4^{self.code.k} probabilities are past the limit of 2^28")
        probabilities = self._posterior.probabilities(Matrix(rows))
        return probabilities[0] if single else probabilities

    @cached_property
    def _posterior(self) -> native.Posterior:
        return native.Posterior(self._model)

    def __eq__(self, other: object) -> bool:
        return self._arguments == other._arguments if isinstance(other, Decoder) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def __repr__(self) -> str:
        return f"<Decoder {self.method} for {self.code.name!r} under {self.channel!r}>"
