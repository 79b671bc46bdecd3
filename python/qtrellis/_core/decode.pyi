from collections.abc import Callable
from typing import final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .model import Model

__all__ = ["BEAM_REVISION", "METHODS", "Decoded", "Decoder", "Failures", "Posterior"]

METHODS: list[str]
BEAM_REVISION: int

@final
class Decoded:
    @property
    def answers(self) -> NDArray[np.uint8]: ...
    @property
    def status(self) -> NDArray[np.uint8] | None: ...

@final
class Failures:
    @property
    def errors(self) -> int: ...
    @property
    def target_errors(self) -> list[int]: ...
    @property
    def pruned(self) -> int: ...
    @property
    def lost(self) -> int: ...
    @property
    def unavoidable(self) -> int | None: ...

@final
class Decoder:
    def __new__(cls, model: Model, method: str, beam: int | None, auto: bool) -> Decoder: ...
    @property
    def approximate(self) -> bool: ...
    @property
    def cycles(self) -> float: ...
    def decode(self, syndromes: NDArray[np.uint8], class_only: bool, with_status: bool) -> Decoded: ...
    def count_failures(
        self, seed: int, start: int, stop: int, progress: Callable[[int, int, str], object] | None
    ) -> Failures: ...
    def exact_failure_rate(self, progress: Callable[[int, int, str], object] | None) -> float: ...

@final
class Posterior:
    def __new__(cls, model: Model) -> Posterior: ...
    def probabilities(self, syndromes: Matrix) -> NDArray[np.float64]: ...
