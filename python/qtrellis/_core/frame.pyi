from typing import final

import numpy as np
from numpy.typing import NDArray

from .pauli import Group

__all__ = ["BLOCK_SHOTS", "Circuit", "Sampler", "encoder", "memory_circuit"]

BLOCK_SHOTS: int

@final
class Circuit:
    def __new__(cls, text: str) -> Circuit: ...
    def text(self) -> str: ...
    def counts(self) -> tuple[int, int, int, int, int]: ...

@final
class Sampler:
    def __new__(cls, circuit: Circuit) -> Sampler: ...
    def sample(
        self, report: str, shots: int, seed: int, first_block: int, packed: bool
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]: ...

def encoder(group: Group, logical_negative: list[bool]) -> Circuit: ...
def memory_circuit(
    group: Group, logical_negative: list[bool], rounds: int, p: float, x_basis: bool
) -> Circuit: ...
