"""The trellis behind sinter's decoder interface."""

import warnings
from dataclasses import dataclass
from typing import Any

import sinter

from .._decoder import Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits

# Near this width, an exact sweep starts to cost more than the default beam.
_EXACT_WIDTH = 16


@dataclass(frozen=True)
class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """A decoder for one model."""

    decoder: Decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self.decoder.predict(bit_packed_detection_event_data, bit_packed=True)


@dataclass(frozen=True)
class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """Exact decoding, with ``beam`` to fall back on for a wide model."""

    beam: int | None

    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        model = DetectorModel(dem)
        if (
            self.beam is None
            or max(model._native.trellis(None).states) + model.num_observables <= _EXACT_WIDTH
        ):
            return CompiledDecoder(Decoder(model))
        message = f"qtrellis decodes this model approximately, with a beam of {self.beam}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
        return CompiledDecoder(Decoder(model, beam=self.beam))
