from typing import Final, Self, final

import numpy as np
from numpy.typing import NDArray

from . import _Progress

REVISION: int

@final
class Stream:
    def __new__(cls, text: str, window: int | None, soft: bool) -> Self: ...
    def reset(self, shots: int) -> None: ...
    def set_priors(self, first: int, priors: NDArray[np.float64]) -> None: ...
    def push(self, events: NDArray[np.uint8]) -> None: ...
    def finish(self) -> None: ...
    def count_failures(
        self, seed: int, shots: tuple[int, int], progress: _Progress
    ) -> tuple[int, list[int]]: ...
    flips: Final[NDArray[np.uint8]]
    confidences: Final[NDArray[np.float64]]
    committed: Final[int]
    detectors: Final[int]
    window: Final[int]
