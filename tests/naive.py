"""Slow, plain twins that share no code with the package."""

import numpy as np


def symplectic(a, b):
    """1 where a row of ``a`` anticommutes with a row of ``b``."""
    a, b = np.atleast_2d(a).astype(int), np.atleast_2d(b).astype(int)
    return (a @ np.roll(b, b.shape[1] // 2, axis=1).T % 2).astype(np.uint8)


def all_bits(width):
    """Every row of ``width`` bits. Row i holds i, least significant bit first."""
    return (np.arange(1 << width)[:, None] >> np.arange(width) & 1).astype(np.uint8)


def as_index(bits):
    """The inverse of ``all_bits``."""
    return bits.astype(int) @ (1 << np.arange(bits.shape[-1]))


def weights(paulis):
    n = paulis.shape[-1] // 2
    return (paulis[..., :n] | paulis[..., n:]).sum(axis=-1)


def random_stabilizers(n, k, seed):
    """The generators of a random [[n, k]] code, made by symplectic transvections."""
    rng = np.random.default_rng(seed)
    rows = np.eye(2 * n, dtype=np.uint8)[n + k :]
    for vector in rng.integers(0, 2, (3 * n, 2 * n), dtype=np.uint8):
        rows ^= symplectic(rows, vector) * vector
    return rows
