"""The finite plane over GF(2^r), its norm matrices and the search over their stacks.

A norm is named by a label: ``"*"`` (or ``"z"``) for zero, and i for a^i, with a the polynomial's root.
"""

from ._geometry import NormCode, distance, norm, norm_matrix
from ._search import Record, SearchResult, search

__all__ = ["NormCode", "Record", "SearchResult", "distance", "norm", "norm_matrix", "search"]
