"""Error budgets, against finite differences of exact rates."""

import json
import pickle
import re
from functools import partial

import numpy as np
import pytest
import qtrellis as qt
import stim
from qtrellis._budget import shares
from test_exclusive import random_circuit

STEP = 1e-5


def derivative(problem, postselect=None):
    """That of the logarithm of the exact rate, for a function from a factor to the arguments of the sum."""
    above, below = (qt.exact_failure_rate(*problem(by), postselect=postselect) for by in (1 + STEP, 1 - STEP))
    return np.log(above / below) / (2 * STEP)


def scaled(circuit, by, group, factor):
    """The circuit with the probabilities of one group of instructions multiplied."""
    other, tick = stim.Circuit(), 0
    for it in circuit.flattened():
        tick += it.name == "TICK"
        key = {"instruction": it.name, "tag": it.tag, "tick": tick}[by]
        own = factor if key == group and stim.gate_data(it.name).is_noisy_gate else 1
        other.append(it.name, it.targets_copy(), [p * own for p in it.gate_args_copy()], tag=it.tag)
    return (other,)


def repetition(distance=3, rounds=2, p=0.03):
    """Every probability differs, so that no two classes tie."""
    names = [
        "after_clifford_depolarization",
        "after_reset_flip_probability",
        "before_measure_flip_probability",
    ]
    made = stim.Circuit.generated(
        "repetition_code:memory", distance=distance, rounds=rounds, **dict.fromkeys(names, p)
    )
    rng = np.random.default_rng(1)

    def vary(line):
        return f"{line[1]}[{rng.choice(['a', 'b'])}]({p * rng.uniform(0.5, 1.5)})"

    return stim.Circuit(
        re.sub(r"(X_ERROR|DEPOLARIZE2)\([^)]*\)", vary, str(made.flattened())).replace("MR ", f"MR({p}) ")
    )


@pytest.fixture
def sampled(monkeypatch):
    def budget(*arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(shares, "_EXACT_CYCLES", 0)
            return qt.error_budget(*arguments, **options)

    return budget


def assert_agrees(found, exact, errors=2.2):
    pairs = [
        (found.rate, exact.rate),
        (found.slope, exact.slope),
        *((found[key], exact[key]) for key in exact),
    ]
    assert exact.exact and not found.exact and found.keys() == exact.keys()
    for ours, true in pairs:
        assert (
            abs(ours.value - true.value)
            <= errors * (ours.interval[1] - ours.value) + 2e-3 * abs(true.value) + 1e-9
        )


@pytest.mark.parametrize("postselect", [None, [1], "all"])
@pytest.mark.parametrize("by", ["instruction", "tag", "tick"])
def test_shares_are_finite_differences(by, postselect):
    circuit = repetition()
    budget = qt.error_budget(circuit, by=by, postselect=postselect)
    for group, share in budget.items():
        expected = derivative(partial(scaled, circuit, by, group), postselect)
        assert share.exact and share.value == pytest.approx(expected, abs=1e-6)
    assert budget.rate.value == pytest.approx(qt.exact_failure_rate(circuit, postselect=postselect))
    assert qt.error_budget(circuit, "qubit", postselect=postselect).slope.value == pytest.approx(
        budget.slope.value
    )


def test_shares_of_exclusive_channels_are_finite_differences():
    circuits = [circuit for circuit, _ in map(random_circuit, range(21))]
    held = [it for it in circuits if not qt.DetectorModel(it).approximate and qt.exact_failure_rate(it)]
    for circuit in held:
        for name, share in qt.error_budget(circuit).items():
            assert share.value == pytest.approx(
                derivative(partial(scaled, circuit, "instruction", name)), abs=1e-4
            )
    assert len(held) > 7


def test_a_code_has_shares_for_qubits_paulis_and_each_logical_qubit(sampled):
    code, weights = (
        qt.StabilizerCode(["XXXXII", "ZZZZII", "IIXXXX", "IIZZZZ"]),
        np.random.default_rng(1).uniform(0.005, 0.05, (6, 3)),
    )
    channel = qt.noise.pauli(*weights.T)
    for by, masks in (("qubit", np.eye(6)[:, :, None]), ("pauli", np.eye(3))):
        budget = qt.error_budget(code, channel, by)
        for key, mask in zip(sorted(budget), masks, strict=True):
            expected = derivative(lambda by, mask=mask: (code, qt.noise.pauli(*(weights * by**mask).T)))
            assert budget[key].value == pytest.approx(expected, abs=1e-6)
    found = sampled(code, channel, "pauli", 0.03, seed=1)
    for ours, true in zip((found, *found.qubits), (budget, *budget.qubits), strict=True):
        assert_agrees(ours, true)


def test_ties_give_symmetric_qubits_equal_shares():
    budget = qt.error_budget("steane", qt.noise.depolarizing(0.01))
    assert [share.value for share in budget.values()] == pytest.approx([budget.slope.value / 7] * 7)


@pytest.mark.parametrize(
    ("circuit", "postselect", "method"),
    [
        (repetition(5, 2, 1e-3), None, "splitting"),
        (repetition(5, 2, 0.03), None, "levels"),
        (repetition(3, 2, 0.01), [0, 3], "splitting"),
        (repetition(3, 3, 1e-3), "all", "clusters"),
        (random_circuit(4)[0], None, "levels"),
    ],
)
def test_sampled_shares_agree_with_exact_ones(circuit, postselect, method, sampled):
    found = sampled(circuit, precision=0.05, seed=1, postselect=postselect)
    assert found.rate.method == method
    assert_agrees(found, qt.error_budget(circuit, postselect=postselect))


def test_the_intervals_of_shares_cover(sampled):
    circuit = repetition(5, 2, 0.03)
    exact = qt.error_budget(circuit)
    runs = [sampled(circuit, precision=0.5, seed=seed) for seed in range(30)]
    covered = [it[key].interval[0] <= exact[key].value <= it[key].interval[1] for it in runs for key in exact]
    assert 0.87 < np.mean(covered) < 1


def test_a_model_has_shares_for_its_faults_in_their_order():
    budget = qt.error_budget(
        qt.DetectorModel("error(0.01) D1\nerror(0.1) D0 L0\nerror(0.01) D0 D1"), by="fault"
    )
    assert next(iter(budget)) == 1 and pickle.loads(pickle.dumps(budget)) == budget


def test_the_command_prints_and_plots(cli, tmp_path):
    places = "".join(f"QUBIT_COORDS({qubit}, {qubit % 2}) {qubit}\n" for qubit in range(5))
    (path := tmp_path / "a.stim").write_text(f"{places}{repetition()}".replace("[a]", "[$\\B]"))
    for by in ("qubit", "tick", "tag"):
        shown = cli("budget", path, "--by", by, "--postselect", "D0", "--plot", tmp_path / f"{by}.png")
        assert "all noise" in shown.out and (tmp_path / f"{by}.png").stat().st_size > 5000
    assert (
        json.loads(cli("budget", path, "--by", "qubit", "--json").out)
        == qt.error_budget(path, "qubit").to_dict()
    )
    assert qt.error_budget(path, "qubit").plot().axes[0].collections
    assert "DEPOLARIZE2" in cli("budget", "bit_flip:3", "--noise", "si1000", "--p", "0.01").out
    assert "by must be" in cli("budget", path, "--by", "pauli").err


def test_what_cannot_fail_has_no_budget():
    for text, cause in (("X_ERROR(0.1) 0\n", "never fails"), ("", "no noise")):
        with pytest.raises(qt.InputError, match=cause):
            qt.error_budget(qt.Circuit(text + "M 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]"))


def test_a_fault_names_all_its_places():
    text = "X_ERROR(0.1) 3\nTICK\nREPEAT 2 {\nDEPOLARIZE2[t](0.15) 5 3\nTICK\n}\n"
    text += "M(0.2) 5 3\nOBSERVABLE_INCLUDE(0) rec[-1]"
    model = qt.DetectorModel(qt.Circuit(text))
    first, second, third, *rest = model.places(int(model.distance().witness.argmax()))
    assert str(first) == "tick 3, M 3: a flip of measurement 1 flips L0" and second[3:5] == (0.1, "X_ERROR")
    assert third[3:] == (0.01, "DEPOLARIZE2", "t", (5, 3), "X3", None, 1) and len(rest) == 15
    assert pickle.loads(pickle.dumps(model.distance())).places == model.circuit.distance().places == (first,)
