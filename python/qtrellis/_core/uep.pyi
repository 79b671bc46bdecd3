from collections.abc import Sequence
from typing import TypeAlias

from .distance import Search
from .gf2 import Matrix
from .pauli import Group

__all__ = ["best_logicals", "cnot_images", "cnots", "concatenate", "greedy_generator"]

_Code: TypeAlias = tuple[Group, list[bool]]
_Rows: TypeAlias = tuple[Matrix, list[bool]]

def best_logicals(group: Group, paulis: str, search: Search) -> Matrix: ...
def cnot_images(gates: Sequence[Sequence[int]], n: int) -> tuple[Matrix, Matrix]: ...
def cnots(generator: Matrix) -> list[tuple[int, int]]: ...
def concatenate(outer: _Code, inner: Sequence[_Code], copies: int) -> tuple[_Rows, _Rows]: ...
def greedy_generator(separation: Sequence[int], effort: int) -> Matrix: ...
