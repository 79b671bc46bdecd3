"""qtrellis as an observable decoder of the qLDPC package."""

from typing import Any

from .._decoder import Beam, Decoder
from .._helpers.checks import Bits


class QldpcDecoder:
    """Pass this class as qLDPC's ``decoder=``, which builds it for each detector error model."""

    def __init__(self, model: Any, *, beam: Beam = "auto") -> None:
        self._decoder = Decoder(model, beam=beam)

    def decode_observables(self, syndrome: Any) -> Bits:
        """The observable flips of one syndrome."""
        return self.decode_observables_batch(syndrome)

    def decode_observables_batch(self, syndromes: Any) -> Bits:
        """The observable flips of each row."""
        return self._decoder.predict(syndromes)
