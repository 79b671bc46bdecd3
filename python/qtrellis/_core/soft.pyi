from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .decode import Decoded, Decoder, Posterior
from .model import Model

__all__ = [
    "SHARES",
    "Entropy",
    "Outcome",
    "Soft",
    "decode",
    "decode_soft",
    "exact_failure_rate",
    "mean_entropy",
    "probabilities",
    "run_experiment",
    "window",
]

_Given: TypeAlias = tuple[NDArray[np.uint8], NDArray[np.float64] | None, NDArray[np.uint8] | None]
_Progress: TypeAlias = Callable[[int, int, str], object] | None

SHARES: list[float]

@final
class Soft:
    @property
    def prediction(self) -> NDArray[np.uint8]: ...
    @property
    def gap(self) -> NDArray[np.float64]: ...
    @property
    def confidence(self) -> NDArray[np.float64]: ...
    @property
    def status(self) -> NDArray[np.uint8]: ...
    @property
    def target_gaps(self) -> NDArray[np.float64]: ...
    @property
    def target_confidences(self) -> NDArray[np.float64]: ...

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

def decode(decoder: Decoder, given: _Given, class_only: bool, with_status: bool) -> Decoded: ...
def decode_soft(decoder: Decoder, given: _Given) -> Soft: ...
def window(share: float) -> int: ...
def probabilities(posterior: Posterior, given: _Given) -> NDArray[np.float64]: ...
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
