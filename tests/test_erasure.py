"""Erasure, heralded circuits, mismatched noise, post-selection and coherent information."""

import pickle
from functools import reduce

import numpy as np
import pytest
import qtrellis as qt
from dense import random_code
from qtrellis import codes, noise
from qtrellis._names.specs import resolve_code
from qtrellis._simulate.experiment import Experiment, noise_model
from qtrellis._stats import disjoint_sum


def assert_near(stats, rate):
    assert abs(stats.rate - rate) < 4 * np.sqrt(rate * (1 - rate) / stats.kept)


@pytest.mark.parametrize(
    ("code", "rate"),
    [(codes.five_qubit(), 0.12231), (codes.steane(), 0.1139751), (codes.surface(3), 0.1434436)],
)
def test_known_erasure_rates(code, rate):
    assert qt.exact_failure_rate(code, noise.erasure(0.3)) == pytest.approx(rate, abs=1e-7)
    for method in ("ml", "minsum"):
        assert_near(qt.simulate(code, noise.erasure(0.3), method, shots=50_000, seed=1), rate)


def test_erasure_over_a_pauli_channel_and_a_decoder_that_is_not_told():
    code, channel = codes.five_qubit(), noise.erasure([0.1, 0, 0.3, 1, 0.2], noise.biased(0.05, 3))
    assert pickle.loads(pickle.dumps(channel)) == channel
    blind = noise.pauli(*channel.probabilities(5).T)
    assert blind != channel
    told, untold = (qt.exact_failure_rate(code, channel, assumed=each) for each in (None, blind))
    assert told < untold == pytest.approx(qt.exact_failure_rate(code, blind))
    assert_near(qt.simulate(code, channel, seed=1), told)
    assert_near(qt.simulate(code, channel, seed=1, assumed=blind), untold)
    decoders = qt.Decoder(code, channel), qt.Decoder(code, blind)
    np.testing.assert_allclose(*(decoder.class_probabilities("0110") for decoder in decoders))


def test_the_erasure_threshold_of_the_surface_code_is_one_half():
    small, large = (
        [qt.simulate(codes.surface(d), noise.erasure(p), shots=6000, seed=d).rate for p in (0.47, 0.53)]
        for d in (5, 13)
    )
    assert large[0] < small[0] < small[1] < large[1]


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: noise.erasure(1.5), "p must be from 0 to 1"),
        (lambda: noise.erasure(0.1, 0.1), "other must be a Channel"),
        (lambda: noise.erasure(0.1, noise.erasure(0.1)), "other must be a Pauli channel"),
        (lambda: noise.erasure([0.1] * 3, noise.bit_flip([0.1] * 2)), "p has 3 probabilities"),
        (lambda: qt.simulate(codes.steane(), noise.erasure(0.1), discard=1), "discard must be a share"),
        (
            lambda: qt.simulate(codes.steane(), noise.erasure(0.1), "minsum", discard=0.1),
            "needs the method ml",
        ),
        (
            lambda: qt.simulate(codes.steane(), noise.phase_flip(0.1), assumed=noise.bit_flip(0.1)),
            "rules out",
        ),
        (
            lambda: qt.simulate(qt.Circuit(HERALDED), assumed=qt.DetectorModel("error(0.1) L0")),
            "has 0 checks",
        ),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(qt.InputError, match=cause):
        call()


HERALDED = """
MPP Z0*Z1 Z1*Z2 X0*X1*X2*X3 Z0*Z3
X_ERROR(0.05) 0 1 2
REPEAT 2 {
    HERALDED_ERASE(0.4) 0
    DETECTOR rec[-1]
}
HERALDED_PAULI_CHANNEL_1(0.1, 0.3, 0.05, 0.2) 1 2
DETECTOR rec[-1]
DETECTOR rec[-2]
MPP Z0*Z1 Z1*Z2 X0*X1*X2*X3 Z0*Z3
DETECTOR rec[-4] rec[-12]
DETECTOR rec[-3] rec[-11]
DETECTOR rec[-2] rec[-10]
OBSERVABLE_INCLUDE(0) rec[-1] rec[-9]
"""


def test_a_heralded_circuit_is_decoded_and_sampled_as_it_runs():
    circuit = qt.Circuit(HERALDED)
    model = pickle.loads(pickle.dumps(qt.DetectorModel(circuit)))
    assert (model.heralds, model.approximate) == ([0, 1, 2, 3], False)
    assert model != qt.DetectorModel(str(model))
    events, flips = (
        circuit.to_stim().compile_detector_sampler(seed=1).sample(400_000, separate_observables=True)
    )
    _, first, places, counts = np.unique(
        np.packbits(events, axis=1), return_index=True, return_inverse=True, return_counts=True
    )
    decoder = qt.Decoder(model)
    expected = counts * decoder.class_probabilities(events[first])[:, 1]
    spread = np.sqrt(expected * (1 - expected / counts) + 1)
    assert (np.abs(np.bincount(places.ravel(), flips[:, 0]) - expected) < 4.5 * spread).all()
    rate = qt.exact_failure_rate(model)
    assert (decoder.decode(events) != flips).mean() == pytest.approx(rate, rel=0.02)
    assert_near(qt.simulate(model, seed=1), rate)
    assert qt.exact_failure_rate(model, assumed=qt.DetectorModel(str(model))) >= rate
    soft = decoder.decode_soft(events[first], priors=model.priors)
    np.testing.assert_allclose(soft.confidence, decoder.class_probabilities(events[first]).max(axis=1))


@pytest.mark.parametrize(
    "text", [HERALDED.replace("DETECTOR rec[-2]\n", ""), HERALDED + f"PAULI_CHANNEL_2({'0.01,' * 14}0.2) 0 1"]
)
def test_heralds_go_with_other_exclusive_noise(text):
    model = qt.DetectorModel(qt.Circuit(text))
    assert model.heralds and not model.approximate
    events, flips = model.circuit.sample_detectors(200_000, seed=1)
    rate = (qt.Decoder(model).decode(events) != flips).mean()
    assert rate == pytest.approx(qt.exact_failure_rate(model), rel=0.02)


def test_a_decoder_that_assumes_other_noise():
    code, channel, assumed = codes.surface(3), noise.biased(0.15, 30), noise.depolarizing(0.05)
    rate = qt.exact_failure_rate(code, channel, assumed=assumed)
    stats, matched = (qt.simulate(code, channel, seed=1, assumed=each) for each in (assumed, channel))
    assert_near(stats, rate)
    assert rate > qt.exact_failure_rate(code, channel)
    assert stats.optimum is None
    assert matched == qt.simulate(code, channel, seed=1)
    with pytest.raises(qt.InputError, match="two decoders"):
        stats + matched


def test_discards_are_the_least_confident_shots(monkeypatch):
    code, channel = codes.surface(5), noise.depolarizing(0.08)
    plain, none, some = (qt.simulate(code, channel, shots=8192, seed=1, discard=d) for d in (None, 0, 0.05))
    assert (none.errors, none.discards, some.discards) == (plain.errors, 0, 410)
    assert some.rate == some.errors / (8192 - 410) < 0.6 * plain.rate
    assert pickle.loads(pickle.dumps(some)) == some
    monkeypatch.setenv("QTRELLIS_THREADS", "1")
    assert qt.simulate(code, channel, shots=8192, seed=1, discard=0.05) == some
    # Every failure under erasure is a known tie, and a fifth of the shots is more than all the ties.
    assert qt.simulate(codes.steane(), noise.erasure(0.25), shots=20_000, seed=1, discard=0.2).errors == 0


@pytest.mark.parametrize(("code", "value"), [(codes.five_qubit(), 0.575610), (codes.surface(3), 0.593048)])
def test_known_coherent_informations(code, value):
    found = qt.coherent_information(code, noise.depolarizing(0.1), shots=400_000, seed=1)
    assert found.value == pytest.approx(value, abs=2 * (found.interval[1] - found.value))
    assert found.interval[1] - found.value < 0.003


@pytest.mark.parametrize("p", [0.02, 0.3])
def test_the_interval_of_coherent_information_covers(p):
    # The five-qubit code loses both logical bits when three or more qubits are erased.
    value = 1 - 2 * (10 * p**3 * (1 - p) ** 2 + 5 * p**4 * (1 - p) + p**5)
    runs = [qt.coherent_information(codes.five_qubit(), noise.erasure(p), 500, seed) for seed in range(150)]
    assert sum(run.interval[0] <= value <= run.interval[1] for run in runs) >= 135


def test_coherent_information_adds_over_many_blocks():
    rows = np.hstack([np.kron(np.eye(12), half) for half in np.hsplit(codes.five_qubit().generators, 2)])
    for channel, value in ((noise.depolarizing(0.1), 0.575610), (noise.erasure(0.3), 1 - 2 * 0.16308)):
        found = qt.coherent_information(qt.StabilizerCode(rows), channel, shots=10_000, seed=1)
        assert found.value == pytest.approx(12 * value, abs=2 * (found.interval[1] - found.value))


def test_discards_go_on_helping_where_a_beam_reached_no_rival():
    (point,) = qt.sweep("bb:72", p=0.04, beam=4, discard=0.5, shots=65_536, seed=1)
    assert point.rate < point.discard_curve[0.1].rate / 2


@pytest.mark.parametrize(
    ("channel", "options"),
    [
        (noise.erasure(0.1, noise.depolarizing(0.02)), {}),
        (noise.erasure(0.2, noise.independent(0.01)), {}),
        (noise.erasure(0.25), {}),
        (noise.erasure(0.03), {"assumed": noise.depolarizing(0.01)}),
        (noise.biased(0.05, 10), {"assumed": noise.depolarizing(0.02)}),
        (noise.depolarizing(0.03), {"discard": 0.01}),
    ],
)
def test_skipping_light_errors_changes_no_count(channel, options):
    """A short range of shots is not worth the proofs, and a part of a window cannot use them."""
    code = codes.surface(5)
    decoder = qt.Decoder(code, options.get("assumed", channel))
    run, size = Experiment(decoder, noise_model(code, channel), options.get("discard")).run, 8192
    step = 2048 if "discard" in options else 32
    whole, parts = (
        run(1, 0, size),
        reduce(disjoint_sum, (run(1, at, at + step) for at in range(0, size, step))),
    )
    assert whole.errors and (whole, whole._sums) == (parts, parts._sums)


def hidden_logicals(code, erased):
    """For each row of ``erased``, the number of independent logical operators on those qubits."""
    whole = np.vstack([code.generators, np.reshape(code.logicals, (-1, 2 * code.n))])
    columns = np.hstack([erased, erased]).astype(bool)
    return np.array(
        [qt.BitMatrix(whole[:, own]).rank() - qt.BitMatrix(code.generators[:, own]).rank() for own in columns]
    )


@pytest.mark.parametrize("method", ["ml", "marginal", "minsum"])
@pytest.mark.parametrize(
    ("code", "p"),
    [(resolve_code("bb:288"), 0.46), (random_code(60, 2, 1), 0.46), (random_code(70, 34, 1), 0.22)],
    ids=["bicycle", "dense", "high rate"],
)
def test_pure_erasure_is_decoded_exactly_however_wide_the_code(code, p, method):
    rng, decoder = np.random.default_rng(1), qt.Decoder(code, noise.erasure(p), method)
    erased = (rng.random((30, code.n)) < p).astype(np.uint8)
    errors = rng.integers(2, size=(30, 2 * code.n), dtype=np.uint8) * np.hstack([erased, erased])
    syndromes, hidden = code.syndrome(errors), hidden_logicals(code, erased)
    corrections, status = decoder.decode(syndromes, erased=erased, return_status=True)
    assert not decoder.approximate and not status.any() and 0 < np.count_nonzero(hidden) < 30
    assert np.array_equal(code.syndrome(corrections), syndromes)
    assert not qt.symplectic_product(errors ^ corrections, code.logicals)[hidden == 0].any()
    soft = decoder.decode_soft(syndromes, erased=erased)
    assert np.allclose(soft.confidence, 0.5**hidden) and np.array_equal(soft.gap, np.where(hidden, 0, np.inf))
    with pytest.raises(qt.InputError, match=r"shot 0: .* probability zero"):
        decoder.decode(syndromes, erased=0 * erased)


def test_elimination_breaks_ties_as_the_trellis_does():
    code, rng = codes.toric(8), np.random.default_rng(2)
    erased = (rng.random((40, code.n)) < 0.5).astype(np.uint8)
    syndromes = code.syndrome(rng.integers(2, size=(40, 2 * code.n)) * np.hstack([erased, erased]))
    decoder = qt.Decoder(code, noise.erasure(0.5))
    swept = decoder.class_probabilities(syndromes, erased=erased)
    soft = decoder.decode_soft(syndromes, erased=erased)
    assert np.array_equal(
        decoder.predict(syndromes, erased=erased) @ [1, 2, 4, 8], np.argmax(swept > 0.01, axis=1)
    )
    same = (np.arange(16) ^ (soft.prediction @ [1, 2, 4, 8])[:, None]) & 0b0101 == 0
    assert np.allclose(soft.qubit_confidences[:, 0], (swept * same).sum(axis=1))


def test_the_erasure_rate_of_a_wide_code_is_the_optimal_one():
    stats = qt.simulate(resolve_code("bb:288"), noise.erasure(0.4), shots=1000, seed=1, beam="auto")
    assert not stats.approximate and stats.unavoidable == stats.errors and 15 < stats.errors < 50
