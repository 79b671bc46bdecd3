from typing import Final, Literal, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .model import Model

METHODS: list[str]
BEAM_REVISION: int

_Given: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.float64] | None, NDArray[np.uint8] | None]
_Output: TypeAlias = Literal["class", "correction", "soft"]

@final
class Answers:
    prediction: Final[NDArray[np.uint8]]
    status: Final[NDArray[np.uint8]]
    gap: Final[NDArray[np.float64]]
    confidence: Final[NDArray[np.float64]]
    target_gaps: Final[NDArray[np.float64]]
    target_confidences: Final[NDArray[np.float64]]

@final
class Decoder:
    def __new__(cls, model: Model, method: str, beam: int | None, auto: bool) -> Decoder: ...
    approximate: Final[bool]
    cycles: Final[float]
    def answer(self, given: _Given, wanted: _Output, with_status: bool) -> Answers: ...
    def decode(self, syndromes: NDArray[np.uint8], wanted: _Output) -> NDArray[np.uint8]: ...
    def decode_one(self, syndrome: NDArray[np.uint8], wanted: _Output) -> NDArray[np.uint8]: ...

@final
class Explainer:
    def __new__(cls, decoder: Decoder) -> Explainer: ...
    def explain(self, decoder: Decoder, syndromes: Matrix) -> Matrix: ...

@final
class Posterior:
    def __new__(cls, model: Model) -> Posterior: ...
    def probabilities(self, given: _Given) -> NDArray[np.float64]: ...
