"""Memories with too many rounds to unroll, which sweeps and ``predict`` decode as streams."""

import hashlib
import re
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core as native
from ._circuit import Circuit, is_stim
from ._detector_model import DetectorModel
from ._errors import InputError, LimitError
from ._stream import folded_text

# Past this many faults, a model and its decoder take minutes to build, and over 4 GB.
_MOST_HELD = 1 << 21
_TARGETS_PER_FAULT = 3
# A stream holds a few windows, so it saves little unless the whole is this many times as long as its text.
_LEAST_REPEATS = 32
# A shot of this many takes minutes.
_MAX_DETECTORS = 1 << 28
_CHANCE = re.compile(r"(?<=\()[^)]*(?=\) [DL])")


class LongMemory(DetectorModel):
    """A model that is left folded. Whatever needs its faults one by one must ask for :meth:`whole`."""

    approximate = False
    heralds: list[int] = []  # noqa: RUF012

    def __init__(self, source: Circuit | str) -> None:
        self._source, self._circuit = source, source if isinstance(source, Circuit) else None
        self._text = folded_text(source.detector_error_model() if isinstance(source, Circuit) else source)
        self._folded = self.to_stim()
        if self.num_detectors > _MAX_DETECTORS:
            raise LimitError(f"a shot has {self.num_detectors:,} detectors, past the limit of 2^28")

    def whole(self) -> DetectorModel:
        """The unrolled model, if there is room for it."""
        try:
            model = DetectorModel(self._source)
        except LimitError as error:
            advice = (
                "ask for fewer --rounds, or for a stream: ml with the automatic beam, and no other option"
            )
            raise LimitError(f"{self.name}: {error}; {advice}") from None
        model._name = self._name
        return model

    def stream(self, soft: bool = False) -> native.Stream:
        """A new decoder."""
        return native.Stream(str(self), None, soft)

    @property
    def num_detectors(self) -> int:
        return int(self._folded.num_detectors)

    @property
    def num_observables(self) -> int:
        return int(self._folded.num_observables)

    @property
    def num_faults(self) -> int:
        return int(self._folded.num_errors)

    @cached_property
    def _identity(self) -> tuple[str, NDArray[np.float64]]:
        """Of the folded text, so it differs from that of the whole model."""
        chances = np.array(_CHANCE.findall(text := re.sub(r"(?m)^ *detector.*", "", str(self))), dtype=float)
        return hashlib.sha256(_CHANCE.sub("", text).encode()).hexdigest(), chances

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._source,), {"_name": self._name, "_text": self._text}


def held_or_streamed(source: Any) -> DetectorModel:
    """The model of ``source``, or a :class:`LongMemory` if its repeated blocks make it too long to hold."""
    if isinstance(source, DetectorModel):
        return source
    if isinstance(source, Circuit) or is_stim(source, "Circuit"):
        source = Circuit(source)
        faults, written = (targets / _TARGETS_PER_FAULT for targets in source._native.steps())
    else:
        source = folded_text(source)
        written = source.count("\n") + 1
        faults = native.unrolled_lines(source) if "{" in source else written
    if faults < _LEAST_REPEATS * written:
        return DetectorModel(source)
    try:
        return LongMemory(source) if faults > _MOST_HELD else DetectorModel(source)
    except InputError:
        # A stream would draw exclusive cases as independent faults.
        return DetectorModel(source)
    except LimitError as refusal:
        try:
            return LongMemory(source)
        except InputError:
            raise refusal from None
