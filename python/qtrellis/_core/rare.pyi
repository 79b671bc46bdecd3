from collections.abc import Callable
from typing import Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from . import _Progress
from .decode import Decoder
from .model import Model

_Judge: TypeAlias = Decoder | Callable[[NDArray[np.uint8], NDArray[np.uint8]], NDArray[np.uint8]]

CLUSTER_BIAS: float
ESTIMATOR_REVISION: int
MOVES_REVISION: int

@final
class Tally:
    samples: Final[int]
    sums: Final[list[tuple[int, int]]]
    squares: Final[list[tuple[int, int]]]

def exact_cycles(decoder: Decoder, noise: Model) -> float: ...
def log_kept(model: Model, seed: int, progress: _Progress) -> float: ...
def exact_rates(decoder: Decoder, noise: Model, progress: _Progress) -> Tally: ...

@final
class Sampler:
    method: Final[str]
    unit_cycles: Final[float]
    costs: Final[list[float]]
    @staticmethod
    def pairs(model: Model, decoder: Decoder, seed: int, progress: _Progress) -> Sampler | None: ...
    @staticmethod
    def clusters(model: Model, judge: _Judge, seed: int, progress: _Progress) -> Sampler | None: ...
    @staticmethod
    def levels(
        model: Model, judge: _Judge, cycles: float, slow: bool, seed: int, progress: _Progress
    ) -> Sampler | None: ...
    @staticmethod
    def splitting(model: Model, judge: _Judge, cycles: float, seed: int, progress: _Progress) -> Sampler: ...
    def sample(self, start: int, stop: int, progress: _Progress) -> Tally: ...

def splitting_patience(model: Model, adaptive: bool) -> float: ...
