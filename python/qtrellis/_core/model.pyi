from typing import Final, final

import numpy as np
from numpy.typing import NDArray

from .pauli import Group

@final
class Flips:
    def __new__(cls, size: int, starts: NDArray[np.uint64], ones: NDArray[np.uint32]) -> Flips: ...
    starts: Final[NDArray[np.uint64]]
    ones: Final[NDArray[np.uint32]]

@final
class Shape:
    order: Final[list[int]]
    states: Final[list[int]]
    edges: Final[list[int]]

@final
class Shots:
    syndromes: Final[NDArray[np.uint8]]
    classes: Final[NDArray[np.uint8]]

@final
class Model:
    def __new__(cls, group: Group, channel: NDArray[np.float64]) -> Model: ...
    @staticmethod
    def of_detectors(text: str) -> Model: ...
    @staticmethod
    def of_faults(checks: Flips, logicals: Flips, priors: NDArray[np.float64]) -> Model: ...
    def with_erasure(self, rates: NDArray[np.float64]) -> Model: ...
    def with_heralds(self, checks: list[int]) -> Model: ...
    def with_postselection(self, checks: list[int]) -> Model: ...
    postselected: Final[list[int]]
    heralds: Final[list[int]]
    heralded: Final[bool]
    approximate: Final[bool]
    num_faults: Final[int]
    def listed(self) -> Model: ...
    def distinct(self) -> Model: ...
    exclusive: Final[list[list[int]]]
    def faults_of(self, error: NDArray[np.uint8]) -> list[int]: ...
    check_flips: Final[Flips]
    logical_flips: Final[Flips]
    weights: Final[NDArray[np.float64]]
    def text(self, chances: NDArray[np.float64]) -> str: ...
    syndrome_bits: Final[int]
    logical_bits: Final[int]
    targets: Final[int]
    sections: Final[int]
    def trellis(self, order: list[int] | None) -> Shape: ...
    def sample_errors(self, seed: int, start: int, stop: int) -> NDArray[np.uint8]: ...
    def sample_shots(self, seed: int, start: int, stop: int) -> Shots: ...
