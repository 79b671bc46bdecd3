"""Distances, counts and witnesses keep to the cases that can happen together."""

import itertools
import json

import numpy as np
import pytest
import qtrellis as qt
import stim
from records import public_file
from test_exclusive import KINDS, chain, random_channel

ERASED = """
HERALDED_ERASE(0.1) 0 1 2
DETECTOR rec[-1]
DETECTOR rec[-2]
DETECTOR rec[-3]
M 0 1 2
DETECTOR rec[-1] rec[-2]
DETECTOR rec[-2] rec[-3]
OBSERVABLE_INCLUDE(0) rec[-3]
"""


def random_circuit(seed):
    """Four channels on halves of Bell pairs, and for each the effect of every case, by Stim's simulation."""
    rng = np.random.default_rng(seed)
    channels = [random_channel(rng, kind, 0.2) for kind in (KINDS[seed % 7], *rng.choice(KINDS, 3))]
    end = "CX 0 3 1 4 2 5\nH 0 1 2\nM 0 1 2 3 4 5"
    for head in ["DETECTOR"] * 4 + ["OBSERVABLE_INCLUDE(0)", "OBSERVABLE_INCLUDE(1)"]:
        end += f"\n{head} " + " ".join(f"rec[-{at}]" for at in range(1, 7) if rng.random() < 0.5)

    def circuit(texts):
        return stim.Circuit("\nTICK\n".join(["H 0 1 2\nCX 0 3 1 4 2 5", *texts, end]))

    def effect(texts):
        (bits,) = circuit(texts).compile_detector_sampler().sample(1, append_observables=True)
        return int(bits[::-1] @ (1 << np.arange(len(bits))))

    quiet = [cases[0][1] for _, cases in channels]
    effects = [
        {effect([*quiet[:at], text, *quiet[at + 1 :]]) for chance, text in cases[1:] if chance} - {0}
        for at, (_, cases) in enumerate(channels)
    ]
    return circuit([text for text, _ in channels]), effects


def random_flips(seed):
    """The same for five chains of errors, each of which flips one or two bits of a repetition code."""
    rng = np.random.default_rng(seed)
    cases = [[rng.permutation(6)[: rng.integers(1, 3)] for _ in range(3)] for _ in range(5)]
    noise = [chain((0.1, " ".join(f"X{bit}" for bit in bits)) for bits in channel) for channel in cases]
    detectors = [f"DETECTOR rec[{bit - 6}] rec[{bit - 5}]" for bit in range(5)]
    ends = ["M 0 1 2 3 4 5", *detectors, "OBSERVABLE_INCLUDE(0) rec[-6]", "OBSERVABLE_INCLUDE(1) rec[-1]"]
    effects = np.array([0b1000010, 0b1100000, 0b0110000, 0b0011000, 0b0001100, 0b0000101])
    channels = [{np.bitwise_xor.reduce(effects[bits]) for bits in channel} for channel in cases]
    return stim.Circuit("\n".join([*noise, *ends])), channels


def undetected(channels):
    """The weight and the two observables of each undetected choice of at most one case from each."""
    weights, sums = np.zeros(1, int), np.zeros(1, int)
    for effects in channels:
        weights = np.add.outer(weights, [0] + [1] * len(effects)).ravel()
        sums = np.bitwise_xor.outer(sums, [0, *effects]).ravel()
    return weights[sums < 4], sums[sums < 4]


def groups_of(model):
    alone = set(range(model.num_faults)).difference(*model.exclusive)
    return [*model.exclusive, *([fault] for fault in alone)]


def test_distances_agree_with_the_cases_that_can_happen():
    raised = 0
    for seed in range(120):
        circuit, channels = (random_circuit if seed < 56 else random_flips)(seed)
        model = qt.DetectorModel(circuit)
        weights, flips = undetected(channels)
        assert model.separation() == tuple(min(weights[flips & bit > 0], default=None) for bit in (2, 1)), (
            seed
        )
        loose = qt.DetectorModel.from_matrices(model.checks, model.observables, model.priors)
        raised += loose.separation() != model.separation()
        if not flips.any():
            with pytest.raises(qt.InputError, match="no distance"):
                model.distance()
            continue
        assert qt.Circuit(circuit).distance() == weights[flips > 0].min()
        for at, found in enumerate(model.separation()):
            if found:
                faults = found.witness.astype(int)
                assert faults.sum() == found.upper and all(
                    faults[group].sum() <= 1 for group in model.exclusive
                )
                assert not (model.checks @ faults % 2).any() and (model.observables @ faults % 2)[at]
    assert raised >= 10


def test_counts_take_one_case_of_each_channel():
    for seed in range(21):
        model = qt.DetectorModel(random_circuit(seed)[0])
        if model.exclusive:
            rows = np.vstack([model.observables.toarray(), model.checks.toarray()])
            effects, happens = (1 << np.arange(len(rows))) @ rows, model.priors > 0
            # For each weight, how many choices have each effect.
            ways, sums = np.zeros((6, 1 << len(rows)), int), np.arange(1 << len(rows))
            ways[0, 0] = 1
            for group in groups_of(model):
                ways[1:] += sum(ways[:-1, sums ^ effects[fault]] for fault in group if happens[fault])
            expected = ways[:, 1:4].sum(axis=1).tolist()
            assert [model.count_logicals(weight) for weight in range(6)] == expected, seed


def line_of_flips(sets, n):
    """A repetition code in which at most one qubit of each set flips."""
    noise = [chain((0.1, f"X{qubit}") for qubit in qubits) for qubits in sets]
    detectors = [f"DETECTOR rec[-{at}] rec[-{at + 1}]" for at in range(1, n)]
    return "\n".join(
        [*noise, "M " + " ".join(map(str, range(n))), *detectors, "OBSERVABLE_INCLUDE(0) rec[-1]"]
    )


def test_the_witness_finds_a_channel_for_each_qubit(tmp_path, cli):
    for sets in itertools.permutations([(0, 1, 2), (0, 1), (0,)]):
        (path := tmp_path / "line.stim").write_text(line_of_flips(sets, 3).replace("\nE(", "\nTICK\nE("))
        report = json.loads(cli("info", path, "--json").out)
        places = [fault["location"] for fault in report["distance"]["witness"]]
        assert (sorted(place["tick"] for place in places), report["lightest_logicals"]) == ([0, 1, 2], 1)
    assert qt.Circuit(line_of_flips([(0, 1, 2), (0,), (0,)], 3)).separation() == (None,)


def test_info_counts_the_erasures_that_make_a_circuit_fail(tmp_path, cli):
    (path := tmp_path / "erased.stim").write_text(ERASED)
    output = cli("info", path).out
    assert "none: no undetected logical error" in output and "erasures to fail  3" in output
    assert cli("info", path, "--expect", 6).status == 1
    path.write_text("X_ERROR(0.1) 0 1 2" + ERASED.replace("ERASE(0.1)", "PAULI_CHANNEL_1(0.1, 0, 0, 0.1)"))
    report = json.loads(cli("info", path, "--json").out)
    assert (report["distance"]["upper"], report["erasures"]) == (3, None)


def test_the_public_circuit_of_erasures(cli):
    report = json.loads(cli("info", public_file("../inputs/exclusive_distance.stim"), "--json").out)
    assert (report["distance"], report["erasures"]) == (None, {"lower": 3, "upper": 3, "exact": True})
