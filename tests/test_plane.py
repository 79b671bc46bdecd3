import pickle

import naive
import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from qtrellis._names.specs import resolve_code


@st.composite
def norm_arguments(draw, largest=6):
    r = draw(st.integers(1, largest))
    labels = st.sampled_from(["*", *range(2**r - 1)])
    u = draw(labels)
    return r, u, draw(st.just(u) | labels), draw(st.sampled_from(qt.primitive_polynomials(r)))


def test_the_r2_matrices_and_their_codes(reference):
    for name, expected in reference["norm_r2"].items():
        pair = name.split(",")
        assert ["".join(map(str, row)) for row in qt.plane.norm_matrix(2, *pair).to_numpy()] == expected[
            "rows"
        ]
        for kind in ("stabilizer", "css"):
            code = qt.codes.norm(2, [pair], css=kind == "css")
            assert [code.n, code.k, int(code.distance())] == expected[kind]


@given(norm_arguments())
def test_entries_follow_the_norm(arguments):
    r, u, v, poly = arguments
    field, q = qt.Field(r, poly), 2**r
    e = np.r_[0, field.exp(np.arange(q - 1))]
    s, b, j = np.indices((q, q, q))
    norms = qt.plane.norm(field, (e[(b - s) % q], e[j])).reshape(q, -1)
    wanted = [0 if label == "*" else field.exp(label) for label in (u, v)]
    assert np.array_equal(qt.plane.norm_matrix(r, u, v, poly).to_numpy(), np.isin(norms, wanted))


@pytest.mark.parametrize("r", range(1, 7))
@given(data=st.data())
def test_weights_orthogonality_and_quasi_cyclicity(r, data):
    poly = data.draw(st.sampled_from(qt.primitive_polynomials(r)))
    u, v = data.draw(st.lists(st.sampled_from(["*", *range(2**r - 1)]), min_size=2, max_size=2))
    code, q, lines = qt.plane.NormCode(r, u, v, poly), 2**r, len({u, v})
    matrix = code.matrix().to_numpy()
    assert (matrix.sum(axis=1) == lines * q).all() and (matrix.sum(axis=0) == lines).all()
    for other in (matrix, np.roll(matrix, q * q // 2, axis=1)):
        assert not (np.einsum("ik,jk->ij", matrix, other) % 2).any()
    assert np.array_equal(np.roll(matrix, q, axis=1), np.roll(matrix, -1, axis=0))
    assert np.array_equal(np.nonzero(matrix[0].reshape(q, q).T)[1].reshape(q, lines), code.circulants)
    assert (code.n, code.k) == (q * q, code.matrix().rank())


@given(norm_arguments(largest=4))
def test_classical_distance(arguments):
    r, u, v, _ = arguments
    assert int(qt.plane.NormCode(*arguments).linear_code().distance()) == 2**r * len({u, v})


def test_dimension_at_r_16_needs_no_matrix():
    assert qt.plane.NormCode(16, 7, 7).k == 2**16
    code = qt.plane.NormCode(16, 65534, "z")
    assert (code.k, code.gcd, code.circulants.shape) == (2**16 - 1, 0b11, (2**16, 2))
    assert pickle.loads(pickle.dumps(code)) == code == qt.plane.NormCode(16, "*", 65534)
    with pytest.raises(qt.LimitError, match="8 GiB"):
        code.matrix()


def test_distance_is_the_norm_of_the_sum():
    field = qt.Field(5)
    a, b = np.random.default_rng(1).integers(0, 32, (2, 2, 50))
    assert np.array_equal(qt.plane.distance(field, a, b), field.pow(a[0] ^ b[0] ^ a[1] ^ b[1], 2))
    assert qt.plane.distance(field, (3, 3), (9, 9)) == 0


@pytest.mark.parametrize(
    ("spec", "parameters", "qubits"),
    [
        ("norm:2:0,1", (8, 6, 1), [0]),
        ("norm:2:z,2", (8, 6, 1), [0]),
        ("norm:3:*,0", (32, 25, 1), [3]),
        ("norm:3:z,0:z,1", (32, 18, 2), [0, 14]),
        ("norm-css:2:0,0", (16, 8, 2), []),
        ("norm:3:z,0:z,1:z,3", (32, 13, 4), []),
        ("norm:4:z,0:2,6", (128, 98, 3), []),
    ],
)
def test_known_codes_and_witnesses(spec, parameters, qubits):
    code = resolve_code(spec)
    assert (code.n, code.k, int(code.distance())) == parameters
    if qubits:
        ys = np.tile(np.isin(np.arange(code.n), qubits), 2)
        assert not naive.symplectic(ys, code.generators).any() and naive.symplectic(ys, code.logicals).any()


def test_a_stack_is_refused_exactly_when_it_anticommutes():
    first, refused = qt.plane.norm_matrix(3, "*", "*").to_numpy(), 0
    for u in range(7):
        if naive.symplectic(first, qt.plane.norm_matrix(3, u, 6).to_numpy()).any():
            refused += 1
            with pytest.raises(qt.InputError, match=rf"\(\*,\*\) and \({u},6\) do not commute"):
                qt.codes.norm(3, [("*", "*"), ("z", "Z"), (u, 6)], css=u % 2)
        else:
            assert qt.codes.norm(3, [("*", "*"), (u, 6)]).n == 32
    assert refused


def test_names_give_the_code_back():
    code = qt.codes.norm(3, [("*", 0)], css=True, poly=13)
    assert code.name == "norm-css:3:z,0:poly=13"
    assert resolve_code(code.name) == code == resolve_code("norm-css:3:*,0:poly=0b1101")
    assert code != qt.codes.norm(3, [("*", 0)], css=True)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("norm", "give r"),
        ("norm:3", "give r"),
        ("norm:3:0", "give r"),
        ("norm:x:0,1", "r must be"),
        ("norm:3:0,7", "from 0 to 6, not '7'"),
        ("norm:3:0,-1", "from 0 to 6"),
        ("norm:4:0,1:poly=31", "not primitive"),
        ("norm:4:0,1:poly=21", "reducible"),
        ("norm:8:0,1", "limit"),
        ("norm:17:0,1", "limit"),
    ],
)
def test_bad_names(spec, message):
    with pytest.raises(qt.LimitError if message == "limit" else qt.InputError, match=message):
        resolve_code(spec)


@pytest.mark.parametrize("pairs", [[], None, "01", ("*", 0), [(0, 1, 2)], [(0.5, 1)]])
def test_bad_pairs(pairs):
    with pytest.raises(qt.InputError, match="label"):
        qt.codes.norm(3, pairs)
