"""Circuits on amplitudes, against Stim and against the frame sampler."""

import numpy as np
import pytest
import qtrellis as qt

stim = pytest.importorskip("stim")


def assert_same_state(text):
    """Compares a unitary circuit with Stim's, up to a global phase."""
    circuit = stim.Circuit(text + "\nI 2")
    state = qt.State.random(3, 1)
    matrix = stim.Tableau.from_circuit(circuit).to_unitary_matrix(endian="big")
    expected = qt.State(matrix @ state.amplitudes, normalize=True)
    assert state.run(circuit).size == 0
    assert state.fidelity(expected) == pytest.approx(1, abs=1e-9), text


def test_every_unitary_gate_of_stim():
    for gate in stim.gate_data().values():
        if gate.is_unitary and not gate.takes_pauli_targets:
            assert_same_state(f"{gate.name} 2 0")
            for alias in gate.aliases:
                qubits = [2, 0][: 1 + gate.is_two_qubit_gate]
                state = qt.State.random(3, 1)
                state.run(f"{gate.name} {' '.join(map(str, qubits))}")
                assert state == qt.State.random(3, 1).apply(alias, *qubits)


@pytest.mark.parametrize(
    "text",
    [
        "SPP X0*!Y2 Z1",
        "SPP_DAG X0*Z0*Y1*X0*Z0",
        "REPEAT[a (b] 3 {\nS[x y] 0\nREPEAT 2 {\nCXSWAP 0 1\n}\nH 1\n}",
    ],
)
def test_products_and_blocks(text):
    assert_same_state(text)


@pytest.mark.parametrize(
    "text",
    [
        "H 0\nCX 0 1\nMXX 0 1\nMYY !0 1\nMZZ(0.2) 0 1\nMPP X0*X1 !Y0*Y1 Z0*Z0",
        "RX 0\nRY 1\nMRX !0\nMRY 1\nH 2\nMR !2\nM 2\nMX 0\nMY 1",
        "H 0\nM 0\nCX rec[-1] 1\nRX 2\nCZ 2 rec[-1]\nYCZ 0 rec[-1]\nCY sweep[0] 0\n"
        "M 0 1\nMX 2\nMPAD(0.1) 0 1",
        "H 0\nCX 0 1\nPAULI_CHANNEL_1(0.1, 0.2, 0.4) 0\nY_ERROR(0.2) 1\nMXX 0 1\nMZZ 0 1",
        "PAULI_CHANNEL_2(0.1, 0, 0.2, 0, 0, 0, 0, 0.3, 0, 0, 0, 0, 0, 0, 0) 0 1\nM 0 1",
        "DEPOLARIZE1(0.3) 0\nDEPOLARIZE2(0.6) 1 2\nX_ERROR(0.1) 0\nZ_ERROR(0.5) 1\nM 0 1 2",
        "HERALDED_ERASE(0.5) 0\nHERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0, 0.2) 1\nM 0 1",
        "E(0.5) X0 Y1\nELSE_CORRELATED_ERROR(0.5) X1\nELSE_CORRELATED_ERROR(1) X2\nE(0.2) X0\nM 0 1 2",
    ],
)
def test_records_are_distributed_like_stims(text):
    circuit, shots = qt.Circuit(text), 1200
    ours = np.array([qt.State.zeros(3).run(circuit, seed) for seed in range(shots)])
    theirs = stim.Circuit(text).compile_sampler(seed=1).sample(100_000)
    places = 1 << np.arange(ours.shape[1])
    counts, expected = (np.bincount(bits @ places, minlength=2 * places[-1]) for bits in (ours, theirs))
    expected = expected * shots / len(theirs)
    assert (abs(counts - expected) <= 4.5 * np.sqrt(expected)).all()


def test_a_circuit_runs_on_a_view():
    state = qt.State.zeros(3)
    assert state.view(2, 0).run("X 0\nM 0 1").tolist() == [1, 0]
    assert state == qt.State.from_ket("001")
    with pytest.raises(qt.InputError, match="4 qubits"):
        state.run("H 3")


def test_a_herald_is_never_inverted():
    text = "HERALDED_ERASE(0) !0\nHERALDED_ERASE(1) !0\nHERALDED_PAULI_CHANNEL_1(0, 1, 0, 0) !1\nM 1"
    theirs = stim.Circuit(text).compile_sampler().sample(1)[0].tolist()
    assert qt.State.zeros(2).run(text).tolist() == theirs == [0, 1, 1, 1]
