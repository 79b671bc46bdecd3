"""The trellis behind sinter's decoder interface."""

import warnings
from dataclasses import dataclass
from typing import Any

import sinter

from .._decoder import Beam, Decoder
from .._detector_model import DetectorModel
from .._helpers.checks import Bits
from .._trellis import Trellis
from . import sinter_name

# Near this width, an exact sweep starts to cost more than a beam.
_EXACT_WIDTH = 16


@dataclass(frozen=True)
class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    """A decoder for one model."""

    decoder: Decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self.decoder.predict(bit_packed_detection_event_data, bit_packed=True)


@dataclass(frozen=True)
class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """Exact decoding, with ``beam`` for a wide model. ``name`` is its name, if that covers the beam."""

    beam: Beam
    name: str | None = None

    def compile_decoder_for_dem(self, *, dem: Any) -> CompiledDecoder:
        model, beam = DetectorModel(dem), self.beam
        if isinstance(beam, int) and max(Trellis(model)._states) + model.num_observables <= _EXACT_WIDTH:
            beam = None
        decoder = Decoder(model, beam=beam)
        if decoder.approximate and self.name is None:
            message = (
                f"qtrellis decodes this model approximately, with a beam of {beam}; "
                f'a resume file should call it "{sinter_name(beam)}", which names the beam'
            )
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        return CompiledDecoder(decoder)
