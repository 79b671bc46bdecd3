"""Decoders of a code under a channel, or of a detector error model."""

from __future__ import annotations

from enum import IntEnum
from functools import cached_property
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._detector_model import DetectorModel, is_model_source
from ._errors import InputError, LimitError
from ._helpers.checks import Bits, bit_array, choice, integer
from ._helpers.priors import flat_erased, flat_priors
from ._helpers.syndromes import as_bytes, parse_syndromes
from ._soft import SoftResult
from ._subsystem import Code, require_any_code
from ._trellis import model_of
from .noise import Channel, _require_channel

METHODS = tuple(native.METHODS)
_MAX_PROBABILITIES = 1 << 28

Beam = int | Literal["auto"] | None


def checked_beam(beam: Any) -> Beam:
    """``beam`` if it is a width, ``"auto"`` or None."""
    if not isinstance(beam, str):
        return None if beam is None else integer(beam, "beam", 1, 1 << 62)
    if beam != "auto":
        raise InputError(f'beam must be an integer, "auto" or None, not {beam!r}')
    return "auto"


class Status(IntEnum):
    """How far one shot's answer can be trusted."""

    EXACT = 0
    """The answer is the method's own."""
    PRUNED = 1
    """The answer is approximate: a beam may have dropped paths, or the model is approximate."""
    LOST = 2
    """The beam dropped every path. The answer means nothing."""


class Decoder:
    """A decoder for one code under one channel, or for one detector error model.

    It is immutable, and safe to share between threads.

    Args:
        code: The code, or else a :class:`DetectorModel`, a circuit or a ``stim.DetectorErrorModel``. Those
            need no channel.
        channel: The noise that the decoder assumes.
        method: ``ml`` picks the most likely logical class, and ``marginal`` that of each logical qubit by
            itself. ``minsum`` finds the most likely error, and ``table`` looks it up. ``greedy`` takes the
            lightest edges qubit by qubit.
        beam: None decodes exactly. A number is the states to keep after each few sections, which
            makes answers approximate; it goes with ``ml``, ``marginal`` and ``minsum``. ``"auto"`` is exact
            where that is the cheaper way or nearly so, and else chooses a beam.

    Raises:
        LimitError: The trellis or the table would not fit in memory.

    >>> import qtrellis as qt
    >>> decoder = Decoder(qt.codes.five_qubit(), qt.noise.depolarizing(0.1), "minsum")
    >>> qt.pauli_string(decoder.decode([0, 1, 0, 0]))
    'IIIIZ'
    """

    def __init__(
        self, code: Any, channel: Channel | None = None, method: str = "ml", beam: Beam = None
    ) -> None:
        method = choice(method, "method", METHODS)
        beam = checked_beam(beam)
        if is_model_source(code) and not isinstance(code, DetectorModel):
            code = DetectorModel(code)
        if not isinstance(code, DetectorModel):
            self._model = model_of(require_any_code(code), _require_channel(channel))
        elif channel is None:
            self._model = code._native
        else:
            raise InputError("a detector error model holds its own noise, so channel must be None")
        self._arguments = code, channel, method, beam
        self._erases = channel is not None and self._model.heralded
        self._native = native.Decoder(self._model, method, None if beam == "auto" else beam, beam == "auto")

    @classmethod
    def from_detector_error_model(cls, model: Any, method: str = "ml", beam: Beam = None) -> Decoder:
        r"""Decodes detection events to observable flips, for a ``stim.DetectorErrorModel`` or its text.

        >>> decoder = Decoder.from_detector_error_model("error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1")
        >>> decoder.decode([[1, 0], [0, 1]]).tolist()
        [[1], [0]]
        """
        return cls(DetectorModel(model), None, method, beam)

    @property
    def code(self) -> Code:
        """The code. A decoder of a detector error model has none."""
        if not isinstance(code := self._arguments[0], Code):
            raise AttributeError("a decoder of a detector error model has no code")
        return code

    @property
    def channel(self) -> Channel:
        """The noise that the decoder assumes. A decoder of a detector error model has none."""
        if (channel := self._arguments[1]) is None:
            raise AttributeError("a decoder of a detector error model has no channel")
        return channel

    @property
    def method(self) -> str:
        """The name of the method."""
        return self._arguments[2]

    @property
    def beam(self) -> Beam:
        """The beam as it was given. :attr:`approximate` tells what ``"auto"`` chose."""
        return self._arguments[3]

    @property
    def approximate(self) -> bool:
        """Whether an answer may differ from the method's own, under a beam or for an approximate model."""
        return self._native.approximate or self._model.approximate

    @overload
    def decode(
        self,
        syndromes: Any,
        priors: Any = ...,
        erased: Any = ...,
        *,
        bit_packed: bool = ...,
        return_status: Literal[False] = ...,
    ) -> Bits: ...
    @overload
    def decode(
        self,
        syndromes: Any,
        priors: Any = ...,
        erased: Any = ...,
        *,
        bit_packed: bool = ...,
        return_status: Literal[True],
    ) -> tuple[Bits, Any]: ...
    def decode(
        self,
        syndromes: Any,
        priors: Any = None,
        erased: Any = None,
        *,
        bit_packed: bool = False,
        return_status: bool = False,
    ) -> Any:
        """An ``[X|Z]`` correction for one syndrome, or one row for each row of ``syndromes``.

        ``ml`` and ``marginal`` return some member of the chosen class, not always its lightest. For a
        detector error model, the syndromes are detection events and the answers are observable flips.

        Args:
            syndromes: One row of bits or many.
            priors: Each shot's noise, in place of the decoder's: px, py and pz in shape ``(shots, n, 3)``,
                or for a model shape ``(shots, faults)``. Without the first axis, it holds for every shot.
            erased: Bits of shape ``(shots, n)`` or ``(shots, faults)``, or one row for every shot. A qubit
                that is marked has I, X, Y and Z equally likely, and a fault has probability 1/2.
            bit_packed: Syndromes and answers have eight bits to a byte, little-endian.
            return_status: Also return the :class:`Status` of the shot, or an array with that of each.

        Raises:
            InputError: No error has one of the syndromes, or none of nonzero probability.
            LimitError: The beam dropped every path of a shot, and ``return_status`` is not set.
        """
        return self._solve(
            syndromes, self._arguments[1] is None, bit_packed, bool(return_status), priors, erased
        )

    @overload
    def predict(
        self,
        syndromes: Any,
        priors: Any = ...,
        erased: Any = ...,
        *,
        bit_packed: bool = ...,
        return_status: Literal[False] = ...,
    ) -> Bits: ...
    @overload
    def predict(
        self,
        syndromes: Any,
        priors: Any = ...,
        erased: Any = ...,
        *,
        bit_packed: bool = ...,
        return_status: Literal[True],
    ) -> tuple[Bits, Any]: ...
    def predict(
        self,
        syndromes: Any,
        priors: Any = None,
        erased: Any = None,
        *,
        bit_packed: bool = False,
        return_status: bool = False,
    ) -> Any:
        """The logical action of each correction, without building it.

        Bit i is set where the correction acts as logical X on qubit i, and bit k + i as logical Z. For a
        detector error model, bit i is observable i. The arguments are those of :meth:`decode`.
        """
        return self._solve(syndromes, True, bit_packed, bool(return_status), priors, erased)

    def _solve(
        self, syndromes: Any, class_only: bool, packed: bool, with_status: bool, priors: Any, erased: Any
    ) -> Any:
        checks = self._model.syndrome_bits
        wanted: Literal["class", "correction"] = "class" if class_only else "correction"
        # The core checks each byte as it packs it, on all threads. A pass here would hold them up.
        plain = None if packed else as_bytes(syndromes, checks)
        rows, single = (
            parse_syndromes(syndromes, checks, packed) if plain is None else (plain, plain.ndim == 1)
        )
        try:
            if with_status or priors is not None or erased is not None or self._erases:
                found = self._native.answer(
                    self._given(np.atleast_2d(rows), priors, erased), wanted, with_status
                )
                answers = found.prediction
            elif rows.ndim == 1 and not packed:
                return self._native.decode_one(rows, wanted)
            else:
                answers = self._native.decode(np.atleast_2d(rows), wanted)
        except InputError:
            # Only this names a wrong entry by its row in the whole array.
            bit_array(rows, "syndromes")
            raise
        if packed:
            answers = np.packbits(answers, axis=1, bitorder="little")
        if not with_status:
            return answers[0] if single else answers
        status = self._status(found.status)
        return (answers[0], Status(status[0])) if single else (answers, status)

    def _status(self, found: Bits) -> Bits:
        """What is exact for an approximate model is not for its circuit."""
        return np.maximum(found, np.uint8(Status.PRUNED)) if self._model.approximate else found

    def _given(self, rows: Bits, priors: Any, erased: Any) -> tuple[Bits, Any, Any]:
        """All that is known of some shots, as the core takes it."""
        channel, shape = self._arguments[1], (len(rows), self._model.num_faults)
        if self._erases and priors is None and erased is None:
            # Nobody has said what was erased, which is not to say that nothing was.
            priors = self.channel.probabilities(shape[1])
        return (
            rows,
            flat_priors(priors, *shape, channel is not None),
            flat_erased(erased, *shape, channel is not None),
        )

    def decode_soft(
        self, syndromes: Any, priors: Any = None, erased: Any = None, *, bit_packed: bool = False
    ) -> SoftResult:
        """The likeliest logical class of each syndrome, with how sure it is, for the block and each qubit.

        The prediction is that of ``ml``, whatever the method. The arguments are those of :meth:`decode`.

        >>> import qtrellis as qt
        >>> result = Decoder(qt.codes.bit_flip(3), qt.noise.bit_flip(0.1)).decode_soft("10")
        >>> round(result.confidence, 3), round(result.gap, 3), result.status.name
        (0.9, 2.197, 'EXACT')
        """
        rows, single = parse_syndromes(syndromes, self._model.syndrome_bits, bit_packed)
        found = self._native.answer(self._given(rows, priors, erased), "soft", True)
        prediction = (
            np.packbits(found.prediction, axis=1, bitorder="little") if bit_packed else found.prediction
        )
        status, shape = self._status(found.status), (len(rows), self._model.targets)
        gaps, confidences = found.target_gaps.reshape(shape), found.target_confidences.reshape(shape)
        if single:
            block = float(found.gap[0]), float(found.confidence[0]), Status(status[0])
            return SoftResult(prediction[0], *block, gaps[0], confidences[0])
        return SoftResult(prediction, found.gap, found.confidence, status, gaps, confidences)

    def class_probabilities(
        self, syndromes: Any, priors: Any = None, erased: Any = None
    ) -> NDArray[np.float64]:
        """The probabilities of the 4^k logical classes given each syndrome, whatever the method.

        A class's number has the bits of :meth:`predict`, lowest first. For k = 1 the order is I, X, Z, Y. A
        detector error model has a class for each setting of its observables. No beam is used here.
        ``priors`` and ``erased`` are those of :meth:`decode`.

        >>> import qtrellis as qt
        >>> decoder = Decoder(qt.codes.bit_flip(3), qt.noise.bit_flip(0.1))
        >>> sorted(decoder.class_probabilities("10").round(3).tolist())
        [0.0, 0.0, 0.1, 0.9]
        """
        if self._model.approximate:
            cause = "the circuit has a channel with more exclusive cases than a trellis can hold"
            raise InputError(f"{cause}, so no probability is exact; decode_soft estimates them")
        checks, bits = self._model.syndrome_bits, self._model.logical_bits
        rows, single = parse_syndromes(syndromes, checks)
        if len(rows) << bits > _MAX_PROBABILITIES:
            classes = f"2^{bits}" if self._arguments[1] is None else f"4^{bits // 2}"
            raise LimitError(f"{len(rows)} x {classes} probabilities are past the limit of 2^28")
        probabilities = self._posterior.probabilities(self._given(rows, priors, erased))
        return probabilities[0] if single else probabilities

    def explain(self, events: Any) -> Bits:
        r"""For each shot, a bit for each fault of the model: a likeliest set in the class that is predicted.

        >>> model = DetectorModel("error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.1) D1")
        >>> Decoder(model).explain([1, 1]).tolist()
        [0, 1, 0]
        """
        if self._arguments[1] is not None:
            raise InputError(
                "explain is for circuits and models; for a code, minsum gives the likeliest error"
            )
        rows, single = parse_syndromes(events, self._model.syndrome_bits)
        faults = self._explainer.explain(self._native, native.Matrix(rows)).to_numpy()
        return faults[0] if single else faults

    @cached_property
    def _explainer(self) -> native.Explainer:
        return native.Explainer(self._native)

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
        source, channel, method, _ = self._arguments
        if channel is None:
            problem = (
                f"a model with {source.num_detectors} detectors and {source.num_observables} observables"
            )
        else:
            problem = f"{source.name!r} under {channel!r}"
        return f"<Decoder {method} for {problem}{f', {approximation(self)}' if self.approximate else ''}>"


def approximation(decoder: Decoder) -> str:
    """What to say of a decoder that is approximate."""
    if not decoder._native.approximate:
        return "approximate with exclusive cases taken as independent"
    return (
        f"approximate with {'an automatic beam' if decoder.beam == 'auto' else f'a beam of {decoder.beam}'}"
    )
