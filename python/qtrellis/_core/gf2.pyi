from typing import final

import numpy as np
from numpy.typing import NDArray

__all__ = ["Matrix"]

@final
class Matrix:
    def __new__(cls, dense: NDArray[np.uint8]) -> Matrix: ...
    @property
    def shape(self) -> tuple[int, int]: ...
    def to_numpy(self) -> NDArray[np.uint8]: ...
    def rank(self) -> int: ...
