"""Unequal error protection: how many errors each logical qubit survives, and codes designed for that."""

from ._analysis import best_basis, protection
from ._concatenation import concatenate, shor_type
from ._design import Design, design, shortest
from ._encoders import from_cnots, from_generator, twin

__all__ = [
    "Design",
    "best_basis",
    "concatenate",
    "design",
    "from_cnots",
    "from_generator",
    "protection",
    "shor_type",
    "shortest",
    "twin",
]
