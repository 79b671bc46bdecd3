"""Families of stabilizer and subsystem codes."""

from ._convolutional import convolutional
from ._lattices import colour, surface, toric
from ._norm import norm
from ._products import bivariate_bicycle, hypergraph_product
from ._small import bit_flip, five_qubit, hamming, phase_flip, shor, steane
from ._subsystem import bacon_shor

__all__ = [
    "bacon_shor",
    "bit_flip",
    "bivariate_bicycle",
    "colour",
    "convolutional",
    "five_qubit",
    "hamming",
    "hypergraph_product",
    "norm",
    "phase_flip",
    "shor",
    "steane",
    "surface",
    "toric",
]
