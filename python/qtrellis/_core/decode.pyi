from typing import final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .model import Model

__all__ = ["BEAM_REVISION", "METHODS", "Decoded", "Decoder", "Explainer", "Posterior"]

METHODS: list[str]
BEAM_REVISION: int

@final
class Decoded:
    @property
    def answers(self) -> NDArray[np.uint8]: ...
    @property
    def status(self) -> NDArray[np.uint8] | None: ...

@final
class Decoder:
    def __new__(cls, model: Model, method: str, beam: int | None, auto: bool) -> Decoder: ...
    @property
    def approximate(self) -> bool: ...
    @property
    def cycles(self) -> float: ...
    def decode(self, syndromes: NDArray[np.uint8], class_only: bool, with_status: bool) -> Decoded: ...
    def decode_one(self, syndrome: NDArray[np.uint8], class_only: bool) -> NDArray[np.uint8]: ...

@final
class Explainer:
    def __new__(cls, decoder: Decoder) -> Explainer: ...
    def explain(self, decoder: Decoder, syndromes: Matrix) -> Matrix: ...

@final
class Posterior:
    def __new__(cls, model: Model) -> Posterior: ...
    def probabilities(self, syndromes: Matrix) -> NDArray[np.float64]: ...
