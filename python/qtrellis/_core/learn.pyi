from collections.abc import Sequence
from typing import Final, final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .model import Model

@final
class Expectation:
    def __new__(cls, model: Model, order: Sequence[int]) -> Expectation: ...
    states: Final[int]
    def of(
        self, chances: NDArray[np.float64], shots: Matrix, repeats: NDArray[np.float64] | None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...

def coincidences(events: Matrix, sets: NDArray[np.uint32]) -> NDArray[np.uint64]: ...
def log_likelihoods(model: Model, shots: Matrix) -> NDArray[np.float64]: ...
