from collections.abc import Callable
from typing import TypeAlias

_Progress: TypeAlias = Callable[[int, int, str], object] | None
