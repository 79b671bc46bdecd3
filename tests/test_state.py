import copy
import pickle
from functools import reduce

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qtrellis._helpers import memory
from scipy.linalg import expm, sqrtm
from scipy.stats import unitary_group

PAULIS = {
    "I": np.eye(2),
    "X": np.array([[0, 1], [1, 0]]),
    "Y": np.array([[0, -1j], [1j, 0]]),
    "Z": np.diag([1, -1]),
}


def close(actual, expected):
    assert_allclose(actual, expected, atol=1e-12, rtol=0)


def pauli_matrix(letters):
    return reduce(np.kron, [PAULIS[letter] for letter in letters])


def leading(amplitudes, qubits):
    """The amplitudes as a tensor with ``qubits`` first. It is a view."""
    return np.moveaxis(
        amplitudes.reshape((2,) * (amplitudes.size.bit_length() - 1)), qubits, range(len(qubits))
    )


def applied(amplitudes, matrix, qubits, controls=()):
    result = amplitudes.copy()
    part = leading(result, [*controls, *qubits])[(1,) * len(controls)]
    part[...] = (matrix @ part.reshape(len(matrix), -1)).reshape(part.shape)
    return result


@pytest.mark.parametrize(("n", "k"), [(1, 1), (2, 2), (5, 3), (5, 5), (11, 4), (16, 2)])
def test_unitaries_and_controls(n, k, simd):
    rng, state = np.random.default_rng(n), qt.State.random(n, n)
    expected = state.amplitudes
    for controls in range(4):
        order, matrix = rng.permutation(n).tolist(), unitary_group.rvs(2**k, random_state=rng)
        state.apply(np.asfortranarray(matrix), *order[:k], controls=order[k : k + controls])
        expected = applied(expected, matrix, order[:k], order[k : k + controls])
    close(state.amplitudes, expected)


@pytest.mark.parametrize(
    ("name", "angle", "matrix"),
    [
        ("h", None, np.array([[1, 1], [1, -1]]) / 2**0.5),
        ("S", None, np.diag([1, 1j])),
        ("T", None, np.diag([1, 1j**0.5])),
        ("T_DAG", None, np.diag([1, 1j**-0.5])),
        ("Y", None, PAULIS["Y"]),
        ("CNOT", None, np.eye(4)[[0, 1, 3, 2]]),
        ("CCX", None, np.eye(8)[[0, 1, 2, 3, 4, 5, 7, 6]]),
        ("CCZ", None, np.diag([1] * 7 + [-1])),
        ("CSWAP", None, np.eye(8)[[0, 1, 2, 3, 4, 6, 5, 7]]),
        ("PHASE", 0.3, np.diag([1, np.exp(0.3j)])),
        ("RY", 0.3, expm(-0.15j * PAULIS["Y"])),
        ("RXZ", -2, expm(1j * pauli_matrix("XZ"))),
    ],
)
def test_named_gates(name, angle, matrix):
    state, qubits = qt.State.random(4, 1), [3, 0, 2][: len(matrix).bit_length() - 1]
    expected = applied(state.amplitudes, matrix, qubits)
    close(state.apply(name, *qubits, angle=angle).amplitudes, expected)


def test_the_widest_gate():
    state, rng = qt.State.random(14, 1), np.random.default_rng(1)
    matrix, qubits = 1j * np.eye(1024)[rng.permutation(1024)], rng.permutation(14)[:10].tolist()
    expected = applied(state.amplitudes, matrix, qubits)
    close(state.apply(matrix, *qubits).amplitudes, expected)
    with pytest.raises(qt.LimitError, match="limit of 10"):
        state.apply(np.eye(2048), *range(11))


def test_a_long_queue():
    state = qt.State.from_ket("10")
    for _ in range(1000):
        state.apply("CX", 0, 1).apply("CX", 1, 0)
    assert state == qt.State.from_ket("01")


@given(st.text("IXYZ", min_size=1, max_size=6), st.sampled_from("+-"), st.integers(0, 99))
def test_paulis(letters, sign, seed):
    state = qt.State.random(len(letters), seed)
    before = state.amplitudes
    image = int(sign + "1") * pauli_matrix(letters) @ before
    close(state.expectation(sign + letters), np.vdot(before, image).real)
    close(state.copy().apply_pauli(sign + letters).amplitudes, image)
    projected = before + (-1) ** state.measure_pauli(sign + letters, seed) * image
    close(state.amplitudes, projected / np.linalg.norm(projected))


def test_oracles():
    for x in range(8):
        state = qt.State.from_ket(f"0{x:03b}").apply_oracle(lambda value: value in (1, 6), 3, 2, 1, target=0)
        assert state == qt.State.from_ket(f"{int(x in (4, 3))}{x:03b}")
    close(qt.State.from_ket("++").apply_oracle("0010").amplitudes, [0.5, 0.5, -0.5, 0.5])


def test_views_compose_and_act_on_the_whole():
    state = qt.State.random(5, 2)
    twin, inner = state.copy(), state.view(4, 1, 3).view(2, 0)
    assert inner.qubits == (3, 4) and inner.state is state
    inner.apply("H", 1, controls=0).apply_pauli("XZ").view(1).apply("T")
    assert state == twin.apply("H", 4, controls=[3]).apply_pauli("IIIXZ").apply("T", 4)
    assert inner.expectation("YZ") == twin.expectation("IIIYZ")
    assert inner.measure(1, seed=5) == twin.measure(4, seed=5) and state == twin


def test_measurement_follows_the_born_rule():
    state, rng = qt.State.random(3, 3), np.random.default_rng(0)
    expected = (abs(leading(state.amplitudes, [2, 0])) ** 2).sum(axis=2).ravel()
    close(state.probabilities(2, 0), expected)
    counts = np.bincount([state.copy().measure(2, 0, seed=rng) @ [2, 1] for _ in range(4000)], minlength=4)
    assert (abs(counts - 4000 * expected) < 4 * np.sqrt(4000 * expected)).all()
    close(state.postselect("10", 2, 0), expected[2])
    assert state.measure(2, 0).tolist() == [1, 0]


def test_a_seed_fixes_every_bit(simd, monkeypatch):
    def run():
        state = qt.State.random(16, 1).apply("RXY", 0, 15, angle=1).apply("H", 7, controls=14)
        return state.measure(3, 15, seed=2).tolist(), state.measure_pauli("XY" * 8, 3), state

    monkeypatch.setenv("QTRELLIS_THREADS", "3")
    first = run()
    monkeypatch.setenv("QTRELLIS_THREADS", "1")
    monkeypatch.setenv("QTRELLIS_SIMD", "scalar")
    assert first == run()


@pytest.mark.parametrize(("n", "qubits"), [(2, [1]), (5, [4, 0, 2]), (21, [20, 3])])
def test_reduced_states(n, qubits):
    state = qt.State.random(n, 4)
    factor = leading(state.amplitudes, qubits).reshape(2 ** len(qubits), -1)
    close(state.density_matrix(*qubits).matrix, factor @ factor.conj().T)
    weights = np.linalg.svd(factor, compute_uv=False) ** 2
    close(state.entropy(*qubits), -weights @ np.log2(weights))
    close(state.view(*qubits).density_matrix().reduced(0).matrix, state.density_matrix(qubits[0]).matrix)
    assert state.entropy() == 0


def test_channels():
    rho = qt.State.random(4, 5).density_matrix(0, 1, 2)
    kraus = np.array([[[1, 0], [0, 0.8]], [[0, 0.6j], [0, 0]]])
    whole = [reduce(np.kron, [np.eye(2), operator, np.eye(2)]) for operator in kraus]
    close(rho.evolve(kraus, 1).matrix, sum(operator @ rho.matrix @ operator.conj().T for operator in whole))
    close(rho.evolve(qt.noise.depolarizing(0.75)).matrix, np.eye(8) / 8)
    close(rho.evolve(qt.noise.pauli(0, [1, 0], 0), 2, 0).matrix, rho.evolve("Y", 2).matrix)
    close(
        rho.evolve("CX", 2, 0).matrix, qt.State.random(4, 5).apply("CX", 2, 0).density_matrix(0, 1, 2).matrix
    )
    close(qt.DensityMatrix(np.eye(4) / 4).purity(), 0.25)


def test_fidelity_is_the_root_convention():
    close(qt.State.from_ket("0").fidelity(qt.State.from_ket("+")), 0.5**0.5)
    close(qt.State.from_ket("0").fidelity(qt.State.from_ket("+"), squared=True), 0.5)
    a, b = qt.State.random(5, 1).view(0, 3), qt.State.random(3, 2).view(2, 1)
    root = sqrtm(a.density_matrix().matrix)
    expected = np.sqrt(np.linalg.eigvalsh(root @ b.density_matrix().matrix @ root)[2:]).sum()
    for left, right in [(a, b), (b.density_matrix(), a), (a.density_matrix(), b.density_matrix())]:
        close(left.fidelity(right), expected)


def test_kets():
    assert str(qt.State.from_ket("|10>")) == "|10>"
    assert str(qt.State([0, -1j])) == "-i|1>"
    assert str(qt.State([0.6, 0, -0.48, 0.384 - 0.512j])) == "0.6|00> - 0.48|10> + (0.384-0.512i)|11>"
    assert str(qt.State.from_ket("1" * 21)) == f"|{'1' * 21}>"
    assert str(qt.State.from_ket("+" * 6)).endswith("0.125|011111> + ...")


def test_amplitudes_of_any_type_and_scale():
    for amplitudes in ([3e200, 4e200], [3e-320, 4e-320], np.array([3, 0, 4], np.int8)[::2], [[3], [4]]):
        assert_allclose(qt.State(amplitudes, normalize=True).amplitudes, [0.6, 0.8], atol=1e-3)
    close(np.linalg.norm(qt.State(np.array([0.6, 0.8], np.float32))), 1)


def test_pickles_and_copies():
    state = qt.State.random(3, 1).apply("H", 0)
    for original in (state, state.view(2, 0), state.density_matrix(1)):
        assert pickle.loads(pickle.dumps(original)) == original
    whole, view = pickle.loads(pickle.dumps((state, state.view(1))))
    assert view.state is whole
    assert copy.copy(state).apply("X", 0) != state != state.view()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: qt.State([1, 1]), "normalize=True"),
        (lambda s: qt.State([0, 0], normalize=True), "norm 0"),
        (lambda s: qt.State([1, 0, 0]), "power of two"),
        (lambda s: qt.State([np.nan, 1]), "finite"),
        (lambda s: qt.State(np.eye(2)), "vector"),
        (lambda s: qt.State("01"), "numbers"),
        (lambda s: qt.State.from_ket("02"), "ket"),
        (lambda s: s.apply("H", 2), "from 0 to 1"),
        (lambda s: s.apply("H"), "acts on 1 qubit,"),
        (lambda s: s.apply("CX", 1, 1), "twice"),
        (lambda s: s.apply("X", 1, controls=1), "twice"),
        (lambda s: s.apply("FOO\x1b", 0), r"no gate 'FOO\\x1b'"),
        (lambda s: s.apply("RX", 0), "angle"),
        (lambda s: s.apply("H", 0, angle=1), "angle"),
        (lambda s: s.apply([[1, 1], [0, 1]], 0), "not unitary"),
        (lambda s: s.apply(np.eye(4), 0), "2 x 2"),
        (lambda s: s.apply_oracle([0, 1]), "4 values"),
        (lambda s: s.apply_oracle(lambda x: x), "not 0 or 1"),
        (lambda s: s.postselect([1], 0), "probability zero"),
        (lambda s: s.postselect([0]), "1 bits"),
        (lambda s: s.expectation("X"), "2 qubits"),
        (lambda s: s.measure(seed=-1), "seed"),
        (lambda s: s.fidelity(s.view(0)), "2 and 1 qubits"),
        (lambda s: s.density_matrix().evolve([np.eye(2)] * 2, 0), "trace"),
        (lambda s: qt.DensityMatrix(np.diag([2, -1])), "negative"),
        (lambda s: qt.DensityMatrix([[0.5, 1], [0, 0.5]]), "Hermitian"),
    ],
)
def test_bad_input(call, message):
    state = qt.State.zeros(2)
    with pytest.raises(qt.InputError, match=message):
        call(state)
    assert state == qt.State.zeros(2)


def test_what_will_not_fit_is_refused(monkeypatch):
    assert memory.available_bytes() > 0
    monkeypatch.setattr(memory, "available_bytes", lambda: 2**30)
    for call, message in [
        (lambda: qt.State.zeros(27), "2.0 GiB"),
        (lambda: qt.State.random(10**12), "limit of 36"),
        (lambda: qt.State(np.broadcast_to(2.0**-15, 2**30)), "GiB"),
        (lambda: qt.State.zeros(15).tensor(qt.State.zeros(15)), "GiB"),
        (lambda: qt.State.zeros(11).density_matrix(), "limit of 10"),
    ]:
        with pytest.raises(qt.LimitError, match=message):
            call()
