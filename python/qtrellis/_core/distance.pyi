from collections.abc import Callable
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

from .gf2 import Matrix
from .model import Model
from .pauli import Group

__all__ = ["FaultBounds", "Search"]

_Answers: TypeAlias = tuple[list[tuple[int, int]], NDArray[np.uint8]]

@final
class FaultBounds:
    @property
    def lower(self) -> int: ...
    @property
    def faults(self) -> list[int]: ...

@final
class Search:
    def __new__(
        cls,
        time_limit: float | None = None,
        progress: Callable[[int, int, str], object] | None = None,
        enough: int | None = None,
        method: str = "auto",
        budget: int | None = None,
    ) -> Search: ...
    def quantum(self, group: Group, what: str, paulis: str) -> _Answers: ...
    def faults(self, model: Model, each: bool) -> list[FaultBounds | None]: ...
    def erasures(self, model: Model) -> FaultBounds | None: ...
    def count_logicals(self, group: Group, paulis: str, weight: int) -> int | None: ...
    def count_faults(self, model: Model, weight: int) -> int | None: ...
    def enumerators(self, group: Group) -> list[list[int]]: ...
    def trellis_width(self, model: Model) -> int | None: ...
    def linear(self, generator: Matrix, checks: Matrix, what: str) -> _Answers: ...
