"""The trellis behind sinter's decoder interface."""

from dataclasses import dataclass
from typing import Any

import sinter

from .._decoder import Beam, Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits


@dataclass(frozen=True)
class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """A decoder for one model."""

    decoder: Decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self.decoder.predict(bit_packed_detection_event_data, bit_packed=True)


@dataclass(frozen=True)
class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """The automatic decoder, or the exact one for None. A number takes the place of the automatic beam."""

    beam: Beam

    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        model = DetectorModel(dem)
        decoder = Decoder(model, beam=None if self.beam is None else "auto")
        if decoder.approximate and self.beam != "auto":
            decoder = Decoder(model, beam=self.beam)
        return CompiledDecoder(decoder)
