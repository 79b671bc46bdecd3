"""Field products against galois, and norm matrices against filling memory."""

import subprocess
import sys

import numpy as np
import pytest
import qtrellis as qt

LENGTH = 1_000_000

# ru_maxrss would start from the peak of the parent process.
PEAK = """
import re, qtrellis as qt
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
qt.plane.norm_matrix(2, 0, 1)
before = peak()
qt.plane.norm_matrix(10, "*", 0)
print((peak() - before) / 1024)
"""


@pytest.mark.parametrize("r", [8, 16, 32])
def test_multiply(compare, r):
    galois = pytest.importorskip("galois")
    peer = galois.GF(2**r)
    field = qt.Field(r, int(peer.irreducible_poly))
    a, b = np.random.default_rng(r).integers(0, 2**r, (2, LENGTH), dtype=field.dtype)
    x, y = peer(a), peer(b)
    ours, theirs = compare(
        f"GF(2^{r}) array product",
        lambda: field.mul(a, b),
        "galois",
        lambda: x * y,
        target=4,
        count=LENGTH,
        unit="element",
        rounds=10,
    )
    assert np.array_equal(ours, theirs)


def test_norm_matrix(compare):
    note = ""
    if sys.platform == "linux":
        mebibytes = float(subprocess.check_output([sys.executable, "-c", PEAK]))
        assert mebibytes <= 1.5 * 128
        note = f"peak memory {mebibytes / 128:.2f} times the matrix"
    matrix, filled = compare(
        "norm_matrix at r = 10 (128 MiB)",
        lambda: qt.plane.norm_matrix(10, "*", 0),
        "numpy.ones of that size",
        lambda: np.ones(2**24, dtype=np.uint64),
        target=1 / 3,
        note=note,
    )
    assert np.prod(matrix.shape) == 8 * filled.nbytes
