"""Likelihoods, and learning the noise from shots."""

import json
import pickle
import re

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from records import public_file


def memory(rounds, p=0.004, task="repetition_code:memory", distance=3):
    bare = qt.Circuit(stim.Circuit.generated(task, distance=distance, rounds=rounds))
    return bare.with_noise("uniform", p) if p else bare


def uneven(circuit, seed):
    """Each qubit's noise is scaled by a factor of its own, which is the same in every round."""
    factors = np.exp(0.7 * np.random.default_rng(seed).standard_normal(circuit.num_qubits))

    def scaled(line):
        targets, size = line[3].split(), 1 + line[1].endswith("2")
        groups = [targets[at : at + size] for at in range(0, len(targets), size)]
        return "\n".join(f"{line[1]}({float(line[2]) * factors[int(it[0])]}) {' '.join(it)}" for it in groups)

    return qt.Circuit(re.sub(r"(DEPOLARIZE\d|X_ERROR|MR?)\((.*)\)(.*)", scaled, str(circuit)))


def distance(model, truth):
    """Hellinger's, squared, between the probabilities of the effects."""
    ours, true = (qt.DetectorModel(it)._native.distinct().weights[:, 1] for it in (model, truth))
    return ((np.sqrt(ours) - np.sqrt(true)) ** 2).sum()


@pytest.fixture(params=["exact", "composite"])
def exact(request, monkeypatch):
    if request.param == "composite":
        monkeypatch.setattr("qtrellis._learn.expectation._MAX_WORK", 0)
    return request.param == "exact"


@pytest.mark.parametrize("seed", range(4))
def test_likelihoods_and_posteriors_equal_enumeration(seed, simd):
    rng = np.random.default_rng(seed)
    checks, priors = rng.integers(0, 2, (6, 12)), rng.uniform(1e-3, 0.4, 12)
    model = qt.DetectorModel.from_matrices(checks, rng.integers(0, 2, (2, 12)), priors)
    errors = np.arange(4096)[:, None] >> np.arange(12) & 1
    chances = np.where(errors, priors, 1 - priors).prod(axis=1)
    events, which = np.unique((errors @ checks.T % 2).astype(np.uint8), axis=0, return_inverse=True)
    totals = np.bincount(which, chances)
    assert model.log_likelihood(events) == pytest.approx(np.log(totals), rel=1e-12)
    assert model.log_likelihood(events[3]) == pytest.approx(np.log(totals[3]))
    sweep = qt._core.Expectation(model._native, rng.permutation(6).tolist())
    counts = sweep.of(priors, qt._core.Matrix(events), np.ones(len(events)))[1]
    assert counts == pytest.approx((chances / totals[which]) @ errors, rel=1e-8)


def test_the_likelihood_counts_heralds_and_keeps_its_digits():
    erased = qt.DetectorModel(qt.Circuit("HERALDED_ERASE(0.2) 0\nDETECTOR rec[-1]\nM 0\nDETECTOR rec[-1]"))
    assert np.exp(erased.log_likelihood([[0, 0], [1, 0], [1, 1]])) == pytest.approx([0.8, 0.1, 0.1])
    rare = qt.DetectorModel.from_matrices(np.eye(100), np.zeros((0, 100)), 1e-9)
    assert rare.log_likelihood(np.ones(100)) == pytest.approx(100 * np.log(1e-9))


def test_the_fit_converges_to_the_truth(exact):
    truth = uneven(given := memory(3), 1)
    fits = [qt.learn(given, *truth.sample_detectors(shots, seed=1)) for shots in (2000, 200_000)]
    before, few, many = (distance(model, truth) for model in (qt.DetectorModel(given), *fits))
    assert many < few / 10 and few < before / 2
    assert fits[1].fit.exact == exact
    assert fits[1].fit.log_likelihood[1] > fits[1].fit.log_likelihood[0]
    assert fits[1].fit.unexplained == []
    assert (fits[1].checks != qt.DetectorModel(given).checks).nnz == 0


def test_faults_of_more_than_four_detectors_are_learned(exact):
    rng = np.random.default_rng(1)
    checks = np.unique(rng.random((9, 25)) < 0.55, axis=1)
    truth, given = (
        qt.DetectorModel.from_matrices(checks, np.zeros((0, 25)), p)
        for p in (rng.uniform(0.002, 0.03, 25), 0.01)
    )
    events = truth.to_stim().compile_sampler(seed=1).sample(200_000)[0]
    assert qt.learn(given, events).priors == pytest.approx(truth.priors, abs=2e-3)


def test_flips_tell_apart_faults_with_the_same_detectors(exact):
    events, flips, _ = (
        stim.DetectorErrorModel("error(0.02) D0\nerror(0.2) D0 L0").compile_sampler(seed=1).sample(20_000)
    )
    given = "error(0.1) D0\nerror(0.1) D0 L0"
    assert qt.learn(given, events, flips).priors == pytest.approx([0.02, 0.2], rel=0.15)
    assert np.ptp(qt.learn(given, events).priors) < 1e-3


@pytest.mark.parametrize("shots", [4, 40, 500])
def test_the_result_never_explains_the_shots_worse(shots):
    given = qt.DetectorModel(circuit := memory(2))
    for seed in range(3):
        events = circuit.sample_detectors(shots, seed=seed)[0]
        learned = qt.learn(given, events)
        assert learned.log_likelihood(events).sum() >= given.log_likelihood(events).sum() - 1e-9
        assert ((learned.priors > 0) & (learned.priors < 0.5)).all()


def test_a_short_experiment_serves_a_long_one(exact):
    short, long = memory(5), memory(40)
    events, flips = uneven(short, 2).sample_detectors(50_000, seed=1)
    learned, truth = qt.learn(short, events, flips, apply_to=long), qt.DetectorModel(uneven(long, 2))
    assert distance(learned, truth) < distance(qt.DetectorModel(long), truth) / 20
    assert len(np.unique(learned.priors)) < learned.num_faults / 4


def test_a_noiseless_circuit_starts_from_uniform_noise_and_matching_reads_the_result():
    task = "surface_code:rotated_memory_z"
    truth = memory(2, 0.004, task)
    events, flips = truth.sample_detectors(5000, seed=1)
    learned = qt.learn(memory(2, 0, task), events)
    assert learned.priors.sum() == pytest.approx(qt.DetectorModel(truth).priors.sum(), rel=0.06)
    assert learned.to_stim().get_detector_coordinates() == truth.to_stim().get_detector_coordinates()
    assert not re.search(r"D\d+ D\d+ D", str(learned))
    matching = pymatching.Matching(learned.to_stim())
    assert (matching.decode_batch(events) != flips).mean() < flips.mean() / 3
    assert pickle.loads(pickle.dumps(learned)) == learned
    assert pickle.loads(pickle.dumps(learned.fit)).moved == learned.fit.moved


def test_the_command_reports_a_bad_gate_a_missing_fault_and_the_calibration(cli, tmp_path):
    (path := tmp_path / "memory.stim").write_text(str(circuit := memory(3)))
    truth = circuit.detector_error_model().flattened() + stim.DetectorErrorModel(
        "error(0.01) D0 D7\nerror(0.08) D2 D4"
    )
    files = [tmp_path / name for name in ("events.b8", "flips.01", "learned.dem", "fit.png")]
    truth.compile_sampler(seed=1).sample_write(
        20_000, det_out_file=files[0], det_out_format="b8", obs_out_file=files[1], obs_out_format="01"
    )
    arguments = ["learn", path, "--in", files[0], "--flips", files[1], "--out", files[2]]
    report = json.loads(cli(*arguments, "--json", "--plot", files[3]).out)
    moved, pair, after = report["moved"][0], report["unexplained"][0], report["calibration"]["after"]
    assert moved["detectors"] == [2, 4] and moved["location"]["instruction"]
    assert moved["after"] == qt.DetectorModel.from_file(files[2]).priors[moved["fault"]]
    assert (pair["first"], pair["second"], pair["probability"]) == (0, 7, pytest.approx(0.01, rel=0.25))
    # The missing fault causes failures that no confidence foresees, even with all rates raised.
    assert after["failures"] > after["foreseen"] + 3 * after["foreseen"] ** 0.5
    assert files[3].read_bytes().startswith(b"\x89PNG")
    assert "D0 D7: together" in cli(*arguments).out


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        (("error(0.1) D0 L0", np.zeros((9, 2))), {}, r"1 bits.*\(9, 2\)"),
        (("error(0.1) D0 L0", np.zeros((9, 1)), np.zeros((8, 1))), {}, "9 shots, but flips has 8"),
        (("error(0.1) D0", np.zeros((3, 1))), {}, "at least 4 shots"),
        (("error(0.9) D0", np.zeros((9, 1))), {}, "above 1/2"),
        (("error(0.1) D0", np.zeros((9, 1))), {"share_rounds": True}, "coordinates"),
        ((memory(3), np.zeros((9, 8))), {"apply_to": memory(9, 0.01)}, "repeat none"),
        ((qt.Circuit("HERALDED_ERASE(0.1) 0\nDETECTOR rec[-1]"), np.zeros((9, 1))), {}, "heralded"),
    ],
)
def test_refusals_name_their_cause(arguments, options, cause):
    with pytest.raises(qt.InputError, match=cause):
        qt.learn(*arguments, **options)


def test_hardware_is_explained_better_than_by_its_circuit():
    circuit = qt.Circuit.from_file(public_file("hardware/circuit.stim"))
    events = np.fromfile(public_file("hardware/events.b8"), np.uint8).reshape(-1, 5)
    learned = qt.learn(circuit, events[:1000], bit_packed=True)
    before, after = (
        model.log_likelihood(events[-2000:], bit_packed=True).mean()
        for model in (qt.DetectorModel(circuit), learned)
    )
    assert after > before + 0.02
