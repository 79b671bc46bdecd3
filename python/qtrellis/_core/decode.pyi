from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .pauli import Group

__all__ = ["METHODS", "Decoder", "Model", "Posterior"]

METHODS: list[str]

@final
class Model:
    def __new__(cls, group: Group, channel: NDArray[np.float64]) -> Model: ...
    def trellis(self, order: list[int] | None) -> tuple[list[int], list[int], list[int]]: ...
    def sample_errors(self, seed: int, start: int, stop: int) -> NDArray[np.uint8]: ...

@final
class Decoder:
    def __new__(cls, model: Model, method: str) -> Decoder: ...
    def decode(self, syndromes: NDArray[np.uint8], class_only: bool) -> NDArray[np.uint8]: ...
    def count_failures(
        self, seed: int, start: int, stop: int, progress: Callable[[int, int, str], object] | None
    ) -> tuple[int, list[int]]: ...
    def exact_failure_rate(self, progress: Callable[[int, int, str], object] | None) -> float: ...

@final
class Posterior:
    def __new__(cls, model: Model) -> Posterior: ...
    def probabilities(self, syndromes: Matrix) -> NDArray[np.float64]: ...
