"""Elimination and products against M4RI, which is GPL and so is only ever loaded here."""

import ctypes
import ctypes.util
import re
import time

import numpy as np
import pytest
import qtrellis as qt
from qtrellis import _core


class M4ri:
    """The few calls of libm4ri that the benchmarks need."""

    def __init__(self, path):
        self.library = library = ctypes.CDLL(path)
        # The library has no call for its version, which is part of its file's name.
        self.name = " ".join(["M4RI", *re.findall(r"\d+(?:\.\d+)+", path)])
        pointer, number = ctypes.c_void_p, ctypes.c_int
        for name, result, arguments in [
            ("mzd_from_str", pointer, [number, number, ctypes.c_char_p]),
            ("mzd_copy", pointer, [pointer, pointer]),
            ("mzd_free", None, [pointer]),
            ("mzd_equal", number, [pointer, pointer]),
            ("mzd_mul", pointer, [pointer, pointer, pointer, number]),
            ("mzd_echelonize_m4ri", number, [pointer, number, number]),
            ("mzd_echelonize_pluq", number, [pointer, number]),
        ]:
            function = getattr(library, name)
            function.restype, function.argtypes = result, arguments

    def matrix(self, dense):
        return self.library.mzd_from_str(*dense.shape, (dense + ord("0")).tobytes())

    def faster_elimination(self, dense, reduce, rounds):
        """The name of the faster method, and a call that runs it on a copy made beforehand."""
        library, original = self.library, self.matrix(dense)
        methods = {
            "Four Russians": lambda copy: library.mzd_echelonize_m4ri(copy, reduce, 0),
            "PLUQ": lambda copy: library.mzd_echelonize_pluq(copy, reduce),
        }

        def seconds(name):
            copy, start = library.mzd_copy(None, original), time.perf_counter()
            methods[name](copy)
            elapsed = time.perf_counter() - start
            library.mzd_free(copy)
            return elapsed

        name = min(methods, key=lambda name: min(seconds(name) for _ in range(1 + rounds // 3)))
        copies = [library.mzd_copy(None, original) for _ in range(rounds)]
        return name, lambda: methods[name](copies.pop())


@pytest.fixture(scope="module")
def m4ri():
    path = ctypes.util.find_library("m4ri")
    if path is None:
        pytest.skip("libm4ri is not installed")
    return M4ri(path)


def random_bits(rows, cols, seed=0):
    return np.unpackbits(np.random.default_rng(seed).integers(0, 256, (rows, cols // 8), np.uint8), axis=1)


@pytest.mark.parametrize("level", ["avx512", "avx2"])
@pytest.mark.parametrize(("size", "target", "rounds"), [(4096, 2, 9), (16384, 3, 2)])
def test_rank_of_a_square_matrix(compare, m4ri, monkeypatch, level, size, target, rounds):
    if level not in _core.levels():
        pytest.skip(f"this CPU has no {level}")
    monkeypatch.setenv("QTRELLIS_SIMD", level)
    dense = random_bits(size, size)
    method, theirs = m4ri.faster_elimination(dense, False, rounds)
    job, target = f"Rank, {size} x {size}", target if level == "avx512" else 1
    ours, theirs = compare(
        job, qt.BitMatrix(dense).rank, f"{m4ri.name}, {method}", theirs, target=target, rounds=rounds
    )
    assert ours == theirs


@pytest.mark.parametrize(
    ("rows", "cols", "rank"), [(1024, 65536, 1024), (65536, 1024, 1000), (8192, 8192, 2000)]
)
def test_reduction_of_other_shapes(compare, m4ri, rows, cols, rank):
    matrix = qt.BitMatrix(random_bits(rows, rank)) @ random_bits(rank, cols, 1)
    method, theirs = m4ri.faster_elimination(matrix.to_numpy(), True, 3)
    job = f"Reduced echelon form, {rows} x {cols} of rank about {rank}"
    reduced, their_rank = compare(job, matrix.rref, f"{m4ri.name}, {method}", theirs, rounds=3)
    assert reduced.to_numpy().any(axis=1).sum() == their_rank


def test_product(compare, m4ri):
    factors = random_bits(4096, 4096), random_bits(4096, 4096, 1)
    (left, right), theirs = map(qt.BitMatrix, factors), [m4ri.matrix(factor) for factor in factors]
    product, their_product = compare(
        "Product, 4096 x 4096",
        lambda: left @ right,
        m4ri.name,
        lambda: m4ri.library.mzd_mul(None, *theirs, 0),
    )
    assert m4ri.library.mzd_equal(m4ri.matrix(product.to_numpy()), their_product)
