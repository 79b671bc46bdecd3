from collections.abc import Sequence
from typing import TypeAlias

from . import _Progress
from .model import Model
from .pauli import Group

_Layers: TypeAlias = list[list[tuple[int, int]]]

def checked(group: Group, layers: Sequence[Sequence[tuple[int, int]]]) -> _Layers: ...
def hook_model(group: Group, layers: Sequence[Sequence[tuple[int, int]]], x_basis: bool) -> Model: ...
def find(group: Group, effort: float, time_limit: float | None, progress: _Progress) -> _Layers: ...
