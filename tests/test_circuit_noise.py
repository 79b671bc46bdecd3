"""The noise models for circuits, against their published definitions."""

from collections import defaultdict

import numpy as np
import pytest
import qtrellis as qt
import stim
from records import public_circuit, public_file


def faults(circuit):
    """The probability of each effect."""
    model = qt.DetectorModel(circuit)
    effects = np.vstack([model.checks.toarray(), model.observables.toarray()]).T
    signs = defaultdict(lambda: 1.0)
    for effect, prior in zip(effects, model.priors, strict=True):
        signs[effect.tobytes()] *= 1 - 2 * prior
    return {effect: (1 - sign) / 2 for effect, sign in signs.items()}


def lines(text, noise, p):
    return [line.strip() for line in str(qt.Circuit(text).with_noise(noise, p)).splitlines()]


MOMENTS = "R 0 1\nRX 2\nTICK\nH 0\nTICK\nCZ 0 1\nTICK\nM 1\nTICK\nMZZ 0 2"


def test_si1000_has_the_rates_of_its_table():
    assert lines(MOMENTS, "si1000", 0.01) == [
        *("R 0 1", "X_ERROR(0.02) 0 1", "RX 2", "Z_ERROR(0.02) 2", "TICK"),
        *("H 0", "DEPOLARIZE1(0.001) 0 1 2", "TICK"),
        *("CZ 0 1", "DEPOLARIZE2(0.01) 0 1", "DEPOLARIZE1(0.001) 2", "TICK"),
        *("M(0.05) 1", "DEPOLARIZE1(0.01) 1", "DEPOLARIZE1(0.001) 0 2", "DEPOLARIZE1(0.02) 0 2", "TICK"),
        *("MZZ(0.05) 0 2", "DEPOLARIZE2(0.01) 0 2", "DEPOLARIZE1(0.001) 1", "DEPOLARIZE1(0.02) 1"),
    ]


def test_uniform_noise_has_one_rate():
    assert lines(MOMENTS, "Uniform-depolarizing", 0.01) == [
        *("R 0 1", "X_ERROR(0.01) 0 1", "RX 2", "Z_ERROR(0.01) 2", "TICK"),
        *("H 0", "DEPOLARIZE1(0.01) 0 1 2", "TICK"),
        *("CZ 0 1", "DEPOLARIZE2(0.01) 0 1", "DEPOLARIZE1(0.01) 2", "TICK"),
        *("M(0.01) 1", "DEPOLARIZE1(0.01) 1 0 2", "TICK"),
        *("MZZ(0.01) 0 2", "DEPOLARIZE2(0.01) 0 2", "DEPOLARIZE1(0.01) 1"),
    ]


@pytest.mark.parametrize("name", ["surface3-si1000-0.001", "surface5-si1000-0.002", "colour3-si1000-0.002"])
def test_si1000_restores_the_noise_of_a_public_circuit(name):
    public = stim.Circuit.from_file(public_circuit(name))
    ours = qt.Circuit(public.without_noise()).with_noise("si1000", float(name.rpartition("-")[2]))
    assert faults(ours) == pytest.approx(faults(public), rel=1e-9)


@pytest.mark.parametrize("rounds", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "task", ["surface_code:rotated_memory_x", "repetition_code:memory", "color_code:memory_xyz"]
)
def test_phenomenological_noise_is_that_of_stims_generator(task, rounds):
    size = {"distance": 3, "rounds": rounds + task.startswith("color")}
    noisy = stim.Circuit.generated(
        task, **size, before_round_data_depolarization=0.02, before_measure_flip_probability=0.02
    )
    ours = qt.Circuit(stim.Circuit.generated(task, **size)).with_noise("phenomenological", 0.02)
    assert faults(ours) == pytest.approx(faults(noisy), rel=1e-9)


@pytest.mark.parametrize("noise", ["phenomenological", "uniform", "si1000"])
@pytest.mark.parametrize("rounds", [1, 2, 4])
@pytest.mark.parametrize("code", [qt.codes.surface(3), qt.codes.five_qubit()], ids=lambda code: code.name)
def test_blocks_get_the_noise_of_their_flat_form(code, rounds, noise):
    bare = code.memory_circuit(rounds, schedule=code.schedule(effort=0))
    flat = qt.Circuit(bare.to_stim().flattened())
    assert faults(bare.with_noise(noise, 0.01)) == pytest.approx(faults(flat.with_noise(noise, 0.01)))


def test_a_qubit_that_is_used_again_starts_a_moment():
    assert lines("CX 0 1 1 2", "uniform", 0.1) == [
        *("CX 0 1", "DEPOLARIZE2(0.1) 0 1", "DEPOLARIZE1(0.1) 2"),
        *("CX 1 2", "DEPOLARIZE2(0.1) 1 2", "DEPOLARIZE1(0.1) 0"),
    ]


def test_feedback_and_tagged_instructions_stay_perfect():
    text = "MPP[noiseless] X0*X1*X2\nTICK\nCX rec[-1] 0\nTICK\nI 0 1 2"
    assert lines(text, "si1000", 0.1) == [*text.splitlines(), "DEPOLARIZE1(0.01) 0 1 2"]


@pytest.mark.parametrize("tag", ["noiseless", "noiseless-virtual", "__IMMUNE_TO_NOISE__", "prep,noiseless"])
@pytest.mark.parametrize("noise", ["uniform", "si1000"])
def test_tagged_instructions_and_blocks_have_no_noise_on_their_qubits(tag, noise):
    def noisy_qubits(text):
        found = qt.Circuit(text).with_noise(noise, 0.01).to_stim().flattened()
        return {target.value for line in found if line.gate_args_copy() for target in line.targets_copy()}

    assert noisy_qubits(f"H[{tag}] 0\nH 1") == noisy_qubits(f"M 1\nH[{tag}] 0") == {1}
    assert noisy_qubits(f"H[{tag}] 0\nTICK\nH 1") == {0, 1}
    block = f"REPEAT[{tag}] 2 {{\nCX 0 1\nTICK\nREPEAT 2 {{\nMR 1\n}}\n}}"
    assert lines(f"{block}\nR 0 1", noise, 0.01)[:-1] == [*block.splitlines(), "R 0 1"]


def test_an_immune_qubit_never_fails():
    text = "QUBIT_COORDS[__IMMUNE_QUBIT_TO_NOISE__](0) 0\nH 1\nTICK\nM 0 1"
    assert lines(text, "uniform", 0.1)[1:] == [
        *("H 1", "DEPOLARIZE1(0.1) 1", "TICK"),
        *("M 0", "M(0.1) 1", "DEPOLARIZE1(0.1) 1"),
    ]


def repetition_block(first, observable, rounds):
    a, b, c, x, y = range(first, first + 5)
    gates = f"CX {a} {x} {b} {y}\nTICK\nCX {b} {x} {c} {y}\nTICK\nMR {x} {y}\n"
    later = f"TICK\n{gates}DETECTOR rec[-2] rec[-4]\nDETECTOR rec[-1] rec[-3]\n"
    return (
        f"R {a} {b} {c} {x} {y}\nTICK\n{gates}DETECTOR rec[-2]\nDETECTOR rec[-1]\n{later * (rounds - 1)}"
        f"TICK\nM {a} {b} {c}\nDETECTOR rec[-3] rec[-2] rec[-5]\nDETECTOR rec[-2] rec[-1] rec[-4]\n"
        f"OBSERVABLE_INCLUDE({observable}) rec[-1]\nTICK\n"
    )


def sorted_priors(text, **options):
    return sorted(faults(qt.Circuit(text).with_noise("phenomenological", 0.05, **options)).values())


@pytest.mark.parametrize("rounds", [1, 2, 3])
@pytest.mark.parametrize("firsts", [(0, 0, 5), (0, 2, 1)], ids=["same qubits", "roles change"])
def test_phenomenological_noise_reaches_data_qubits_that_are_used_again(firsts, rounds):
    one = sorted_priors(repetition_block(0, 0, rounds), data_qubits=[0, 1, 2])
    text = "".join(repetition_block(first, at, rounds) for at, first in enumerate(firsts))
    assert sorted_priors(text) == pytest.approx(sorted(one * 3))
    assert sorted_priors(f"REPEAT 3 {{\n{repetition_block(0, 0, rounds)}}}") == pytest.approx(sorted(one * 3))


def test_the_three_blocks_of_the_reported_file_fail_alike():
    (point,) = qt.sweep(
        public_file("../inputs/reused_data.stim"), "phenomenological", 0.05, shots=10**5, seed=1
    )
    assert point.stats.qubit_errors == pytest.approx([2655] * 3, rel=0.08)


def test_listed_data_qubits_settle_what_the_circuit_cannot(cli, tmp_path):
    (path := tmp_path / "one_round.stim").write_text("R 0 1 2\nCX 0 1 2 1\nM 0 1 2")
    arguments = ["circuit", path, "--noise", "phenomenological", "--p", 0.1]
    assert "--data-qubits" in cli(*arguments).err
    assert "DEPOLARIZE1(0.1) 0 2\nCX" in cli(*arguments, "--data-qubits", "0,2").out
    with pytest.raises(qt.InputError, match="does not use the data qubit 7"):
        qt.Circuit.from_file(path).with_noise("phenomenological", 0.1, [7])


@pytest.mark.parametrize(
    ("text", "noise", "p", "cause"),
    [
        ("X_ERROR(0.1) 0", "uniform", 0.1, "already has noise, in X_ERROR"),
        ("M(0.1) 0", "si1000", 0.1, "already has noise, in M"),
        ("MPP X0*X1*X2", "uniform", 0.1, r"MPP\[noiseless\]"),
        ("H[noiseless] 0", "uniform", 0.1, "would change nothing"),
        ("R 0 1\nCX 0 1\nM 0 1", "phenomenological", 0.1, "cannot tell.*--data-qubits"),
        ("H 0", "si1000", 0.3, "from 0 to 0.2"),
        ("H 0", "si1000", float("nan"), "p must"),
        ("H 0", "si1000", "0.1", "p must"),
        ("H 0", "depolarizing", 0.1, "phenomenological, uniform, si1000"),
        ("MR 0\nMR 0", "phenomenological", 0.1, "no round"),
    ],
)
def test_refusals_name_their_cause(text, noise, p, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.Circuit(text).with_noise(noise, p)
