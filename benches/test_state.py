"""State vectors against qulacs."""

import numpy as np
import pytest
import qtrellis as qt

QUBITS, LAYERS = 22, 5
LAYER = [(gate, qubit) for qubit in range(QUBITS) for gate in "HT"]
LAYER += [("CNOT", qubit, qubit + 1) for qubit in range(QUBITS - 1)]


def test_layers(compare, monkeypatch):
    monkeypatch.setenv("QULACS_NUM_THREADS", "1")
    qulacs = pytest.importorskip("qulacs")
    circuit = qulacs.QuantumCircuit(QUBITS)
    for gate, *qubits in LAYER * LAYERS:
        getattr(circuit, f"add_{gate}_gate")(*qubits)

    def ours():
        state = qt.State.zeros(QUBITS)
        for gate, *qubits in LAYER * LAYERS:
            state.apply(gate, *qubits)
        # Gates wait until the state is read.
        return state.amplitudes

    def theirs():
        state = qulacs.QuantumState(QUBITS)
        circuit.update_quantum_state(state)
        return state

    job = f"{QUBITS} qubits, {LAYERS} layers of H, T and a CNOT chain"
    amplitudes, state = compare(job, ours, "qulacs", theirs, target=1, rounds=3)
    # Qubit 0 is the least significant bit in qulacs.
    assert np.allclose(amplitudes.reshape((2,) * QUBITS).T.ravel(), state.get_vector(), rtol=0, atol=1e-12)
