"""The automatic decoder on problems that split into graphs, where it guesses first."""

import numpy as np
import pymatching
import pytest
import qtrellis as qt
import stim
from qtrellis._simulate.direct import sample_errors

KINDS = "after_clifford_depolarization", "before_measure_flip_probability", "after_reset_flip_probability"


def memory(task, distance, rounds, p):
    return stim.Circuit.generated(task, distance=distance, rounds=rounds, **dict.fromkeys(KINDS, p))


def matching_failures(circuit, events, flips):
    model = circuit.detector_error_model(decompose_errors=True)
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    return np.sum(matching.decode_batch(events, enable_correlations=True) != flips)


@pytest.mark.parametrize("basis", "xz")
def test_the_margin_gives_finite_gaps_that_foresee_the_failures(basis):
    circuit = memory(f"surface_code:rotated_memory_{basis}", 5, 5, 0.004)
    events, flips = qt.Circuit(circuit).sample_detectors(30_000, seed=1)
    model, rng = qt.DetectorModel(circuit), np.random.default_rng(1)
    rows = rng.permutation(model.num_detectors)
    shuffled = qt.DetectorModel.from_matrices(model.checks.tocsr()[rows], model.observables, model.priors)
    decoder = qt.Decoder(shuffled, beam="auto")
    soft = decoder.decode_soft(events[:, rows])
    failed = (soft.prediction != flips)[:, 0]
    assert np.array_equal(soft.prediction[:2000], decoder.predict(events[:2000, rows]))
    assert np.isfinite(soft.gap).all() and failed.sum() <= matching_failures(circuit, events, flips)
    assert 0.6 < (1 - soft.confidence).sum() / failed.sum() < 1.5
    assert np.mean(soft.gap > 8) > 0.6 and failed[soft.gap > 8].sum() <= 1


def test_a_long_memory_is_searched_only_in_part_and_loses_nothing(simd, monkeypatch):
    circuit = memory("surface_code:rotated_memory_z", 5, 60, 0.003)
    events, flips = qt.Circuit(circuit).sample_detectors(600, seed=2)
    decoder = qt.Decoder(qt.DetectorModel(circuit), beam="auto")
    answers = decoder.predict(events)
    assert np.sum(answers != flips) <= matching_failures(circuit, events, flips) + 1
    monkeypatch.setenv("QTRELLIS_SIMD", "scalar")
    monkeypatch.setenv("QTRELLIS_THREADS", "1")
    assert np.array_equal(
        np.concatenate([decoder.predict(events[at : at + 3]) for at in range(0, 60, 3)]), answers[:60]
    )


def test_each_qubit_of_a_torus_has_a_gap():
    code, noise = qt.codes.toric(12), qt.noise.depolarizing(0.04)
    errors = sample_errors(code, noise, 1, 0, 200)
    decoder = qt.Decoder(code, noise, beam="auto")
    assert not qt.symplectic_product(errors ^ decoder.decode(code.syndrome(errors)), code.logicals).any()
    soft = decoder.decode_soft(code.syndrome(errors))
    assert decoder.approximate and np.isfinite(soft.qubit_gaps).all() and np.median(soft.gap) > 15


def test_a_colour_code_of_small_distance_accepts_no_guess_that_a_search_would_mend():
    circuit = qt.codes.colour(5).memory_circuit(5, 0.0003, noise="si1000")
    events, flips = circuit.sample_detectors(200_000, seed=2)
    model = qt.DetectorModel(circuit)
    failed = (qt.Decoder(model, beam="auto").predict(events) != flips)[:, 0]
    assert (qt.Decoder(model, beam=2048).predict(events[failed]) == flips[failed]).sum() <= 1
