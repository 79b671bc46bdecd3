"""BitMatrix and LinearCode."""

import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from naive import all_bits
from scipy import sparse

SEEDS = st.integers(0, 2**32)


def random_bits(rows, cols, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (rows, cols), dtype=np.uint8)


def times(a, b):
    return (a.astype(np.float32) @ b.astype(np.float32) % 2).astype(np.uint8)


def plain_rref(matrix):
    matrix, pivots = matrix.copy(), []
    for col in range(matrix.shape[1]):
        top = len(pivots)
        if (found := np.flatnonzero(matrix[top:, col])).size:
            matrix[[top, top + found[0]]] = matrix[[top + found[0], top]]
            others = np.flatnonzero(matrix[:, col])
            matrix[others[others != top]] ^= matrix[top]
            pivots.append(col)
    return matrix, tuple(pivots)


@pytest.mark.parametrize(
    ("rows", "cols", "rank"), [(0, 3, 0), (3, 0, 0), (63, 65, 64), (513, 511, 600), (530, 1100, 300)]
)
def test_every_operation_matches_plain_numpy(simd, rows, cols, rank):
    dense = times(random_bits(rows, rank, 1), random_bits(rank, cols, 2))
    matrix, (reduced, pivots) = qt.BitMatrix(dense), plain_rref(dense)
    assert (matrix.rank(), matrix.pivots(), matrix.rref()) == (len(pivots), pivots, qt.BitMatrix(reduced))
    assert np.array_equal(matrix.T, dense.T)
    basis = matrix.nullspace()
    assert basis.shape == (cols - len(pivots), cols) and basis.rank() == basis.shape[0]
    assert not times(dense, basis.to_numpy().T).any()
    right = random_bits(cols, 70, 3)
    assert np.array_equal(matrix @ right, times(dense, right))
    assert matrix @ matrix.solve(matrix @ right) == matrix @ right
    assert np.array_equal(matrix.to_scipy().toarray(), dense)
    assert np.array_equal(matrix + reduced, dense ^ reduced)


def test_vectors_stay_vectors_and_arrays_multiply_mod_2():
    matrix = qt.BitMatrix([[1, 1, 0], [1, 1, 1]])
    assert (matrix @ np.array([1, 1, 1])).tolist() == [0, 1]
    assert (np.array([1, 1]) @ matrix).tolist() == [0, 0, 1]
    assert np.ones((1, 2), int) @ matrix == qt.BitMatrix([[0, 0, 1]])
    assert matrix.solve([0, 1]).tolist() == [0, 0, 1]


def test_every_form_of_a_matrix_is_the_same_matrix():
    dense = random_bits(5, 70)
    stored_zero = sparse.csr_matrix(np.where(dense, 1, 7))
    stored_zero.data[stored_zero.data == 7] = 0
    forms = [
        stored_zero,
        sparse.csr_array(dense),
        sparse.lil_array(dense.astype(float)),
        sparse.coo_array(dense.astype(bool)),
        np.asfortranarray(dense),
        np.repeat(dense, 2, axis=1)[:, ::2],
        dense.astype(">i4"),
        dense.tolist(),
        pickle.loads(pickle.dumps(qt.BitMatrix(dense))),
    ]
    assert {qt.BitMatrix(form) for form in forms} == {qt.BitMatrix(dense)}
    assert stored_zero.nnz == dense.size
    assert qt.BitMatrix(dense) != qt.BitMatrix(1 - dense)


def test_a_sparse_matrix_too_large_for_bytes_is_packed():
    matrix = qt.BitMatrix(sparse.coo_array(([1], ([49_999], [49_998])), shape=(50_000, 50_000)))
    assert [axis.tolist() for axis in matrix.to_scipy().nonzero()] == [[49_999], [49_998]]


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("entry", [2, 0.5, np.nan, -1, 256])
def test_a_wrong_entry_is_named(form, entry):
    with pytest.raises(qt.InputError, match=rf"entry \(1, 0\) of matrix is {entry}"):
        qt.BitMatrix(form([[0, 1], [entry, 0]]))


def test_refusals():
    matrix = qt.BitMatrix([[1, 1], [1, 1]])
    repeated = sparse.coo_array((np.ones(256, np.uint8), ([0] * 256, [0] * 256)))
    for call, cause in [
        (lambda: matrix.solve([1, 0]), "no solution"),
        (lambda: matrix.solve([1, 0, 1]), "2 rows, but the right side has 3"),
        (lambda: matrix @ [[1, 0]], "cannot multiply"),
        (lambda: matrix + np.eye(3), "cannot add"),
        (lambda: qt.BitMatrix([1, 0]), "must be a matrix"),
        (lambda: qt.BitMatrix(repeated), "is 256"),
        (lambda: qt.LinearCode([[]]), "no columns"),
        (lambda: qt.LinearCode([[0, 0]]).distance(), "no nonzero codeword"),
    ]:
        with pytest.raises(qt.InputError, match=cause):
            call()
    for call in [
        lambda: qt.BitMatrix(sparse.coo_array((10**6, 10**6))),
        lambda: qt.BitMatrix(sparse.coo_array((1, 10**6))).nullspace(),
        lambda: qt.BitMatrix(sparse.coo_array((1, 2**31))).T,
    ]:
        with pytest.raises(qt.LimitError, match="8 GiB"):
            call()


@given(st.integers(1, 8), st.integers(1, 70), SEEDS)
def test_a_linear_code_matches_the_list_of_its_words(rows, n, seed):
    given_rows = random_bits(rows, n, seed)
    given_rows[0, 0] = 1
    code = qt.LinearCode(given_rows)
    assert code.k == len(plain_rref(given_rows)[1]) and (
        code.k < rows or (code.generator == given_rows).all()
    )
    messages = all_bits(code.k)[1:]
    words = times(messages, code.generator)
    assert code.distance() == words.sum(axis=1).min()
    for bit, found in enumerate(code.separation()):
        using = words[messages[:, bit] == 1]
        assert found == using.sum(axis=1).min() == found.witness.sum()
        assert (using == found.witness).all(axis=1).any()

    dual = code.dual()
    assert dual.k == n - code.k and not times(dual.generator, code.generator.T).any()
    assert dual.dual() == code == pickle.loads(pickle.dumps(code))
    matrix, columns = code.standard_form()
    assert (matrix[:, : code.k] == np.eye(code.k)).all() and sorted(columns) == list(range(n))
    assert not times(matrix, code.checks[:, columns].T).any()


def test_classical_codes_have_their_textbook_distances():
    hamming = qt.LinearCode.from_checks(all_bits(9)[1:].T)
    assert (hamming.n, hamming.k, hamming.distance(), hamming.dual().distance()) == (511, 502, 3, 256)
    golay = qt.LinearCode([np.roll([1, 0, 1, 0, 1, 1, 1, 0, 0, 0, 1, 1] + [0] * 11, by) for by in range(23)])
    assert (golay.k, golay.distance(), golay.dual().distance()) == (12, 7, 8)
    squares = np.isin(np.arange(47), np.arange(1, 47) ** 2 % 47)
    residue = qt.LinearCode([np.roll(squares, by) for by in range(47)])
    assert (residue.k, residue.distance()) == (24, 11)
