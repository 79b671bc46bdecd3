"""The frame simulator against Stim."""

import _thread
import itertools
import threading
import time

import numpy as np
import pytest
import qtrellis as qt
import stim
from scipy.sparse import csc_array

UNITARIES = [g for g in stim.gate_data().values() if g.is_unitary and not g.takes_pauli_targets]
# Qubits 0 and 1 each share a Bell pair, so these four measurements read their whole Pauli error.
BELL = "MPP X0*X2 Z0*Z2 X1*X3 Z1*Z3\n"


def watched(body):
    """``body`` between Bell measurements, with a detector on each of them and on each of its own records."""
    own = stim.Circuit("M 0 0\n" + body).num_measurements - 2
    detectors = [f"DETECTOR rec[-{i}] rec[-{i + own + 4}]" for i in range(1, 5)]
    detectors += [f"DETECTOR rec[-{i + 5}]" for i in range(own)]
    return f"{BELL}{body}\n{BELL}" + "\n".join(detectors)


def both(text, shots):
    ours = np.hstack(qt.Circuit(text).sample_detectors(shots, seed=1))
    return ours, stim.Circuit(text).compile_detector_sampler(seed=1).sample(shots, append_observables=True)


def assert_same_rates(ours, theirs, shots):
    """Counts agree within 5.5 standard errors, which a million honest comparisons would pass."""
    rate = (ours + theirs) / (2 * shots)
    assert np.all(np.abs(ours - theirs) <= 5.5 * np.sqrt(2 * shots * rate * (1 - rate)))


def assert_same_distribution(text, shots=60_000):
    tables = both(text, shots)
    width = tables[0].shape[1]
    ours, theirs = (np.bincount(table @ (1 << np.arange(width)), minlength=1 << width) for table in tables)
    assert_same_rates(ours, theirs, shots)


@pytest.mark.parametrize("gate", [g.name for g in UNITARIES] + ["SPP X0*Y1", "SPP_DAG !Z0 Y1*Y0"])
def test_each_gate_moves_each_pauli_as_in_stim(gate, simd):
    line = gate if " " in gate else f"{gate} 0 1"
    undo = stim.Circuit(line).inverse()
    for letter, qubit in itertools.product("XYZ", (0, 1)):
        # The gate's inverse comes first, so that only the error is left between the Bell measurements.
        ours, theirs = both(watched(f"{undo}\n{letter}_ERROR(1) {qubit}\n{line}"), 70)
        assert ours.any() and np.array_equal(ours, theirs)


@pytest.mark.parametrize("scale", [1, 0.03])
@pytest.mark.parametrize(
    "body",
    [
        "X_ERROR({3}) 0\nY_ERROR({2}) 1\nZ_ERROR({1}) 0 1",
        "DEPOLARIZE1({9}) 0 1",
        "DEPOLARIZE2({9}) 0 1",
        "PAULI_CHANNEL_1({1}, {2}, {4}) 0\nPAULI_CHANNEL_1(0, {5}, {5}) 1",
        "PAULI_CHANNEL_2({1}, 0, 0, {2}, 0, 0, {1}, 0, 0, 0, 0, {3}, 0, {2}, 0) 0 1",
        "PAULI_CHANNEL_2(0, {1}, {2}, 0, {1}, 0, 0, {1}, 0, {2}, 0, 0, {1}, 0, {1}) 1 0",
        "HERALDED_ERASE({4}) 0 1\nHERALDED_ERASE(0) 0",
        "HERALDED_PAULI_CHANNEL_1({1}, {2}, {3}, {4}) 1 0",
        "E({3}) X0 Y1\nELSE_CORRELATED_ERROR({5}) Z0\nH 5\nELSE_CORRELATED_ERROR({9}) Z1\nE({2}) Y0",
        "I_ERROR({5}) 0\nII_ERROR({1}, {2}) 0 1\nMPAD({3}) 0 1\nMPAD 1",
        "X_ERROR({2}) 4\nM({1}) 4 !4 5\nMR({3}) 4 4",
        "RX 4\nRY 5\nDEPOLARIZE1({5}) 4 5\nMX({1}) 4\nMY({2}) 5\nMRX({1}) 4 4\nMRY 5 5",
        "Y_ERROR({2}) 0\nMXX({1}) 0 2\nMYY({2}) 0 2\nMZZ({3}) !0 2\nMPP({1}) Y0*Y2*Z1*Z3 X0*Z0*X0*Z2",
        "MPAD({5}) 0 0\nCX rec[-1] 0 4 5 rec[-2] 1\nCY rec[-2] 0 sweep[0] 1\nCZ 1 rec[-1] rec[-1] rec[-2]",
        "MPAD({5}) 0 0\nXCZ 0 rec[-1]\nYCZ 1 rec[-2]\nCZ rec[-2] 0",
        "DEPOLARIZE1({5}) 0\nOBSERVABLE_INCLUDE(1) X0 X2\nOBSERVABLE_INCLUDE(2) Y0 Y2\nM 4",
    ],
)
def test_noise_measurement_and_feedback_have_stims_distribution(body, scale):
    assert_same_distribution(watched(body.format(*(round(scale * i / 10, 6) for i in range(10)))))


@pytest.mark.parametrize("gate", ["M", "MX", "MY", "MR", "MRX", "MRY", "R", "RX", "RY", "MXX", "MYY", "MZZ"])
def test_collapse_makes_the_right_outcomes_random(gate):
    assert_same_distribution(watched(f"{gate} 0 1\nMX 4\nMY 0"), 20_000)


@pytest.mark.parametrize(
    "task",
    [
        "surface_code:rotated_memory_z",
        "surface_code:rotated_memory_x",
        "surface_code:unrotated_memory_z",
        "color_code:memory_xyz",
        "repetition_code:memory",
    ],
)
@pytest.mark.parametrize(("d", "p"), [(3, 0.05), (5, 0.004)])
def test_rates_and_pair_correlations_on_generated_circuits(task, d, p):
    names = ["after_clifford_depolarization", "after_reset_flip_probability"]
    names += ["before_measure_flip_probability", "before_round_data_depolarization"]
    circuit, shots = stim.Circuit.generated(task, distance=d, rounds=d, **dict.fromkeys(names, p)), 60_000
    ours, theirs = (csc_array(table, dtype=np.int32) for table in both(str(circuit), shots))
    assert ours.mean() > p
    assert_same_rates((ours.T @ ours).toarray(), (theirs.T @ theirs).toarray(), shots)


def test_a_seed_fixes_the_shots_in_every_form(simd, monkeypatch):
    circuit = qt.codes.surface(3, xzzx=True).memory_circuit(9, 0.01)
    detectors, observables = circuit.sample_detectors(2100, seed=4)
    assert detectors.dtype == bool and detectors.shape == (2100, 80) and observables.shape == (2100, 1)
    flips = circuit.sample_measurement_flips(2100, seed=4)
    assert np.array_equal(flips[:, 1:-9] ^ flips[:, 9:-1], detectors)
    assert np.array_equal(flips[:, :1] ^ flips[:, -1:], observables)
    monkeypatch.setenv("QTRELLIS_SIMD", "scalar")
    monkeypatch.setenv("QTRELLIS_THREADS", "3")
    for packed, table in zip(circuit.sample_detectors(700, 4, True), (detectors, observables), strict=True):
        assert np.array_equal(packed, np.packbits(table[:700], axis=1, bitorder="little"))
    assert not np.array_equal(circuit.sample_detectors(99)[0], circuit.sample_detectors(99)[0])


def test_empty_and_extreme_shapes():
    assert [table.shape for table in qt.Circuit("").sample_detectors(5)] == [(5, 0), (5, 0)]
    far = qt.Circuit("X_ERROR(1) 16777215\nM 16777215\nOBSERVABLE_INCLUDE(69) rec[-1]")
    assert far.sample_detectors(0)[1].shape == (0, 70)
    assert far.sample_detectors(2)[1].nonzero()[1].tolist() == [69, 69]


def test_sampling_refuses_bad_arguments_and_too_much_work():
    circuit = qt.Circuit("M 0\nDETECTOR rec[-1]")
    for arguments in [(-1,), (1.5,), (1, -1), (1, "seed")]:
        with pytest.raises(qt.InputError):
            circuit.sample_detectors(*arguments)
    for shots in (10**12, 10**30):
        with pytest.raises(qt.LimitError, match="GiB"):
            circuit.sample_detectors(shots)
    with pytest.raises(qt.LimitError, match=r"2\^36"):
        qt.Circuit("REPEAT 4000000000 {\n" * 4 + "}\n" * 4).sample_detectors(1)


def test_ctrl_c_stops_sampling():
    circuit = qt.Circuit("REPEAT 10000000000 {\nH 0\n}\nM 0")
    threading.Timer(0.1, _thread.interrupt_main).start()
    start = time.monotonic()
    with pytest.raises(KeyboardInterrupt):
        circuit.sample_measurement_flips(10_000)
    assert time.monotonic() - start < 10
