from typing import Final, TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from . import _Progress
from .decode import Decoder
from .frame import Circuit
from .model import Model

_Cause: TypeAlias = tuple[str, str, list[int], str, int | None, int, float]

SHARES: list[float]

@final
class Outcome:
    errors: Final[int]
    target_errors: Final[list[int]]
    pruned: Final[int]
    lost: Final[int]
    unavoidable: Final[int | None]
    discards: Final[int]
    curve: Final[list[tuple[int, int]]]

@final
class Entropy:
    def __new__(cls, model: Model) -> Entropy: ...
    cycles: Final[float]
    def sample(self, seed: int, shots: tuple[int, int], progress: _Progress) -> tuple[int, int]: ...

@final
class Slopes:
    groups: Final[list[str]]
    entries: Final[NDArray[np.float64]]

@final
class ExactRates:
    @staticmethod
    def of(model: Model, cycles: float) -> ExactRates | None: ...
    def under(self, probabilities: NDArray[np.float64]) -> list[float]: ...

@final
class Gradients:
    def __new__(cls, model: Model, decoder: Decoder, seed: int, progress: _Progress) -> Gradients: ...
    method: Final[str]
    log_kept: Final[float]
    def sample(self, start: int, stop: int, progress: _Progress) -> NDArray[np.float64]: ...

def causes(circuit: Circuit, model: Model, faults: list[int]) -> list[list[_Cause]]: ...
def likeliest_logical(model: Model, known: list[int]) -> tuple[list[int], bool]: ...
def slopes(circuit: Circuit, model: Model, by: str) -> Slopes: ...
def window(share: float) -> int: ...
def run_experiment(
    decoder: Decoder,
    noise: Model,
    discard: float | None,
    seed: int,
    shots: tuple[int, int],
    progress: _Progress,
) -> Outcome: ...
def exact_failure_rate(decoder: Decoder, noise: Model, progress: _Progress) -> float: ...
def mean_entropy(shots: int, sum: int, squares: int) -> tuple[float, float]: ...
