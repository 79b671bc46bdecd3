from collections.abc import Callable, Sequence
from typing import TypeAlias

from .model import Model
from .pauli import Group

__all__ = ["checked", "find", "hook_model"]

_Layers: TypeAlias = list[list[tuple[int, int]]]

def checked(group: Group, layers: Sequence[Sequence[tuple[int, int]]]) -> _Layers: ...
def hook_model(group: Group, layers: Sequence[Sequence[tuple[int, int]]], x_basis: bool) -> Model: ...
def find(
    group: Group, effort: float, time_limit: float | None, progress: Callable[[int, int, str], object] | None
) -> _Layers: ...
