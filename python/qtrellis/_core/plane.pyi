from collections.abc import Sequence
from typing import Final, final

import numpy as np
from numpy.typing import NDArray

from .distance import Search
from .gf2 import Matrix

@final
class Plane:
    def __new__(cls, r: int, poly: int | None) -> Plane: ...
    poly: Final[int]
    def generators(self, pairs: Sequence[tuple[int, int]], css: bool) -> Matrix: ...
    def first_clash(self, pairs: Sequence[tuple[int, int]]) -> tuple[int, int] | None: ...
    def circulants(self, pair: tuple[int, int]) -> NDArray[np.int64]: ...
    def divisor(self, pair: tuple[int, int]) -> int: ...
    def search(
        self,
        stack: int,
        css: bool,
        min_distance: int,
        settings: Search,
    ) -> tuple[
        NDArray[np.uint16], NDArray[np.uint16], NDArray[np.uint16], NDArray[np.uint32], int, int, bool
    ]: ...
