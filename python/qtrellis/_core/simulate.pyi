from collections.abc import Callable
from typing import TypeAlias, final

from .decode import Decoder
from .model import Model

__all__ = ["SHARES", "Entropy", "Outcome", "exact_failure_rate", "mean_entropy", "run_experiment", "window"]

_Progress: TypeAlias = Callable[[int, int, str], object] | None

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
