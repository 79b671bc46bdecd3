"""Encoders and memory circuits, checked with Stim's tableau simulator."""

import numpy as np
import pytest
import qtrellis as qt
import stim
from qtrellis._schedule import search


def random_code(n, k, seed, supplied=True):
    """A signed code from a seeded random Clifford circuit, with a dependent generator among the others."""
    rng, circuit = np.random.default_rng(seed), stim.Circuit(f"I {n - 1}")
    for _ in range(12 * n):
        circuit.append(rng.choice(["H", "S", "X", "SQRT_X"]), [rng.integers(n)])
        circuit.append("CX", rng.choice(n, 2, replace=False) if n > 1 else [])
    tableau = circuit.to_tableau()
    generators = [tableau.z_output(i) for i in range(k, n)]
    if len(generators) > 1:
        generators.insert(2, generators[0] * generators[1])
    logicals = [output(i) for output in (tableau.x_output, tableau.z_output) for i in range(k)]
    return qt.StabilizerCode(generators or np.zeros((0, 2 * n)), logicals if supplied else None)


def operators(rows, signs):
    return [
        stim.PauliString(text) * int(sign) for text, sign in zip(qt.pauli_string(rows), signs, strict=True)
    ]


SIZES = [(1, 0), (1, 1), (2, 1), (3, 3), (4, 0), (5, 1), (7, 3), (12, 4), (33, 31), (65, 2)]
CODES = [random_code(n, k, seed, seed > 0) for n, k in SIZES for seed in range(3)] + [
    qt.StabilizerCode(["XXXX", "ZZZZ", "YYYY"]),
    qt.StabilizerCode(["XX", "ZZ", "-YY"]),
    qt.StabilizerCode(["YYI", "IYY", "III"]),
    qt.StabilizerCode(["X" * 68, "Z" * 68]),
    qt.StabilizerCode(["ZII"]),
    qt.StabilizerCode(qt.codes.steane().generators, ["-XXXXXXX", "ZZZZZZZ"]),
    qt.codes.surface(5),
]


@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_the_encoder_prepares_the_code_and_carries_the_logicals(code):
    encoder = code.encoder()
    assert encoder.num_qubits == code.n
    tableau = encoder.to_stim().to_tableau()
    images = [output(i) for output in (tableau.x_output, tableau.z_output) for i in range(code.k)]
    assert images == operators(code.logicals, code.logical_signs)
    for preparation in ("I", "X", "H"):
        simulator = stim.TableauSimulator()
        simulator.do(stim.Circuit(f"{preparation} {' '.join(map(str, range(code.k)))}") + encoder.to_stim())
        assert all(
            simulator.peek_observable_expectation(g) == 1 for g in operators(code.generators, code.signs)
        )


def plain_memory(code, rounds, basis, gates):
    return code.memory_circuit(rounds, None, basis, search(code, effort=0), gates=gates)


@pytest.mark.parametrize(("basis", "gates"), [("X", "cx"), ("Z", "cx"), ("X", "cz"), ("Z", "cz")])
@pytest.mark.parametrize("code", CODES, ids=lambda code: code.name)
def test_memory_circuits_are_deterministic_and_measure_the_signed_generators(code, basis, gates):
    circuit, m = plain_memory(code, 3, basis, gates).to_stim(), len(code.generators)
    assert circuit.detector_error_model().num_observables == code.k
    assert not circuit.compile_detector_sampler(seed=0).sample(40, append_observables=True).any()
    if circuit[0].tag == "noiseless":
        # Started in the code space and not in a product state, every round reads the trivial syndrome.
        encoded = code.encoder().to_stim() + circuit[1:]
        assert not encoded.compile_sampler(seed=0).sample(8)[:, code.k : code.k + 5 * m].any()


@pytest.mark.parametrize("gates", ["cx", "cz"])
@pytest.mark.parametrize("basis", "XZ")
def test_a_data_error_shows_as_its_syndrome_and_logical_action(basis, gates):
    code = random_code(7, 3, 5)
    text = str(plain_memory(code, 1, basis, gates)).replace("REPEAT", "E(1) X0 Y3 Z6\nREPEAT")
    detectors, observables = qt.Circuit(text).sample_detectors(1)
    assert detectors[0].tolist() == [*code.syndrome("XIIYIIZ"), 0, 0, 0, 0, 0]
    tracked = code.logicals[:3] if basis == "X" else code.logicals[3:]
    assert np.array_equal(observables, qt.symplectic_product("XIIYIIZ", tracked))


@pytest.mark.parametrize("basis", "XZ")
def test_cz_memories_use_only_the_gates_of_si1000_and_keep_the_distance(basis):
    circuit = qt.codes.surface(5).memory_circuit(2, 0.001, basis, noise="si1000", gates="cz")
    names = {line.name for line in circuit.to_stim().without_noise().flattened()}
    assert names == {"R", "H", "CZ", "M", "TICK", "DETECTOR", "OBSERVABLE_INCLUDE"}
    assert circuit.distance() == 5


@pytest.mark.parametrize(
    ("rounds", "p", "basis", "name"),
    [
        (0, 0.1, "Z", "rounds"),
        (1, -1, "Z", "p"),
        (1, np.nan, "Z", "p"),
        (1, "x", "Z", "p"),
        (1, 0, "Y", "basis"),
    ],
)
def test_bad_memory_arguments_are_named(rounds, p, basis, name):
    with pytest.raises(qt.InputError, match=f"^{name} must"):
        qt.codes.steane().memory_circuit(rounds, p, basis=basis)
