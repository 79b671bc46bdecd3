"""State vectors, views of them and density matrices."""

from .density import DensityMatrix
from .vector import State
from .view import StateView

__all__ = ["DensityMatrix", "State", "StateView"]
