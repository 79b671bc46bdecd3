import itertools
import json
import pickle

import numpy as np
import pytest
import qtrellis as qt
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from qtrellis import protocols

OUTCOMES = list(itertools.product((0, 1), repeat=2))


def test_bell_states():
    states = [protocols.bell_state(name).amplitudes * 2**0.5 for name in ("phi+", "phi-", "psi+", "psi-")]
    assert_allclose(states, [[1, 0, 0, 1], [1, 0, 0, -1], [0, 1, 1, 0], [0, 1, -1, 0]], atol=1e-15)


def test_chsh():
    for name in ("phi+", "phi-", "psi+", "psi-"):
        assert protocols.chsh(protocols.bell_state(name)) == pytest.approx(2 * 2**0.5, abs=1e-12)
    assert protocols.chsh(angles=np.pi / 4 * np.array([0, 2, 1, -1])) == pytest.approx(2 * 2**0.5, abs=1e-12)
    assert protocols.chsh(angles=[0, 0, 0, 0]) == pytest.approx(2)
    assert protocols.chsh(qt.State.from_ket("0+")) == pytest.approx(2)
    werner = protocols.bell_state().density_matrix().evolve(qt.noise.depolarizing(0.3), 1)
    assert protocols.chsh(werner) == pytest.approx(0.6 * 2 * 2**0.5)


@given(st.integers(1, 4), st.integers(0, 3), st.integers(0, 2**32))
def test_random_states_teleport_on_every_outcome(n, qubit, seed):
    state = qt.State.random(n, seed)
    for bits in OUTCOMES:
        result = protocols.teleport(state, qubit=qubit % n, bits=bits)
        assert result.bits == bits and result.fidelity == pytest.approx(1, abs=1e-12)
        assert_allclose(result.state.amplitudes, qt.State.random(n, seed).amplitudes, atol=1e-12)


def test_outcomes_are_uniform_and_seeded():
    state = qt.State.random(1, 0)
    results = [protocols.teleport(state, seed) for seed in range(400)]
    assert all(65 < sum(result.bits == bits for result in results) < 135 for bits in OUTCOMES)
    assert pickle.loads(pickle.dumps(results[7])) == protocols.teleport(state.amplitudes, 7)


@pytest.mark.parametrize("bits", OUTCOMES)
def test_the_receiver_needs_the_bits(bits):
    message = qt.State.random(1, 3)
    whole = message.tensor(protocols.bell_state())
    assert_allclose(whole.density_matrix(2).matrix, np.eye(2) / 2, atol=1e-15)
    sent = protocols.send(whole.view(0, 1), bits=bits)
    assert (whole.view(2).fidelity(message) > 0.999) == (bits == (0, 0))
    protocols.receive(whole.view(2), sent)
    assert whole.view(2).fidelity(message) == pytest.approx(1, abs=1e-12)


@pytest.mark.parametrize("bits", OUTCOMES)
def test_a_noisy_pair_passes_its_pauli_channel_on(bits):
    state, channel = qt.State.random(2, 4), qt.noise.pauli(0.1, 0.05, 0.2)
    pair = protocols.bell_state().density_matrix().evolve(channel, 1)
    result = protocols.teleport(state, qubit=1, pair=pair, bits=bits)
    assert_allclose(result.state.matrix, state.density_matrix().evolve(channel, 1).matrix, atol=1e-12)
    wrong = protocols.teleport(state, pair=protocols.bell_state("psi+"), bits=bits)
    assert wrong.state.fidelity(state.apply("X", 0)) == pytest.approx(1)


def test_deutsch_jozsa_on_every_function_of_three_bits():
    for table in itertools.product((0, 1), repeat=8):
        if sum(table) % 4:
            with pytest.raises(qt.InputError, match="neither constant nor balanced"):
                protocols.deutsch_jozsa(table)
        else:
            assert protocols.deutsch_jozsa(table) == ("balanced" if sum(table) == 4 else "constant")


def test_callables_and_deutsch():
    assert protocols.deutsch_jozsa(lambda x: x.bit_count() % 2, 14) == "balanced"
    assert [protocols.deutsch(table) for table in OUTCOMES] == [
        "constant",
        "balanced",
        "balanced",
        "constant",
    ]
    assert protocols.deutsch(lambda x: not x) == "balanced"
    with pytest.raises(qt.LimitError):
        protocols.deutsch_jozsa(bool, 40)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: protocols.bell_state("phi"), "one of"),
        (lambda: protocols.chsh(qt.State.zeros(3)), "2 qubits"),
        (lambda: protocols.chsh(angles=[1]), "four"),
        (lambda: protocols.teleport(qt.State.zeros(2).view(0)), "State"),
        (lambda: protocols.teleport(qt.State.zeros(1), qubit=1), "qubit"),
        (lambda: protocols.teleport(qt.State.zeros(1), bits=[1]), "two bits"),
        (lambda: protocols.deutsch_jozsa(bool), "needs n"),
        (lambda: protocols.deutsch_jozsa([0, 1, 1]), "power of two"),
        (lambda: protocols.deutsch([0, 1, 1, 0]), "2 values"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(qt.InputError, match=message):
        call()


def test_the_command(cli):
    shown = cli("teleport", "--state", "0.6,0.8i", "--seed", 1)
    assert "0.6|0> + 0.8i|1>" in shown.out and "m0 =" in shown.out and "1.000000" in shown.out
    assert shown.out == cli("teleport", "--state", "3,4i", "--seed", 1).out
    noisy = json.loads(cli("teleport", "--state", "+", "--p", 0.3, "--json").out)
    assert noisy["fidelity"] == pytest.approx(0.8**0.5) and tuple(noisy["bits"]) in OUTCOMES
    for code, n in (("steane", 7), ("norm:2:0,0", 8)):
        encoded = json.loads(cli("teleport", "--code", code, "--json").out)
        assert encoded["fidelity"] == pytest.approx(1) and len(encoded["bits"]) == n
    for arguments in (
        ["--state", "a,b"],
        ["--state", "0,0"],
        ["--noise", "bit_flip"],
        ["--code", "surface:7"],
    ):
        refused = cli("teleport", *arguments)
        assert (refused.status, refused.err.count("\n")) == (2, 1)
