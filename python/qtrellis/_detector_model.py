"""Stim's detector error models, as decoding problems."""

from typing import Any

from ._circuit import is_stim, utf8
from ._core import model as native
from ._errors import InputError


class DetectorModel:
    """A model with the text that it was read from, which is how it pickles and compares."""

    def __init__(self, source: Any) -> None:
        if not isinstance(source, str) and not is_stim(source, "DetectorErrorModel"):
            kind = type(source).__name__
            raise InputError(f"the model must be a stim.DetectorErrorModel or its text, not {kind}")
        self.text = utf8(str(source))
        self.native = native.Model.of_detectors(self.text)

    def width(self) -> int:
        """At least the log2 of the states that exact decoding needs."""
        return max(self.native.trellis(None).states) + self.native.logical_bits

    def __eq__(self, other: object) -> bool:
        return self.text == other.text if isinstance(other, DetectorModel) else NotImplemented

    def __hash__(self) -> int:
        return hash(self.text)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.text,)

    def __repr__(self) -> str:
        return (
            f"a model with {self.native.syndrome_bits} detectors and {self.native.logical_bits} observables"
        )
