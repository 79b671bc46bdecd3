"""Channels whose cases exclude each other, against enumeration and against Stim's own shots."""

import itertools
import pickle

import numpy as np
import pytest
import qtrellis as qt
import records
import stim
from qtrellis import _core
from qtrellis._simulate.sums import Sums, estimate_of
from scipy.stats import binom

PAIRS = ["".join(pair) for pair in itertools.product("IXYZ", repeat=2)][1:]
QUBITS = 3
FLAG = 2 * QUBITS


def product(paulis, qubits):
    return " ".join(f"{pauli}{qubit}" for pauli, qubit in zip(paulis, qubits, strict=True) if pauli != "I")


def chain(cases):
    """The instructions of which at most one of the cases, each a chance and a product, strikes."""
    lines, rest = [], 1.0
    for chance, paulis in cases:
        lines.append(f"{'ELSE_CORRELATED_ERROR' if lines else 'E'}({chance / rest!r}) {paulis}")
        rest -= chance
    return "\n".join(lines)


def random_channel(rng, kind, scale):
    """The text of a channel, and for each case its chance and a text in which it is certain."""
    a, b = rng.permutation(QUBITS)[:2]
    count = {"PAULI_CHANNEL_1": 3, "PAULI_CHANNEL_2": 15, "dense": 15}.get(kind, 4)
    chances = rng.uniform(0.3, 1, count) * (np.arange(count) != rng.integers(count + 1))
    chances = np.full(4, 0.25) if kind == "HERALDED_ERASE" else chances
    if kind == "dense":
        chances = rng.uniform(0.7, 1, count)
    elif kind == "PAULI_CHANNEL_2":
        chances[rng.permutation(15)[4:]] = 0
    chances = (chances * scale / chances.sum()).tolist()
    listed = ",".join(map(repr, chances))
    if kind.startswith("HERALDED"):
        after = rng.choice(["DETECTOR rec[-1]", "DETECTOR rec[-1]", f"CX rec[-1] {b}", ""])
        text = f"{kind}({scale if kind == 'HERALDED_ERASE' else listed}) {a}\n{after}"
        certain = [f"X_ERROR(1) {FLAG}\nMR {FLAG}\nE(1) {product(each, [a])}\n{after}" for each in "IXYZ"]
        return text, [(1 - scale, f"MR {FLAG}\n{after}"), *zip(chances, certain, strict=True)]
    after = ""
    if kind == "PAULI_CHANNEL_1":
        text, products = f"{kind}({listed}) {a}", [product(each, [a]) for each in "XYZ"]
    elif count == 15:
        text, products = f"PAULI_CHANNEL_2({listed}) {a} {b}", [product(each, [a, b]) for each in PAIRS]
    else:
        products = [product(rng.choice(list("IXYZ"), QUBITS), range(QUBITS)) for _ in chances]
        if kind == "flagged":
            products, after = (
                [product("X" + each, [FLAG, a]) for each in "IXYZ"],
                f"MR {FLAG}\nDETECTOR rec[-1]",
            )
        text = f"{chain(zip(chances, products, strict=True))}\n{after}"
    return text, [
        (1 - scale, after),
        *((p, f"E(1) {each}\n{after}") for p, each in zip(chances, products, strict=True)),
    ]


KINDS = [
    "PAULI_CHANNEL_1",
    "PAULI_CHANNEL_2",
    "dense",
    "chain",
    "flagged",
    "HERALDED_ERASE",
    "HERALDED_PAULI_CHANNEL_1",
]
GATES = ["H {0}", "C_XYZ {0}", "CX {0} {1}", "CY {0} {1}", "ISWAP {0} {1}", "SPP X{0}*Z{1}", "CXSWAP {0} {1}"]


def random_circuit(seed, scale=0.2):
    """Three channels on halves of Bell pairs, and the exact chance of each syndrome and observable flip."""
    rng = np.random.default_rng(seed)
    bell = " ".join(f"{qubit} {qubit + QUBITS}" for qubit in range(QUBITS))
    gates = [stim.Circuit(rng.choice(GATES).format(*rng.permutation(QUBITS))) for _ in range(4)]
    start = stim.Circuit(f"H 0 1 2\nCX {bell}") + gates[0]
    end = sum(gates[1:], start).inverse()
    end += stim.Circuit(
        "M 0 1 3 4\nDETECTOR rec[-1]\nDETECTOR rec[-2] rec[-3]\nOBSERVABLE_INCLUDE(0) rec[-4] rec[-1]"
    )
    channels = [random_channel(rng, kind, scale) for kind in (KINDS[seed % 7], *rng.choice(KINDS, 2))]

    def circuit(texts):
        return (
            sum((stim.Circuit(text) + gate for text, gate in zip(texts, gates[1:], strict=True)), start) + end
        )

    whole = circuit([text for text, _ in channels])
    joint = np.eye(1, 2 << whole.num_detectors)[0]
    quiet = [cases[0][1] for _, cases in channels]
    for at, (_, cases) in enumerate(channels):
        sums = np.zeros_like(joint)
        for chance, text in cases:
            sampler = circuit([*quiet[:at], text, *quiet[at + 1 :]]).compile_detector_sampler()
            (effect,) = sampler.sample(1, append_observables=True, bit_packed=True)[0]
            sums += chance * joint[np.arange(len(joint)) ^ effect]
        joint = sums
    return whole, joint.reshape(2, -1).T


def possible_events(circuit, joint):
    numbers = np.flatnonzero(joint.sum(axis=1))
    return numbers[:, None] >> np.arange(circuit.num_detectors) & 1, joint[numbers]


def test_the_faults_and_their_groups_make_the_circuits_distribution():
    for seed in range(42):
        circuit, joint = random_circuit(seed)
        model = pickle.loads(pickle.dumps(qt.DetectorModel(circuit)))
        assert model == qt.DetectorModel(circuit)
        effects = (1 << np.arange(model.num_detectors + 1)) @ np.vstack(
            [model.checks.toarray(), model.observables.toarray()]
        )
        alone = set(range(model.num_faults)).difference(*model.exclusive)
        ours = np.eye(1, joint.size)[0]
        for group in [*model.exclusive, *([fault] for fault in alone)]:
            struck = sum(
                model.priors[fault] * ours[np.arange(joint.size) ^ effects[fault]] for fault in group
            )
            ours = struck + (1 - model.priors[group].sum()) * ours
        np.testing.assert_allclose(ours, joint.T.ravel(), atol=1e-13)


def test_ml_is_optimal_for_the_circuit_wherever_the_sections_hold_it():
    held = 0
    for seed in range(42):
        circuit, joint = random_circuit(seed)
        model, (events, joint) = qt.DetectorModel(circuit), possible_events(circuit, joint)
        if not model.approximate:
            held += 1
            for priors in (None, model.priors):
                found = qt.Decoder(model).class_probabilities(events, priors)
                np.testing.assert_allclose(found, joint / joint.sum(axis=1, keepdims=True), atol=1e-12)
            assert qt.exact_failure_rate(model) == pytest.approx(joint.min(axis=1).sum())
    assert 15 < held < 40


def test_tracing_a_circuit_agrees_with_stim():
    noise = dict.fromkeys(["after_clifford_depolarization", "after_reset_flip_probability"], 0.01)
    for task in ("surface_code:rotated_memory_x", "color_code:memory_xyz"):
        circuit = stim.Circuit.generated(task, distance=3, rounds=7, **noise)
        circuit += stim.Circuit(
            "R 0 1\nREPEAT 2 {\nREPEAT 3 {\nMZZ(0.1) 0 1 0 1\nDETECTOR rec[-1]\n}\nX_ERROR(0.2) 0\n}"
        )
        circuit += stim.Circuit("OBSERVABLE_INCLUDE(1) Z0 rec[-2]")
        ours, theirs = qt.Circuit(circuit)._native.model(), qt.DetectorModel(circuit)._native
        for flips in ("check_flips", "logical_flips"):
            np.testing.assert_array_equal(getattr(ours, flips).ones, getattr(theirs, flips).ones)
        np.testing.assert_allclose(ours.weights, theirs.weights, rtol=1e-10)


def assert_near(count, shots, rate):
    assert abs(count - shots * rate) < 4.5 * np.sqrt(abs(shots * rate * (1 - rate))) + 1e-6


def failure_rate(model, joint):
    """That of the model's decoder under the circuit."""
    events, joint = possible_events(model, joint)
    return joint[np.arange(len(joint)), 1 - qt.Decoder(model).decode(events)[:, 0]].sum()


def test_sweeps_agree_with_stims_shots_under_the_same_decoder():
    for seed in range(21):
        circuit, joint = random_circuit(seed, 0.4)
        model, rate = qt.DetectorModel(circuit), failure_rate(qt.DetectorModel(circuit), joint)
        events, flips = circuit.compile_detector_sampler(seed=1).sample(50_000, separate_observables=True)
        assert_near((qt.Decoder(model).decode(events) != flips).sum(), 50_000, rate)
        ours, own = qt.sweep(circuit, shots=50_000, seed=seed, decoders={"own": qt.Decoder})
        assert_near(ours.errors, 50_000, rate)
        assert ours.errors == own.errors and ours.stats == qt.simulate(circuit, shots=50_000, seed=seed)
        assert (ours.stats.optimum is None) == model.approximate


ONE_OF_THREE = f"""
    {chain([(0.05, "X0"), (0.05, "X1"), (0.05, "X2")])}
    M 0 1 2
    DETECTOR rec[-3] rec[-2]
    DETECTOR rec[-2] rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-1]
"""


def test_a_circuit_that_cannot_fail_never_does(tmp_path):
    circuit, out = qt.Circuit(ONE_OF_THREE), tmp_path / "runs.csv"
    result = qt.sweep(circuit, shots=100_000, seed=1, out=out)
    assert (result[0].errors, result[0].noise, result[0].stats.optimum) == (0, "circuit", None)
    assert result == qt.read_sweep(out) and "none is optimal" in str(result)
    shots = qt.DetectorModel(circuit)._native.sample_shots(1, 5000, 9000)
    np.testing.assert_array_equal(shots.syndromes, circuit.sample_detectors(9000, seed=1)[0][5000:])
    decoder = qt.Decoder(circuit)
    assert decoder.approximate and decoder.decode_soft([0, 1]).approximate
    for exact in (
        qt.exact_failure_rate,
        qt.coherent_information,
        lambda _: decoder.class_probabilities([0, 1]),
    ):
        with pytest.raises(qt.InputError, match="exclusive cases"):
            exact(circuit)
    assert qt.estimate_failure_rate(circuit, seed=1).interval == (0, 0)


def test_splitting_draws_the_circuits_own_cases():
    """A decoder that is taken to be this slow gets no list of light errors, so the moves must find them."""
    for seed in range(14):
        circuit, joint = random_circuit(seed, [0.002, 0.7][seed % 2])
        model = qt.DetectorModel(circuit)
        tally = _core.Estimator.tuned(
            "splitting", model._native, qt.Decoder(model)._native, 1e10, seed
        ).sample(0, 16, None)
        found, rate = estimate_of(Sums.of(tally), "splitting", 1, seed, False), failure_rate(model, joint)
        assert abs(found.value - rate) <= 2 * (found.interval[1] - found.value) + 1e-9 * rate


def test_erasure_written_as_a_chain_is_erasure():
    checks = "MPP X0*Z1*Z2*X3 X1*Z2*Z3*X4 X0*X2*Z3*Z4 Z0*X1*X3*Z4 Z0*Z1*Z2*Z3*Z4"
    erase = "\n".join(
        chain([(0.0125, product("X" + pauli, [5, qubit])) for pauli in "IXYZ"]) + "\nMR 5\nDETECTOR rec[-1]"
        for qubit in range(5)
    )
    ends = [
        f"{'DETECTOR' if at > 1 else 'OBSERVABLE_INCLUDE(0)'} rec[-{at}] rec[-{at + 10}]"
        for at in range(1, 6)
    ]
    (point,) = qt.sweep(qt.Circuit("\n".join([checks, erase, checks, *ends])), precision=0.02)
    # Any three erasures leave the observable to a coin.
    assert point.estimate.exact and point.rate == pytest.approx(binom.sf(2, 5, 0.05) / 2)


@pytest.mark.parametrize(("name", "rate"), [("exclusive_sweep", 0), ("flagged_erasure", 5.79e-4)])
def test_the_public_inputs(name, rate):
    (point,) = qt.sweep(records.public_file(f"../inputs/{name}.stim"), precision=0.02, seed=1)
    assert point.rate == pytest.approx(rate, rel=1e-3)
