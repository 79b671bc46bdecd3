from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .decode import Decoded, Decoder, Posterior
from .simulate import Entropy

__all__ = ["Entropy", "Soft", "decode", "decode_soft", "probabilities"]

_Given: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.float64] | None, NDArray[np.uint8] | None]

@final
class Soft:
    @property
    def prediction(self) -> NDArray[np.uint8]: ...
    @property
    def gap(self) -> NDArray[np.float64]: ...
    @property
    def confidence(self) -> NDArray[np.float64]: ...
    @property
    def status(self) -> NDArray[np.uint8]: ...
    @property
    def target_gaps(self) -> NDArray[np.float64]: ...
    @property
    def target_confidences(self) -> NDArray[np.float64]: ...

def decode(decoder: Decoder, given: _Given, class_only: bool, with_status: bool) -> Decoded: ...
def decode_soft(decoder: Decoder, given: _Given) -> Soft: ...
def probabilities(posterior: Posterior, given: _Given) -> NDArray[np.float64]: ...
