"""Weight enumerators and counts of logical errors."""

import json
import math
import time

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits, random_stabilizers, symplectic, weights
from qtrellis._core import Search
from qtrellis._names.specs import resolve_code


@pytest.mark.parametrize(
    ("spec", "stabilizers", "normalizer"),
    [
        ("five_qubit", [1, 0, 0, 0, 15, 0], [1, 0, 0, 30, 15, 18]),
        ("surface:3", [1, 0, 4, 0, 22, 0, 100, 0, 129, 0], [1, 0, 4, 24, 22, 192, 100, 408, 129, 144]),
        ("surface:5", [1, 0, 8, 0, 72, 0, 534, 0, 3715], [1, 0, 8, 0, 72, 160, 534, 1968, 3715, 24512]),
    ],
)
def test_known_enumerators(simd, spec, stabilizers, normalizer):
    code = resolve_code(spec)
    a, b = code.weight_enumerators()
    assert (a[: len(stabilizers)], b[: len(normalizer)]) == (stabilizers, normalizer)
    assert len(a) == len(b) == code.n + 1 and {type(count) for count in a + b} == {int}


def test_large_enumerators_satisfy_macwilliams_and_agree_with_a_census():
    code = qt.codes.surface(9)
    a, b = code.weight_enumerators()
    assert (sum(a), sum(b)) == (2**80, 2**82)
    for x in (2, 5, 2**100):
        dual = sum(count * (1 - x) ** w * (1 + 3 * x) ** (81 - w) for w, count in enumerate(b))
        assert dual == 2**82 * sum(count * x**w for w, count in enumerate(a))
    census = [Search(method="cluster").count_logicals(code._group, "XYZ", w) for w in range(11)]
    assert census == [b[w] - a[w] for w in range(11)]
    assert code.count_logicals(60) == b[60] - a[60]


def test_a_code_of_high_rate_is_counted_from_its_few_stabilizers():
    # Each part of a stabilizer is a word of the simplex code, and two different ones share half their ones.
    a, b = qt.codes.hamming(8).weight_enumerators()
    assert {w: count for w, count in enumerate(a) if count} == {0: 1, 128: 3 * 255, 192: 255 * 254}
    assert b[:4] == [1, 0, 0, math.comb(255, 2)] and sum(b) == 2 ** (255 + 239)


@given(st.integers(1, 6), st.integers(0, 3), st.sampled_from(["X", "YZ", "XYZ"]), st.integers(0, 999))
def test_counts_match_enumeration(n, k, letters, seed):
    code, errors = qt.StabilizerCode(random_stabilizers(n, min(k, n), seed)), all_bits(2 * n)
    allowed = np.isin(errors[:, :n] + 2 * errors[:, n:], [0, *map("IXZY".index, letters)]).all(axis=1)
    undetected = ~symplectic(errors, code.generators).any(axis=1)
    logical = errors[allowed & undetected & symplectic(errors, code.logicals).any(axis=1)]
    expected = np.bincount(weights(logical), minlength=n + 2).tolist()
    assert [code.count_logicals(weight, letters) for weight in range(n + 2)] == expected


@pytest.mark.parametrize(("spec", "d", "count"), [("bb:72", 6, 84), ("bb:144", 12, 1884)])
def test_published_counts_of_lightest_logicals(spec, d, count):
    code = resolve_code(spec)
    assert [code.count_logicals(d, "X"), code.count_logicals(d, "Z")] == [count, count]
    assert code.count_logicals(d - 1) == 0 and code.count_logicals(d, "XZ") == 2 * count


def test_hopeless_counts_are_refused_quickly():
    code, start = resolve_code("bb:288"), time.monotonic()
    for job in (code.weight_enumerators, lambda: code.count_logicals(60)):
        with pytest.raises(qt.LimitError, match=r"too wide|past the limit"):
            job()
    assert time.monotonic() - start < 20
    assert code.count_logicals(10**30) == 0
    for weight in (-1, 2.0, "3"):
        with pytest.raises(qt.InputError, match="weight"):
            code.count_logicals(weight)


def test_info_counts_where_that_is_quick(cli):
    report = json.loads(cli("info", "surface:3", "--enumerators", "--json").out)
    assert report["lightest_logicals"] == 24 == report["enumerators"]["B"][3]
    assert "enumerator A       1, 0, 0, 0, 15, 0" in cli("info", "five_qubit", "--enumerators").out
    assert json.loads(cli("info", "bb:72", "--paulis", "X", "--json").out)["lightest_logicals"] == 84
    assert "lightest" not in cli("info", "surface:31").out
