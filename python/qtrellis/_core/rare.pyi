from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .decode import Decoder
from .model import Model

__all__ = [
    "CLUSTER_BIAS",
    "ESTIMATOR_REVISION",
    "MOVES_REVISION",
    "Levels",
    "Pairs",
    "Splitting",
    "Tally",
    "Undetected",
    "exact_cycles",
    "exact_rates",
    "log_kept",
]

_Progress: TypeAlias = Callable[[int, int, str], object] | None
_Judge: TypeAlias = Decoder | Callable[[NDArray[np.uint8], NDArray[np.uint8]], NDArray[np.uint8]]

CLUSTER_BIAS: float
ESTIMATOR_REVISION: int
MOVES_REVISION: int

@final
class Tally:
    @property
    def samples(self) -> int: ...
    @property
    def sums(self) -> list[tuple[int, int]]: ...
    @property
    def squares(self) -> list[tuple[int, int]]: ...

def exact_cycles(decoder: Decoder, noise: Model) -> float: ...
def log_kept(model: Model, seed: int, progress: _Progress) -> float: ...
def exact_rates(decoder: Decoder, noise: Model, progress: _Progress) -> Tally: ...

@final
class Pairs:
    @staticmethod
    def of(decoder: Decoder, noise: Model, seed: int, progress: _Progress) -> Pairs | None: ...
    @property
    def is_mixture(self) -> bool: ...
    @property
    def unit_cycles(self) -> float: ...
    @property
    def costs(self) -> list[float]: ...
    def sample(self, start: int, stop: int, progress: _Progress) -> Tally: ...

@final
class Levels:
    @staticmethod
    def of(
        model: Model, judge: _Judge, cycles: float, slow: bool, seed: int, progress: _Progress
    ) -> Levels | None: ...
    @property
    def patience(self) -> float: ...
    @property
    def unit_cycles(self) -> float: ...
    def sample(self, start: int, stop: int, progress: _Progress) -> Tally: ...

@final
class Splitting:
    def __new__(
        cls, model: Model, judge: _Judge, cycles: float, seed: int, progress: _Progress
    ) -> Splitting: ...
    @staticmethod
    def patience(model: Model, adaptive: bool) -> float: ...
    @property
    def unit_cycles(self) -> float: ...
    def sample(self, start: int, stop: int, progress: _Progress) -> Tally: ...

@final
class Undetected:
    @staticmethod
    def of(model: Model, judge: _Judge, seed: int, progress: _Progress) -> Undetected | None: ...
    def sample(self, start: int, stop: int, progress: _Progress) -> Tally: ...
