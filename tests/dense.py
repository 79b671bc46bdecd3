"""Codes whose checks have no structure."""

import numpy as np
import qtrellis as qt


def random_code(n, k, seed):
    """Generators ``[I A | S + B A^T B]`` commute if S is symmetric."""
    rng, m = np.random.default_rng(seed), n - k
    upper, (a, b) = np.triu(rng.integers(2, size=(m, m))), rng.integers(2, size=(2, m, k))
    return qt.StabilizerCode(np.hstack([np.eye(m, dtype=int), a, (upper | upper.T) + b @ a.T, b]) % 2)
