from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .decode import Decoder
from .frame import Circuit
from .model import Model

__all__ = [
    "SHARES",
    "Entropy",
    "ExactRates",
    "Gradients",
    "Outcome",
    "Slopes",
    "causes",
    "exact_failure_rate",
    "likeliest_logical",
    "mean_entropy",
    "run_experiment",
    "slopes",
    "window",
]

_Progress: TypeAlias = Callable[[int, int, str], object] | None
_Cause: TypeAlias = tuple[str, str, list[int], str, int | None, int, float]

SHARES: list[float]

@final
class Outcome:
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
    @property
    def discards(self) -> int: ...
    @property
    def curve(self) -> list[tuple[int, int]]: ...

@final
class Entropy:
    def __new__(cls, model: Model) -> Entropy: ...
    @property
    def cycles(self) -> float: ...
    def sample(self, seed: int, shots: tuple[int, int], progress: _Progress) -> tuple[int, int]: ...

@final
class Slopes:
    @property
    def groups(self) -> list[str]: ...
    @property
    def entries(self) -> NDArray[np.float64]: ...

@final
class ExactRates:
    @staticmethod
    def of(model: Model, cycles: float) -> ExactRates | None: ...
    def under(self, probabilities: NDArray[np.float64]) -> list[float]: ...

@final
class Gradients:
    def __new__(cls, model: Model, decoder: Decoder, seed: int, progress: _Progress) -> Gradients: ...
    @property
    def method(self) -> str: ...
    @property
    def log_kept(self) -> float: ...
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
