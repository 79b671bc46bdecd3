"""Paulis as text and as rows of bits."""

# Pickles of these functions name this module.
from .rows import pauli_string as pauli_string
from .rows import symplectic_product as symplectic_product
