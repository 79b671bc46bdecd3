from collections.abc import Sequence
from typing import final

import numpy as np
from numpy.typing import NDArray

from .model import Model
from .pauli import Group

__all__ = [
    "BLOCK_SHOTS",
    "NOISE_MODELS",
    "Circuit",
    "Sampler",
    "encoder",
    "memory_circuit",
    "unrolled_lines",
]

BLOCK_SHOTS: int
NOISE_MODELS: list[str]

@final
class Circuit:
    def __new__(cls, text: str) -> Circuit: ...
    def text(self) -> str: ...
    def with_noise(self, noise: str, p: float, data: Sequence[int] | None) -> Circuit: ...
    @property
    def used_qubits(self) -> int: ...
    def steps(self) -> tuple[int, int]: ...
    def model(self) -> Model: ...
    def heralds(self) -> tuple[list[int], int]: ...
    def counts(self) -> tuple[int, int, int, int, int]: ...

@final
class Sampler:
    def __new__(cls, circuit: Circuit) -> Sampler: ...
    def record_bytes(self) -> int: ...
    def sample(
        self, report: str, shots: int, seed: int, first_block: int, packed: bool
    ) -> tuple[NDArray[np.uint8], NDArray[np.uint8]]: ...

def encoder(group: Group, logical_negative: list[bool]) -> Circuit: ...
def memory_circuit(
    group: Group,
    logical_negative: list[bool],
    layers: Sequence[Sequence[tuple[int, int]]],
    rounds: int,
    x_basis: bool,
    cz: bool,
) -> Circuit: ...
def unrolled_lines(text: str) -> int: ...
